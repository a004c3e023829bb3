"""Values and solutions."""

import json
import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from . import _native
from ._arguments import text
from ._cross_check import CrossCheck
from ._errors import refusal, warn

_HARMLESS_CANCELLATION = 1e5
"""Terms that exceed their sum by no more than this leave ten digits in floats."""
_OUT_OF_TEXT = str.maketrans({"_": r"}\_\text{", "^": r"}\hat{\ }\text{"})
"""LaTeX and MathJax agree on these signs only outside `\\text`. Conditions hold no dollar sign, brace or backslash."""


class Value:
    """A number, a formula, a list or a matrix. Its `str` is text that the language can read back."""

    def __init__(self, native: _native.Value) -> None:
        self._native = native

    @property
    def accuracy(self) -> str:
        """The label: `exact`, `certified` or `estimated`."""
        return self._native.accuracy()

    @property
    def assumed(self) -> str | None:
        """The conditions under which a formula holds, beyond those that the model states."""
        return self._native.assumed()

    @property
    def cross_check(self) -> CrossCheck | None:
        """The second opinions, if they were asked for."""
        parts = self._native.cross_check()
        return None if parts is None else CrossCheck(*parts)

    @property
    def fraction(self) -> Fraction | None:
        """The value as a fraction, if it is known to be one."""
        parts = self._native.fraction()
        return None if parts is None else Fraction(int(parts[0], 16), int(parts[1], 16))

    def render(self, format: str) -> str:
        """The value as `text`, `ascii`, `latex` or `json`."""
        return self._native.render(text(format)).rstrip("\n")

    def latex(self) -> str:
        """The value in LaTeX, without dollar signs."""
        return self.render("latex")

    def sympy(self) -> Any:
        """The value in SymPy. A list becomes a column."""
        from . import _sympy

        if self._native.items() is not None:
            return _sympy.matrix([list(item.sympy()) if item._native.items() else item.sympy() for item in self])
        if symbols := self._native.symbols():
            return _sympy.formula(str(self), symbols)
        fields = json.loads(self.render("json"))
        written = fields.get("exact") or fields.get("formula")
        return _sympy.formula(written, ()) if written else _sympy.formula(fields["value"], (), is_rounded=True)

    @cached_property
    def _entries(self) -> list["Value"]:
        items = self._native.items()
        if items is None:
            raise TypeError("a single value has no entries")
        return [Value(item) for item in items]

    def __iter__(self) -> Iterator["Value"]:
        """The entries of a list, or the rows of a matrix."""
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __bool__(self) -> bool:
        return self.fraction != 0

    def __getitem__(self, index: int) -> "Value":
        return self._entries[index]

    def __complex__(self) -> complex:
        parts = self._native.parts()
        if parts is None:
            raise refusal("this value is no single number", "give the symbols values, or take one entry of the list")
        if any(map(math.isinf, parts)):
            raise refusal("this value is too large for a float", "use `str(value)` or `value.fraction`")
        return complex(*parts)

    def __float__(self) -> float:
        if (value := complex(self)).imag:
            raise refusal("this value is not real", "use `complex(value)`")
        return value.real

    def __str__(self) -> str:
        return self.render("text")

    def __repr__(self) -> str:
        return f"{self}  # {self._label()}"

    def _label(self) -> str:
        return f"{self.accuracy}, assuming {self.assumed}" if self.assumed else self.accuracy

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self.latex()} \quad\text{{({self._label().translate(_OUT_OF_TEXT)})}}$"


@dataclass(frozen=True)
class Term:
    """`coefficient * u**power * exp(-rate * u)`, in floats. Complex terms come in pairs."""

    coefficient: float | complex
    rate: float | complex
    power: int


def _number(parts: list[float]) -> float | complex:
    return complex(*parts) if parts[1] else parts[0]


class Solution:
    """The ruin probability as a formula, or what is known of it where it has none. Its `str` is the whole page."""

    def __init__(self, native: _native.Solution, names: Collection[str], is_discounted: bool) -> None:
        self._native, self._names, self._is_discounted = native, names, is_discounted

    @property
    def accuracy(self) -> str | None:
        """The label of the formula; `None` for an approximation, or if there is no formula."""
        return self._native.accuracy()

    @property
    def terms(self) -> list[Term]:
        """The terms, slowest first, of a solution that is one closed form in numbers."""
        terms = [Term(_number(coefficient), _number(rate), power) for coefficient, rate, power in self._native.terms()]
        at_zero = [term.coefficient for term in terms if term.power == 0]
        if sum(map(abs, at_zero)) > _HARMLESS_CANCELLATION * abs(sum(at_zero)):
            warn(["the terms cancel, so their sum in floats loses digits; `Model.psi` and `sympy()` keep them"])
        return terms

    def render(self, format: str) -> str:
        """The solution as `text`, `ascii`, `latex`, `json`, `python`, `r` or `mathematica`."""
        return self._native.render(text(format), False)

    def latex(self) -> str:
        """The page in LaTeX, for the body of a document."""
        return self.render("latex")

    def steps(self, format: str = "text") -> str:
        """The derivation, as `text`, `ascii`, or a whole `latex` document."""
        return self._native.render(text(format), True)

    def sympy(self) -> Any:
        """The formula in `Symbol("u")`. With dividends it is a `Piecewise`."""
        from . import _sympy

        def read(written: tuple[str, str]) -> Any:
            return _sympy.formula(written[0], self._names if self._native.has_symbols() else ())

        pieces = [(read(formula), end and read(end)) for formula, end in self._native.pieces()]
        if not pieces:
            raise refusal("this model has no closed form", "`solve(terms=20)` gives a formula that is close")
        return _sympy.piecewise(pieces)

    def __str__(self) -> str:
        return self.render("text").rstrip("\n")

    def __repr__(self) -> str:
        return str(self)

    def _repr_latex_(self) -> str | None:
        """The formula with its label. Where it needs the notes of the page, the page is shown instead."""
        pieces, accuracy = self._native.pieces(), self.accuracy
        if accuracy is None or not pieces or self._native.has_symbols():
            return None
        cases = [rf"{formula[1]} & u \le {end[1]}" if end else formula[1] for formula, end in pieces]
        body = cases[0] if len(cases) == 1 else r"\begin{cases}" + r" \\ ".join(cases) + r" & \text{above}\end{cases}"
        subject = r"E[e^{-q\tau};\, \tau < \infty]" if self._is_discounted else r"\psi(u)"
        return rf"$\displaystyle {subject} = {body} \quad\text{{({accuracy})}}$"
