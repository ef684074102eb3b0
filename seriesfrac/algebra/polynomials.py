"""Expressions as FLINT polynomials, with a generator for each part that is not polynomial."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx
from sympy import Add, Expr, Mul, Rational, Symbol

from seriesfrac.algebra.evaluation import Arithmetic

T = TypeVar("T")


def from_flint(number: fmpq) -> Rational:
    """Return a FLINT fraction as a SymPy one."""
    return Rational(int(number.p), int(number.q))


class _OutOfGeneratorsError(Exception):
    pass


class Polynomials(Arithmetic):
    """A polynomial ring that hands out its generators as it meets new atoms."""

    def __init__(self, size: int, definitions: Mapping[Symbol, Expr] | None = None) -> None:
        super().__init__({})
        self.context = fmpq_mpoly_ctx.get(("x", max(size, 1)))
        self.definitions = definitions or {}
        self.atoms: list[Expr] = []
        self._generators: dict[Expr, fmpq_mpoly] = {}

    def rational(self, number: Rational) -> fmpq_mpoly:
        """Return a constant polynomial."""
        return self.context.constant(fmpq(number.p, number.q))

    def call(self, name: str, *arguments: Any) -> Any:
        """Never reached, since `_compute` makes each call an atom."""
        raise TypeError(name)

    def generator(self, atom: Expr) -> fmpq_mpoly:
        """Return the generator that stands for `atom`."""
        if atom not in self._generators:
            if len(self.atoms) == self.context.nvars():
                raise _OutOfGeneratorsError
            self._generators[atom] = self.context.gen(len(self.atoms))
            self.atoms.append(atom)
        return self._generators[atom]

    def _compute(self, expr: Expr) -> Any:
        if expr in self.definitions:
            return self.value(self.definitions[expr])
        whole_power = expr.is_Pow and expr.exp.is_Integer
        if whole_power and expr.exp < 0:
            return self.generator(1 / expr.base) ** int(-expr.exp)
        if whole_power or expr.is_Add or expr.is_Mul or expr.is_Rational:
            return super()._compute(expr)
        return self.generator(expr)

    def expression(self, polynomial: fmpq_mpoly) -> Expr:
        """Return a polynomial as a SymPy sum of monomials."""
        return Add(
            *(
                Mul(
                    from_flint(weight),
                    *(atom ** int(k) for atom, k in zip(self.atoms, powers, strict=False) if k),
                )
                for powers, weight in polynomial.terms()
            )
        )


def with_generators(size: int, work: Callable[[int], T]) -> T:
    """Run `work(size)`, again with more generators whenever its ring runs out of them."""
    while True:
        try:
            return work(size)
        except _OutOfGeneratorsError:
            size = 2 * size + 4
