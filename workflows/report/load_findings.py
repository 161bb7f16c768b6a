"""What a result's loads show, in plain sentences."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from groundeffect.data.cases.finding import case_label

LOADS = {"lift_coefficient": "lift", "drag_coefficient": "drag", "moment_coefficient": "moment"}
NORMAL_95 = 1.96  # standard uncertainties in the half-width of a 95% interval


def loads_in(cases: pd.DataFrame) -> dict[str, str]:
    """Those of `LOADS` that have some value, from the fields or from a balance."""
    return {
        name: word
        for name, word in LOADS.items()
        if cases.filter([name, f"{name}_balance"]).notna().any(axis=None)
    }


def load_findings(cases: pd.DataFrame) -> Iterator[str]:
    """From a table of cases. Flagged loads are counted, and otherwise left out."""
    loads = {name: word for name, word in LOADS.items() if name in cases}
    measured = cases.dropna(subset=list(loads), how="all")
    if not loads or measured.empty:
        return
    sound = measured[measured.load_flags == ""] if "load_flags" in measured else measured
    if sound.empty:
        yield "Every case's loads are flagged, so none is a fair test of the model."
        return
    parts = [_summary(sound.dropna(subset=name), name) for name in loads if sound[name].count()]
    text = "With no baseline subtracted, " + "; ".join(parts) + "."
    if flagged := len(measured) - len(sound):
        text += f" Flagged loads are left out: {flagged} of {len(measured)} cases."
    yield text
    checks = [_against_balance(sound, name) for name in loads if f"{name}_balance" in sound]
    if any(checks):
        yield "PIV less the balance is " + "; ".join(filter(None, checks)) + "."


def _summary(cases: pd.DataFrame, name: str) -> str:
    word, values = LOADS[name], cases[name]
    predicted = word != "drag" and f"{name}_model" in cases and cases[f"{name}_model"].count()
    if len(cases) == 1:
        case = cases.iloc[0]
        text = f"the {word} coefficient is {case[name]:z.4f}"
        if case.get(f"{name}_interval", np.nan) > 0:
            text += f" ± {case[f'{name}_interval']:.4f} (95%)"
        text += f" at {case_label(case.alpha, case.d_star)}"
        return text + (f", against the model's {case[f'{name}_model']:z.4f}" if predicted else "")
    if not predicted:
        return f"the {word} coefficient runs from {values.min():z.4f} to {values.max():z.4f}"
    deviation = (values - cases[f"{name}_model"]).dropna()
    rms = np.sqrt((deviation**2).mean())
    beyond = _beyond(deviation, cases.get(f"{name}_interval"), "its 95% interval")
    return f"the {word} coefficient differs from the model's by {rms:.4f} RMS{beyond}"


def _against_balance(cases: pd.DataFrame, name: str) -> str:
    difference = (cases[name] - cases[f"{name}_balance"]).dropna()
    if difference.empty:
        return ""
    text = f"{difference.mean():+z.4f} in {LOADS[name]}"
    if len(difference) > 1:
        text += f" on average, and {difference.abs().max():.4f} at most"
    interval, whose = cases.get(f"{name}_interval"), "the PIV's 95% interval"
    balance = cases.get(f"{name}_balance_uncertainty")
    if interval is not None and balance is not None and balance.count():
        interval = np.hypot(interval, NORMAL_95 * balance.fillna(0))
        whose = "their joint 95% interval"
    return text + _beyond(difference, interval, whose)


def _beyond(difference: pd.Series, interval: pd.Series | None, whose: str) -> str:
    if interval is None:
        return ""
    excess = (difference.abs() - interval).dropna()
    return f" (beyond {whose} in {(excess > 0).sum()} of {len(excess)})" if len(excess) else ""
