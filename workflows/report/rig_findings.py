"""Summarise the rig checks, which compare the assumed rig with estimates from the data."""

import json
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from groundeffect.data.text.lists import listed
from groundeffect.model.viscous.aerofoil import TRIPPED
from groundeffect.pipeline.core.codes import Flag, Remark
from groundeffect.pipeline.core.notes import flags_on
from groundeffect.pipeline.core.quantity import GAMMA, LIFT
from groundeffect.pipeline.core.variables import is_moving
from groundeffect.pipeline.prediction.floor import WRONG_FLOOR
from groundeffect.pipeline.uncertainty.rig_checks import (
    CHECKS,
    FLOW_ANGLE_ALLOWANCE,
    RIG_SIGMAS,
    SHEAR_ALLOWANCE,
    SPEED_ALLOWANCE,
)

from .provenance import is_from_table
from .wording import count, number, out_of, span


class Outcome(StrEnum):
    PASSED = "passed"
    PARTLY_MADE = "partly made"
    NOT_MADE = "not made"
    NOT_NEEDED = "not needed"
    FAILED = "failed"


class RigCheck(NamedTuple):
    name: str
    outcome: Outcome
    where: str  # the words that follow the outcome: in how many cases, or why not
    seen: str = ""  # the range of the estimated minus the assumed value


class RigVerdict(NamedTuple):
    outcome: Outcome
    text: str
    checks: list[RigCheck]


# For each setting that the data can contradict: its name, and the number format and unit of its
# error.
CHECK_FORMATS = {
    Flag.STREAM_SPEED: ("speed", ".1%", ""),
    Flag.FLOW_ANGLE: ("flow angle", ".1f", "°"),
    Flag.INFLOW_SHEAR: ("shear", ".1%", " of U per chord"),
    Flag.WING_HEIGHT: ("wing height", ".3f", " chords"),
    Flag.WING_ANGLE: ("wing angle", ".1f", "°"),
    Flag.WING_MOTION: ("motion amplitude", ".0%", ""),
    Flag.PHASE_ZERO: ("phase", ".0f", "°"),
    Flag.FREQUENCY: ("frequency", ".2%", ""),
}
# For each check of the motion: its result variable, and the value if the motion is as declared.
MOTION_VARIABLES = {
    Flag.WING_MOTION: ("motion_ratio", 1),
    Flag.PHASE_ZERO: ("phase_offset", 0),
    Flag.FREQUENCY: ("frequency_ratio", 1),
}
# These checks leave no record when they pass, so they are listed only when they fail.
OTHER_FAULTS = {
    Flag.REVERSED_V: "sign of v",
    Flag.WING_NOT_SEEN: "wing position",
    Flag.MOVING_WING: "steadiness of the wing",
    Flag.UNSTEADY_WAKE: "steadiness of the wake",
    Flag.NET_FLUX: "two-dimensional flow",
    Flag.MIXED_VIEWS: "single field of view",
    Flag.VIEWS_DISAGREE: "agreement between views",
}
ALWAYS_PASSING = (
    f"{RIG_SIGMAS * SPEED_ALLOWANCE:.0%} in speed, {RIG_SIGMAS * FLOW_ANGLE_ALLOWANCE:g}° in flow "
    f"angle and {RIG_SIGMAS * SHEAR_ALLOWANCE:.2%} of U per chord in shear"
)
FLOOR_CHECK = "kind of floor"  # a moving belt, or a fixed floor with its development length


def rig_verdict(results: xr.Dataset, cases: pd.DataFrame) -> RigVerdict:
    """Return the outcome of each check of the rig, and a sentence that summarises them."""
    was_read = cases["phases" if is_moving(results) else "gamma_raw"].notna()
    unread, cases = int((~was_read).sum()), cases[was_read]
    is_table = is_from_table(results)
    if is_table or cases.empty:
        why = "the input table has no velocity fields" if is_table else "no case could be analysed"
        return RigVerdict(Outcome.NOT_MADE, f"The rig checks could not be made, because {why}.", [])
    position = cases.get("alpha_actual", cases.alpha), cases.get("d_star_actual", cases.d_star)
    declared = {check.flag: (check.variable, check.declared(*position)) for check in CHECKS}
    declared |= MOTION_VARIABLES if is_moving(results) else {}
    checks = [_check(flag, *own, results, cases) for flag, own in declared.items()]
    if "floor_seen" in cases:
        checks.append(_floor_check(cases))
    for flag, name in OTHER_FAULTS.items():
        if where := _failures(flag, cases):
            checks.append(RigCheck(name, Outcome.FAILED, where))
    verdict = _verdict(checks)
    if not unread:
        return verdict
    outcome = Outcome.PARTLY_MADE if verdict.outcome is Outcome.PASSED else verdict.outcome
    text = f"{verdict.text} No check could be made in {count(unread, 'failed case')}."
    return RigVerdict(outcome, text, checks)


def _raised(flag: Flag, quantity: str, cases: pd.DataFrame) -> pd.Series:
    return cases.notes.map(lambda notes: flag in flags_on(quantity, notes)).astype(bool)


