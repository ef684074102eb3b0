"""The recursion of a problem in abstract terms, for the derivation to print."""

from dataclasses import dataclass
from functools import cached_property

from sympy import Dummy, Expr, S, Symbol

from seriesfrac.series.methods import System
from seriesfrac.series.nodes import Call, Given, Node, Power, Product, Sum
from seriesfrac.series.polynomials import AbstractSpace
from seriesfrac.series.problem import Problem
from seriesfrac.series.rings import Label


@dataclass(frozen=True)
class Recursion:
    """The nonlinear parts of a problem, and their first `count` Adomian polynomials."""

    problem: Problem
    separator: str
    count: int

    @cached_property
    def _space(self) -> AbstractSpace:
        return AbstractSpace(self.separator)

    @cached_property
    def system(self) -> System:
        """The graph, run on symbols for the terms of the unknowns."""
        system = System(self.problem, self._space)
        for unknown in system.unknowns:
            unknown.levels = [{0: self.symbol(unknown, str(k))} for k in range(self.count + 1)]
        for node in (*system.sides, *system.states):
            node[self.count]
        return system

    @cached_property
    def nonlinear(self) -> list[Node]:
        """The products, powers and functions that have a recurrence, inner ones first."""
        nodes = self.system.graph.nodes.values()
        return [n for n in nodes if isinstance(n, Product | Power | Call) and n.levels]

    def polynomials(self, node: Node) -> list[tuple[Symbol, Expr]]:
        """Return the name and formula of the first levels of a node."""
        formulas = self._space.formulas
        return [
            formulas[key] for n in range(self.count) if (key := Label(node.name, n)) in formulas
        ]

    def symbol(self, node: Node, index: str) -> Symbol:
        """Return the symbol for a named node at an index such as `n-k`."""
        return Dummy(f"{node.name}{self.separator}{index}")

    def at(self, node: Node, index: str) -> Expr:
        """Return a node at an index. What holds no state counts at index 0 alone."""
        if node.name:
            return self.symbol(node, index)
        if isinstance(node, Sum):
            return sum((weight * self.at(part, index) for weight, part in node.parts), S.Zero)
        if isinstance(node, Given) and index != "0":
            return node.expr * Dummy(f"{DELTA}_{index}_0")
        return node.expr


# The name of the Kronecker delta among these symbols.
DELTA = "delta"
