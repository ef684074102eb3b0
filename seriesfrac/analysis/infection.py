"""Tells new infections from transfers."""

from collections.abc import Sequence

from sympy import Add, Expr, S, Symbol

from seriesfrac.algebra.exact import is_real, substitute
from seriesfrac.algebra.rational import simplified
from seriesfrac.analysis.flows import Flow, Setting, flows, gathered
from seriesfrac.errors import UnsupportedError


def _merged(own: Sequence[Flow]) -> list[Flow]:
    """Gather equal nonlinear parts, so that beta S I - u beta S I is one flow."""
    nonlinear = gathered(flow for flow in own if not flow.part.is_Atom)
    linear = [
        Flow(rate, f.part)
        for f in own
        if f.part.is_Atom
        for rate in Add.make_args(f.rate)
        if f.rate.is_Add
    ]
    whole = [f for f in own if f.part.is_Atom and not f.rate.is_Add]
    return [*(Flow(rate, part) for part, rate in nonlinear.items()), *whole, *linear]


class Splitter:
    """Chooses the new infections of each infected state."""

    def __init__(self, setting: Setting) -> None:
        self.setting, self.infected = setting, setting.model.infected
        self.healthy = {state for state in setting.states if state not in self.infected}
        self.gains: dict[Symbol, list[Flow]] = {}
        self.losses: dict[Symbol, list[Flow]] = {}
        for state, own in setting.flows.items():
            # Within one state's own linear term, beta N - gamma has a gain and a loss.
            parts = _merged([f for f in own if f.part == state or not f.part.is_Atom])
            parts += [
                Flow(r, p)
                for p, r in gathered(f for f in own if f.part != state and f.part.is_Atom).items()
            ]
            negative = [setting.is_negative(flow.rate * flow.part) for flow in parts]
            self.gains[state] = [f for f, loss in zip(parts, negative, strict=True) if not loss]
            self.losses[state] = [f for f, loss in zip(parts, negative, strict=True) if loss]

    def _leaves(self, flow: Flow, states: Sequence[Symbol] | set[Symbol]) -> bool:
        """Whether one of these states loses what looks like the same flow."""
        return any(
            loss.part == flow.part
            and (
                loss.rate.free_symbols & flow.rate.free_symbols
                or not (loss.rate.free_symbols or flow.rate.free_symbols)
            )
            for state in states
            for loss in self.losses[state]
        )

    def _needs_hosts(self, part: Expr) -> bool:
        """Whether a flow stops without healthy states. In p I/(1 + w Z) they merely slow it."""
        rest = substitute(part, dict.fromkeys(self.healthy, S.Zero))
        return bool(rest == 0 or not is_real(rest))

    def _reduces(self, loss: Flow, infection: Flow) -> bool:
        """Whether a loss is part of an incidence, as -beta R I is of beta (1 - R) I."""
        rates, extra = infection.rate.as_numer_denom()[0].free_symbols, loss.part / infection.part
        multiple = extra != 1 and not extra.as_numer_denom()[1].is_Symbol
        same_carrier = infection.part.free_symbols <= loss.part.free_symbols
        return bool(rates and rates <= loss.rate.free_symbols and multiple and same_carrier)

    def _new_infections(self, *, loosely: bool) -> dict[Symbol, list[Flow]]:
        found = {}
        for state in self.infected:
            new = [flow for flow in self.gains[state] if self._is_new(state, flow, loosely=loosely)]
            losses = (loss for loss in self.losses[state] if not loss.part.is_Atom)
            found[state] = new + [f for f in losses if any(self._reduces(f, g) for g in new)]
        return found

    def _is_new(self, state: Symbol, flow: Flow, *, loosely: bool) -> bool:
        if not flow.part.has(*self.infected):
            return False
        others = [other for other in self.infected if other != state]
        if self._needs_hosts(flow.part) or (loosely and flow.part.free_symbols & self.healthy):
            return not self._leaves(flow, others) or self._leaves(flow, self.healthy)
        if flow.part == state:
            # A share of the state's own outflow, as in (1 - p) gamma, is no infection.
            lost = [loss.rate for loss in self.losses[state] if loss.part == state]
            passed_on = (g.rate for own in self.gains.values() for g in own if g.part == state)
            if any(simplified(-flow.rate - rate) in lost for rate in passed_on):
                return self._leaves(flow, self.healthy)
            return not any(
                len(flow.rate.free_symbols) > 1
                and rate.free_symbols
                and rate.free_symbols < flow.rate.free_symbols
                for rate in lost
            ) or self._leaves(flow, self.healthy)
        # In beta (N - I) V the susceptibles are written through the infected.
        depleted = any(
            loss.part != flow.part
            and (loss.part / flow.part) in self.infected
            and loss.rate.free_symbols <= flow.rate.free_symbols
            for loss in self.losses[state]
        )
        return self._leaves(flow, self.healthy) or depleted

    def split(self) -> dict[Symbol, tuple[list[Flow], list[Flow]]]:
        """Return the new infections and the remaining flows of each infected state."""
        setting, stated = self.setting, self.setting.model.new_infections
        if strangers := [state.name for state in stated if state not in self.infected]:
            raise UnsupportedError(f"[new_infections] names {strangers[0]}. Add it to `infected`.")
        result, found = {}, self._new_infections(loosely=False)
        found = found if any(found.values()) else self._new_infections(loosely=True)
        for state in self.infected:
            own = [*self.gains[state], *self.losses[state]]
            new = flows(stated.get(state, S.Zero), setting.varying) if stated else found[state]
            rest = gathered([*own, *(Flow(-flow.rate, flow.part) for flow in new)])
            result[state] = (
                new,
                [
                    Flow(r, part)
                    for part, rate in rest.items()
                    if (r := rate if part == state else simplified(rate)) != 0
                ],
            )
        if not any(new for new, _ in result.values()):
            raise UnsupportedError(
                "No term looks like a new infection. Name the terms under [new_infections], "
                'as in I = "beta*S*I".'
            )
        return result