def _failures(flag: Flag, cases: pd.DataFrame) -> str:
    """Return text that says in how many cases a flag is raised, even if only on the loads."""
    in_gamma, in_loads = _raised(flag, GAMMA, cases), _raised(flag, LIFT, cases)
    if (failed := in_gamma | in_loads).any():
        where = f"in {out_of(failed.sum(), len(cases))}"
        if alone := (in_loads & ~in_gamma).sum():
            where += f" (in {alone} of them this affects only the loads)"
        return where
    left_out = [each for notes in cases.notes for each in notes if each.code is Remark.LEFT_OUT]
    if repeats := sum(any(why.code is flag for why in each.with_inner()) for each in left_out):
        return f"in {count(repeats, 'repeat')} (left out of the mean)"
    return ""


def _check(
    flag: Flag, variable: str, declared: Any, results: xr.Dataset, cases: pd.DataFrame
) -> RigCheck:
    name, style, unit = CHECK_FORMATS[flag]
    failures = _failures(flag, cases)
    if flag is Flag.WING_HEIGHT:
        cases = cases[np.isfinite(cases.d_star)]
        if cases.empty:
            return RigCheck(name, Outcome.NOT_NEEDED, "in free air")
    is_measured = json.loads(results.attrs["settings"]).get("speed") == "measured"
    if flag is Flag.STREAM_SPEED and is_measured and not failures:
        return RigCheck(name, Outcome.NOT_NEEDED, "because the speed is measured from the data")

    shown = cases.reindex(columns=[variable, f"{variable}_uncertainty"])
    value, uncertainty = (shown[column] for column in shown)
    made = value.notna() & uncertainty.notna() & ~_raised(Flag.STALL, GAMMA, cases)
    error, seen = (value - declared).reindex(cases.index)[made], ""
    if made.any():
        seen = span(error.min(), error.max(), f"+{style}") + unit
        seen += f" (± {number(uncertainty[made].median(), style)})"
    if failures:
        return RigCheck(name, Outcome.FAILED, failures, seen)
    if not made.any():
        return RigCheck(name, Outcome.NOT_MADE, "because the data do not determine this quantity")
    outcome = Outcome.PASSED if made.all() else Outcome.PARTLY_MADE
    return RigCheck(name, outcome, f"in {out_of(made.sum(), len(cases))}", seen)


def _floor_check(cases: pd.DataFrame) -> RigCheck:
    """Return the check of the floor that was declared for the viscous prediction."""
    cases = cases[np.isfinite(cases.d_star)]
    if cases.empty:
        return RigCheck(FLOOR_CHECK, Outcome.NOT_NEEDED, "in free air")
    shown = cases[cases.floor_seen != ""].drop_duplicates(["floor_seen", "floor_run_seen"])
    seen = "; ".join(_floor_as_seen(case) for _, case in shown.iterrows())
    if any(each.code in WRONG_FLOOR for notes in cases.notes for each in notes):
        where = "(this affects only the viscous prediction)"
        return RigCheck(FLOOR_CHECK, Outcome.FAILED, where, seen)
    if shown.empty:
        why = "because the floor's boundary layer would be out of view, or too thin to measure"
        return RigCheck(FLOOR_CHECK, Outcome.NOT_MADE, why)
    return RigCheck(FLOOR_CHECK, Outcome.PASSED, "for the whole campaign", seen)


def _floor_as_seen(case: pd.Series) -> str:
    if np.isnan(case.floor_run_seen):
        return "found: no boundary layer"
    state = "turbulent" if case.floor_seen == TRIPPED else "laminar"
    return (
        f"found: a {state} boundary layer, with a development length of "
        f"{case.floor_run_seen:.2f} chords (± {case.floor_run_seen_uncertainty:.2f})"
    )


def _verdict(checks: list[RigCheck]) -> RigVerdict:
    failed, passed, partly, unmade = (
        [check for check in checks if check.outcome is outcome]
        for outcome in (Outcome.FAILED, Outcome.PASSED, Outcome.PARTLY_MADE, Outcome.NOT_MADE)
    )
    if failed:
        outcome = Outcome.FAILED
        text = "The rig checks failed: the data contradict the assumed "
        text += f"{'; the assumed '.join(f'{c.name} {c.where}' for c in failed)}."
    elif passed or partly:
        outcome = Outcome.PARTLY_MADE if partly or unmade else Outcome.PASSED
        made = [c.name for c in passed + partly]
        if outcome is Outcome.PASSED:
            text = f"The rig checks passed, with no significant error in the {listed(made, 'or')}."
        else:
            text = f"The rig checks found no significant error in the {listed(made, 'or')}."
        for where in dict.fromkeys(c.where for c in partly):
            names = [c.name for c in partly if c.where == where]
            which = "These" if len(names) > 1 and names == made else f"The {listed(names)}"
            text += f" {which} could be checked only {where}."
    else:
        text = (
            "The rig checks could not be made, because the data determine neither the free stream "
            "nor the wing's position."
        )
        return RigVerdict(Outcome.NOT_MADE, text, checks)
    if unmade:
        text += f" The {listed(c.name for c in unmade)} could not be checked."
    return RigVerdict(outcome, text, checks)
