"""The second opinion on a result."""

from dataclasses import dataclass


@dataclass(frozen=True, repr=False)
class CrossCheck:
    """The values of every method that applies, and of a simulation. It prints as a table of them."""

    agree: bool | None
    """False if any two methods disagree, and `None` if some part has no second opinion."""
    _text: str

    def __repr__(self) -> str:
        return self._text.rstrip("\n")
