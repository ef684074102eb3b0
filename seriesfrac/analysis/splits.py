"""Other valid ways to split the infected equations into new infections and transfers."""

from collections.abc import Iterator
from itertools import combinations, islice
from typing import NamedTuple

from sympy import Add, Expr, Matrix, Max, Symbol

from seriesfrac.analysis.reproduction import Reproduction, closed_radii

_MOST_SPLITS = 4096


class Gain(NamedTuple):
    """A positive addend of F - V: the rate at which state `column` feeds state `row`."""

    row: int
    column: int
    rate: Expr
    is_new: bool


def gains(found: Reproduction) -> list[Gain]:
    """Return every addend that may be counted as a new infection."""
    setting = found.setting
    return [
        Gain(i, j, addend, is_new)
        for matrix, is_new in ((found.F, True), (-found.V, False))
        for (i, j), entry in sorted(matrix.todok().items())
        for addend in Add.make_args(entry)
        if not setting.is_negative(addend)
    ]


def moves(found: Reproduction) -> Iterator[tuple[Gain, ...]]:
    """Yield sets of gains to count on the other side, smallest first."""
    own = gains(found)
    subsets = (moved for size in range(1, len(own) + 1) for moved in combinations(own, size))
    return islice(subsets, _MOST_SPLITS)


def moved_r0(found: Reproduction, moved: tuple[Gain, ...]) -> Expr | None:
    """Return the reproduction number of the other split, if it has a closed form."""
    setting, change = found.setting, Matrix.zeros(*found.F.shape)
    for gain in moved:
        change[gain.row, gain.column] += -gain.rate if gain.is_new else gain.rate
    radii = closed_radii(setting, found.F + change, found.V + change)
    return Max(*map(setting.in_full, radii), evaluate=False) if radii else None


def flow_of(gain: Gain, infected: tuple[Symbol, ...]) -> Expr:
    """Return a gain as the term of the linearised equation that it stands for."""
    return gain.rate * infected[gain.column]
