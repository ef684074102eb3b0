"""The zeros of the right sides: first exactly at the model's values, then as formulas.

A formula for general parameters can miss what special values do, as when equal birth and death
rates make a whole line steady. So the values decide what there is, and formulas are matched to it.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from flint import arb, ctx
from sympy import Expr, Rational, S, Symbol, sqrt

from seriesfrac.algebra.balls import Balls, ball, real_roots, to_float
from seriesfrac.algebra.exact import substitute
from seriesfrac.algebra.rational import BudgetSpentError, Fractions, Ratio, with_fractions
from seriesfrac.analysis.elimination import Case, Eliminator, coefficients, solved
from seriesfrac.analysis.flows import Flow, Setting, flows
from seriesfrac.analysis.root_search import search_roots

_BITS = 512
# Given a ratio and its field, returns the shortest way to write it.
Writer = Callable[[Fractions, Ratio], Expr]


@dataclass(frozen=True)
class Branch:
    """Formulas for some unknowns, in the free unknowns and in the roots of `polynomials`.

    Each polynomial is the list of its coefficients, lowest first.
    """

    formulas: dict[Symbol, Expr]
    polynomials: dict[Symbol, list[Expr]]
    free: tuple[Symbol, ...]
    nonzero: tuple[Expr, ...] = ()

    def points(self, values: Mapping[Symbol, Any]) -> list[dict[Symbol, arb]]:
        """Return the real points, with each free unknown at a fixed typical value."""
        points = [{symbol: arb(3 + k).log() for k, symbol in enumerate(self.free)}]
        for unknown, parts in self.polynomials.items():
            points = [
                point | {unknown: root}
                for point in points
                for root in real_roots([Balls({**values, **point}).value(part) for part in parts])
            ]
        found = []
        for point in points:
            balls = Balls({**values, **point})
            whole = point | {symbol: balls.value(f) for symbol, f in self.formulas.items()}
            allowed = all(abs(balls.value(c)) > arb(2) ** (-_BITS // 2) for c in self.nonzero)
            if allowed and all(value.is_finite() for value in whole.values()):
                found.append(
                    {s: v if abs(v) > arb(2) ** (-_BITS // 2) else arb(0) for s, v in whole.items()}
                )
        return found


@dataclass(frozen=True)
class SteadyState:
    """A point at typical values, and the branch that it lies on if one is known."""

    point: dict[Symbol, Expr]
    free: tuple[Symbol, ...] = ()
    branch: Branch | None = None
    general: bool = False


@dataclass
class Search:
    """Finds the steady states of some equations in some unknowns."""

    setting: Setting
    unknowns: Sequence[Symbol]
    equations: Sequence[tuple[Symbol | None, list[Flow]]]
    write: Writer
    names: Mapping[Symbol, Expr] = field(default_factory=dict)
    complete: bool = True
    unmatched: list[Branch] = field(default_factory=list)

    def run(self) -> list[SteadyState]:
        """Return the real steady states. `complete` becomes False if they had to be hunted."""
        with ctx.workprec(_BITS):
            found = self._at_values()
            for named in (True, False) if self.setting.outflows else (False,):
                if self.complete and (not all(state.general for state in found) or not found):
                    with suppress(BudgetSpentError, ZeroDivisionError):
                        found = self._matched(found, self._general(named=named))
        return found

    def _at_values(self) -> list[SteadyState]:
        typical, varying = self.setting.typical, self.setting.varying
        sides = [
            [
                Flow(_rational(new.rate), new.part)
                for old in own
                for new in flows(substitute(old.rate * old.part, typical), varying)
            ]
            for _, own in self.equations
        ]
        try:
            branches = self._branches(sides, lambda field, ratio: field.expression(ratio))
        except (BudgetSpentError, ZeroDivisionError):
            self.complete = False
            return [
                SteadyState(point) for point in search_roots(self.setting, self.unknowns, sides)
            ]
        found: list[SteadyState] = []
        for branch in sorted(branches, key=lambda branch: -len(branch.free)):
            for point in branch.points({}):
                if not any(_lies_on(point, earlier) for earlier in found):
                    decimals = {symbol: to_float(value, 100) for symbol, value in point.items()}
                    found.append(SteadyState(decimals, branch.free, branch))
        return found

    def _general(self, *, named: bool) -> list[Branch]:
        setting = self.setting
        sides = [setting.with_names(s, own) if named and s else own for s, own in self.equations]
        return [
            piece
            for branch in self._branches(sides, self.write)
            for piece in _with_radicals(branch)
        ]

    def _branches(self, sides: list[list[Flow]], write: Writer) -> list[Branch]:
        def work(fractions: Fractions) -> list[Branch]:
            cases = Eliminator(fractions, self.unknowns, self.setting.model.infected).cases(sides)
            return [branch for case in cases for branch in self._branch(fractions, case, write)]

        return with_fractions(work, self.setting.generators, 600)

    def _branch(self, fractions: Fractions, case: Case, write: Writer) -> Iterator[Branch]:
        try:
            values, equations = solved(fractions, case)
        except ZeroDivisionError:
            return
        unknowns, stepped = self.unknowns, {unknown for unknown, _ in case.steps}
        yield Branch(
            {unknowns[k]: write(fractions, ratio) for k, ratio in values.items()},
            {
                unknowns[k]: [
                    write(fractions, fractions.of(c)) for c in coefficients(fractions, ratio.top, k)
                ]
                for k, ratio in equations
            },
            tuple(symbol for k, symbol in enumerate(unknowns) if k not in stepped),
            tuple(fractions.ring.expression(condition) for condition in case.nonzero),
        )

    def _matched(self, found: list[SteadyState], branches: list[Branch]) -> list[SteadyState]:
        values = {**self.setting.typical, **self.setting.outflows, **self.names}
        found, self.unmatched = list(found), []
        for branch in branches:
            points = replace(branch, nonzero=()).points(values)
            hits = [
                k
                for k, state in enumerate(found)
                if state.free == branch.free and any(_same(point, state.point) for point in points)
            ]
            self.unmatched += [] if hits else [branch]
            for k in hits:
                found[k] = (
                    found[k] if found[k].general else replace(found[k], branch=branch, general=True)
                )
        return found


def _rational(rate: Expr) -> Expr:
    """Round an irrational rate, such as 0.1^0.9, to far more digits than any result shows."""
    if rate.is_Rational:
        return rate
    if rate.is_Add or rate.is_Mul:
        return rate.func(*map(_rational, rate.args))
    return Rational(to_float(ball(rate, bits=200), 50))


def _same(point: Mapping[Symbol, arb], other: Mapping[Symbol, Expr]) -> bool:
    pairs = ((value, Balls().value(other[symbol])) for symbol, value in point.items())
    return all(abs(x - y) <= (abs(x) + abs(y)) / 10**35 + arb(10) ** -60 for x, y in pairs)


def _lies_on(point: Mapping[Symbol, arb], state: SteadyState) -> bool:
    """Whether a point is a steady state that was found already, or a member of its family."""
    if not state.free or state.branch is None or state.branch.polynomials:
        return _same(point, state.point)
    balls = Balls({symbol: point[symbol] for symbol in state.free})
    values = {symbol: balls.value(formula) for symbol, formula in state.branch.formulas.items()}
    finite = all(value.is_finite() for value in values.values())
    return finite and _same(values, {s: to_float(v, 100) for s, v in point.items()})


def _with_radicals(branch: Branch) -> list[Branch]:
    """Solve a lone quadratic. The other formulas go on referring to its unknown."""
    if len(branch.polynomials) != 1:
        return [branch]
    ((unknown, parts),) = branch.polynomials.items()
    if len(parts) != 3:
        return [branch]
    c, b, a = parts
    roots = [
        s * sqrt(-c / a) if b == 0 else (-b + s * sqrt(b**2 - 4 * a * c)) / (2 * a) for s in (1, -1)
    ]
    return [replace(branch, polynomials={unknown: [-root, S.One]}) for root in roots]
