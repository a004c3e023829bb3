"""The one exception and the one warning."""

import warnings
from collections.abc import Iterable


class Error(Exception):
    """Any fault. Its text is the diagnostic, with the place and the cure."""

    __module__ = "lundberg"

    def __init__(self, text: str, line: int | None = None, cure: str | None = None) -> None:
        super().__init__(text)
        self.line = line
        """The line of the model at fault, from 1, if the fault has a place."""
        self.cure = cure
        """What you can do about it."""


class Caveat(UserWarning):
    """A result has few digits, is simulated, lacks some points, or may rest on a slip."""

    __module__ = "lundberg"


def refusal(message: str, cure: str) -> Error:
    """A fault in an argument."""
    return Error(f"{message}\nhelp: {cure}", None, cure)


def warn(notes: Iterable[str]) -> None:
    """Warns of each note, at the place from which the public function was called."""
    for note in notes:
        warnings.warn(note, Caveat, stacklevel=3)
