"""Claims on the reproduction number."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from sympy import Expr, S, Symbol

from seriesfrac.algebra.balls import Balls
from seriesfrac.algebra.exact import substitute
from seriesfrac.algebra.text import plain
from seriesfrac.analysis import splits
from seriesfrac.analysis.analysis import analyze
from seriesfrac.analysis.reproduction import Reproduction, is_valid
from seriesfrac.claims.causes import Diagnosis
from seriesfrac.claims.claim import Claim
from seriesfrac.claims.comparison import compare, judge_values
from seriesfrac.claims.findings import CONFIRMED, DIFFERS, UNDECIDED, Finding
from seriesfrac.claims.frame import Frame
from seriesfrac.claims.verdicts import explained, judge_formula, noted
from seriesfrac.errors import UnsupportedError
from seriesfrac.frozen import FrozenMap
from seriesfrac.model.field import Array
from seriesfrac.model.model import Model


def next_generation(model: Model) -> Reproduction:
    """Return the analysis behind R0, or raise the reason why there is none."""
    analysis = analyze(model)
    if analysis.next_generation is None:
        raise UnsupportedError(
            analysis.warnings[0] if model.infected else "R0 needs `infected` in the model file."
        )
    return analysis.next_generation


def check_r0(claim: Claim) -> Finding:
    """Check R0. A state in the printed formula stands for its disease-free value."""
    frame, found = claim.frame, next_generation(claim.model)
    at_rest = {s: found.setting.in_full(f) for s, f in found.point.formulas.items()}
    printed, correct = substitute(claim.formula, at_rest), found.expression
    if not found.has_formula or correct is None:
        return _without_formula(printed, found, frame)
    if open_states := [state for state in found.open_states if not printed.has(state)]:
        start = {s: claim.model.equations[claim.model.index(s)].initial[0] for s in open_states}
        finding = compare({"R0": (printed, substitute(correct, start))}, frame)
        if finding.verdict != CONFIRMED:
            return Finding(UNDECIDED, found.warnings[-1], correct=FrozenMap({"R0": correct}))
        names = ", ".join(map(str, open_states))
        return noted(finding, f"The equations leave {names} open; the initial value is taken.")
    finding = judge_formula("R0", printed, correct, frame)
    if finding.verdict != CONFIRMED and (split := _other_split(printed, correct, found, frame)):
        reason = "It is the reproduction number of another valid split, with the same threshold."
        finding = Finding(CONFIRMED, reason, correct=finding.correct, notes=(split,))
    elif finding.verdict == DIFFERS and not finding.cause and correct.as_base_exp()[1] == S.Half:
        finding = explained(finding, Diagnosis(frame, [(printed, {})], correct.base).by_addend())
    return noted(finding, *found.warnings)


def _without_formula(printed: Expr, found: Reproduction, frame: Frame) -> Finding:
    if found.value is None:
        return Finding(UNDECIDED, "R0 has no closed form here, and some rates have no value.")
    special = replace(frame, numeric=True).fixing(frame.order_symbols)
    finding = judge_values({"R0": (printed, found.value)}, special, 1e-11)
    if finding.verdict == CONFIRMED and not frame.numeric:
        return Finding(
            UNDECIDED, "It holds at the model's values, but R0 has no formula to compare."
        )
    return finding


def _other_split(printed: Expr, correct: Expr, found: Reproduction, frame: Frame) -> str:
    """Return a note if the printed formula is the R0 of another split that is valid."""
    diagnosis = Diagnosis(frame, [(printed, {})], correct)
    setting, infected = found.setting, frame.model.infected
    options = list(_splits(found, {**diagnosis.point, **frame.fixed}))
    target, width = float(diagnosis.target), float(diagnosis.target.rad())
    rivals = len({round(radius, 9) for _, radius in options})
    close = [moved for moved, radius in options if abs(radius - target) <= width + 1e-9 * radius]
    for moved in close[:8]:
        other = splits.moved_r0(found, moved)
        if other is not None and diagnosis.reproduces(other, rivals):
            said = (
                f"{plain(setting.in_full(splits.flow_of(gain, infected)))} in the equation of "
                f"{infected[gain.row]} as {'a transfer' if gain.is_new else 'a new infection'}"
                for gain in moved
            )
            return f"Another valid split: it counts {', and '.join(said)}."
    root = correct.as_base_exp()[1] if correct.is_Pow else S.One
    if root.is_Rational and 0 < root < 1 and diagnosis.reproduces(correct ** (1 / root)):
        return "Another valid split: it counts a whole cycle of infection, and so omits the root."
    return ""


def _splits(
    found: Reproduction, values: Mapping[Symbol, Expr]
) -> Iterator[tuple[tuple[splits.Gain, ...], float]]:
    """Yield each split that is valid at the model's values, and its R0 at these values."""
    setting = found.setting

    def arrays(at: Mapping[Symbol, Expr]) -> tuple[Array, Array, dict[splits.Gain, Array]]:
        balls = Balls({**dict.fromkeys(setting.states, S.One), **at, **setting.outflows})
        changes = {gain: np.zeros(found.F.shape) for gain in splits.gains(found)}
        for gain, change in changes.items():
            change[gain.row, gain.column] = float(balls.value(gain.rate)) * (1 - 2 * gain.is_new)
        return *found.matrices_at(at), changes

    settings = [arrays(setting.typical), arrays(values)]
    for moved in splits.moves(found):
        typical, (new, transfer) = (
            [matrix + sum(changes[gain] for gain in moved) for matrix in (f, v)]
            for f, v, changes in settings
        )
        # V may not feed back into itself through infections, however strong these become.
        strong = typical[1] + 1e6 * sum(settings[0][2][gain] for gain in moved if gain.is_new)
        valid = is_valid(*typical) and is_valid(typical[0], strong)
        if valid and np.isfinite(new).all() and np.linalg.cond(transfer) < 1e13:
            yield moved, float(np.abs(np.linalg.eigvals(np.linalg.solve(transfer, new))).max())
