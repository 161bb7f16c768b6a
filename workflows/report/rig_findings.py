"""Which checks of the rig passed, which failed, and which could not be made."""

import json
from enum import StrEnum
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from groundeffect.pipeline.flags import Flag

from .wording import count, flag_names, listed, number, out_of, span


class Outcome(StrEnum):
    PASSED = "passed"
    PARTLY_MADE = "partly made"
    NOT_MADE = "not made"
    NOT_NEEDED = "not needed"
    FAILED = "failed"


class RigCheck(NamedTuple):
    name: str
    outcome: Outcome
    where: str  # in how many cases, or why not
    seen: str = ""  # the range of what the data show, less what was declared


class RigVerdict(NamedTuple):
    outcome: Outcome
    text: str
    checks: list[RigCheck]


class _Declared(NamedTuple):
    """A setting that the data can contradict."""

    flag: Flag
    name: str
    variable: str
    style: str
    unit: str = ""


DECLARED = (
    _Declared(Flag.STREAM_SPEED, "speed", "speed_ratio", ".1%"),
    _Declared(Flag.FLOW_ANGLE, "flow angle", "flow_angle", ".1f", "°"),
    _Declared(Flag.INFLOW_SHEAR, "shear", "inflow_shear", ".1%", " a chord"),
    _Declared(Flag.WING_HEIGHT, "wing height", "d_star_seen", ".3f", " chords"),
    _Declared(Flag.WING_ANGLE, "wing angle", "alpha_seen", ".1f", "°"),
)
# These leave no record where they pass, so they are listed only where they fail.
OTHER_FAULTS = {
    Flag.REVERSED_V: "sign of v",
    Flag.WING_NOT_SEEN: "wing's place",
    Flag.MOVING_WING: "steadiness",
    Flag.NET_FLUX: "continuity",
    Flag.MIXED_VIEWS: "sorting of views",
    Flag.VIEWS_DISAGREE: "agreement of views",
}


def rig_verdict(results: xr.Dataset, cases: pd.DataFrame) -> RigVerdict:
    """From the results and their table of cases."""
    unread, cases = int(cases.gamma_raw.isna().sum()), cases[cases.gamma_raw.notna()]
    is_table = not json.loads(results.attrs["settings"])  # a campaign always has some
    if is_table or cases.empty:
        why = "a table has no velocity fields" if is_table else "no case could be analysed"
        return RigVerdict(Outcome.NOT_MADE, f"The rig checks could not be made: {why}.", [])
    checks = [_check(declared, results, cases) for declared in DECLARED]
    for flag, name in OTHER_FAULTS.items():
        if where := _failures(flag, results, cases):
            checks.append(RigCheck(name, Outcome.FAILED, where))
    verdict = _verdict(checks)
    if not unread:
        return verdict
    outcome = Outcome.PARTLY_MADE if verdict.outcome is Outcome.PASSED else verdict.outcome
    text = f"{verdict.text} None could be made in {count(unread, 'failed case')}."
    return RigVerdict(outcome, text, checks)


def _raised(flag: Flag, flags: pd.Series) -> pd.Series:
    return flags.map(lambda text: flag in flag_names(text)).astype(bool)


def _failures(flag: Flag, results: xr.Dataset, cases: pd.DataFrame) -> str:
    """Where a flag is raised, even if the case's circulation escapes it."""
    in_gamma = _raised(flag, cases["flags"])
    in_loads = _raised(flag, cases.get("load_flags", cases["flags"]))
    if (failed := in_gamma | in_loads).any():
        where = f"in {out_of(failed.sum(), len(cases))}"
        if alone := (in_loads & ~in_gamma).sum():
            where += f" (in {alone} it matters only to the loads)"
        return where
    if "flags_by_repeat" in results:
        runs = pd.Series(results.flags_by_repeat.values.ravel())
        if left_out := _raised(flag, runs).sum():
            return f"in {count(left_out, 'repeat')}, left out of the mean"
    return ""


def _check(declared: _Declared, results: xr.Dataset, cases: pd.DataFrame) -> RigCheck:
    name, failures = declared.name, _failures(declared.flag, results, cases)
    if declared.flag is Flag.WING_HEIGHT:
        cases = cases[np.isfinite(cases.d_star)]
        if cases.empty:
            return RigCheck(name, Outcome.NOT_NEEDED, "in free air")
    is_measured = json.loads(results.attrs["settings"]).get("speed") == "measured"
    if declared.flag is Flag.STREAM_SPEED and is_measured and not failures:
        return RigCheck(name, Outcome.NOT_NEEDED, "where it is taken from the data")

    shown = cases.reindex(columns=[declared.variable, f"{declared.variable}_uncertainty"])
    value, uncertainty = (shown[column] for column in shown)
    made = value.notna() & uncertainty.notna() & ~_raised(Flag.STALL, cases["flags"])
    error, seen = (value - _declared_value(declared, cases))[made], ""
    if made.any():
        seen = span(error.min(), error.max(), f"+{declared.style}") + declared.unit
        seen += f" (± {number(uncertainty[made].median(), declared.style)})"
    if failures:
        return RigCheck(name, Outcome.FAILED, failures, seen)
    if not made.any():
        return RigCheck(name, Outcome.NOT_MADE, "as the data do not show it")
    outcome = Outcome.PASSED if made.all() else Outcome.PARTLY_MADE
    return RigCheck(name, outcome, f"in {out_of(made.sum(), len(cases))}", seen)


def _declared_value(declared: _Declared, cases: pd.DataFrame) -> pd.Series | float:
    if declared.flag is Flag.WING_HEIGHT:
        return cases.get("d_star_actual", cases.d_star)
    if declared.flag is Flag.WING_ANGLE:
        return cases.get("alpha_actual", cases.alpha)
    return 1.0 if declared.flag is Flag.STREAM_SPEED else 0.0


def _verdict(checks: list[RigCheck]) -> RigVerdict:
    failed, passed, partly, unmade = (
        [check for check in checks if check.outcome is outcome]
        for outcome in (Outcome.FAILED, Outcome.PASSED, Outcome.PARTLY_MADE, Outcome.NOT_MADE)
    )
    if failed:
        outcome = Outcome.FAILED
        text = f"The rig checks failed: {'; '.join(f'{c.name} {c.where}' for c in failed)}."
    elif passed or partly:
        outcome = Outcome.PARTLY_MADE if partly or unmade else Outcome.PASSED
        groups = [listed(c.name for c in passed)] if passed else []
        for where in dict.fromkeys(c.where for c in partly):
            groups.append(f"{listed(c.name for c in partly if c.where == where)} {where}")
        which = "" if outcome is Outcome.PASSED else " that could be made"
        text = f"The rig checks{which} passed: {'; '.join(groups)}."
    else:
        text = "The rig checks could not be made: the data do not show the stream or the wing."
        return RigVerdict(Outcome.NOT_MADE, text, checks)
    if unmade:
        text += f" Not checked: {listed(c.name for c in unmade)}."
    return RigVerdict(outcome, text, checks)
