"""What a result's loads show, in plain sentences."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from groundeffect.pipeline.cases import CaseIndex
from groundeffect.pipeline.codes import Remark
from groundeffect.pipeline.notes import Note, note
from groundeffect.pipeline.results.text import viscous_doubt
from groundeffect.pipeline.variables import grid_of

from .wording import Sentence, count, detail, listed, out_of, span

LOADS = {"lift_coefficient": "lift", "drag_coefficient": "drag", "moment_coefficient": "moment"}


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
    sound = _unflagged(measured)
    if sound.empty:
        yield "Every case's loads are flagged, so none is a fair test of the model."
        return
    parts = [_summary(sound, name) for name in loads if sound[name].count()]
    text = "With no baseline subtracted, " + "; ".join(parts) + "."
    if flagged := len(measured) - len(sound):
        text += f" Flagged loads are left out: {flagged} of {len(measured)} cases."
    yield text
    checks = [_against_balance(sound, name) for name in loads if f"{name}_balance" in sound]
    if any(checks):
        yield "PIV less the balance is " + "; ".join(filter(None, checks)) + "."


def viscous_loads(cases: pd.DataFrame) -> Iterator[Sentence]:
    """The unflagged loads beside the viscous prediction, where there is one."""
    sound, parts = _unflagged(cases), []
    for name, word in LOADS.items():
        if f"{name}_viscous" in sound:
            difference = (sound[name] - sound[f"{name}_viscous"]).dropna()
            if len(difference):
                extent = span(difference.min(), difference.max(), "+.4f")
                parts.append(f"{extent} in {word} ({count(len(difference), 'case')})")
    if parts:
        doubtful = sound.notes.map(is_doubtful_prediction)
        caution = f" It is doubtful in {count(doubtful.sum(), 'case')}." if doubtful.any() else ""
        yield detail(f"The data less the viscous prediction are {listed(parts)}.{caution}")


def load_cautions(results: xr.Dataset, cases: pd.DataFrame) -> Iterator[Sentence]:
    """What the loads' intervals lack, and what would narrow them."""
    yield from _lacking_terms(results, cases)
    if any(each.code is Remark.WINDOW_UNKNOWN for notes in cases.notes for each in notes):
        text = str(note(Remark.WINDOW_UNKNOWN))
        yield Sentence(f"{text[0].upper()}{text[1:]}.")


def _lacking_terms(results: xr.Dataset, cases: pd.DataFrame) -> Iterator[Sentence]:
    lacking = list(unknown_load_terms(results, cases).values())
    terms = list(dict.fromkeys(term for of_case in lacking for term in of_case))
    if not terms:
        return
    if terms == ["stated"]:
        yield Sentence(
            f"The table states no uncertainty for a load in {count(len(lacking), 'case')}."
        )
        return
    some = "" if all(len(of_case) == len(terms) for of_case in lacking) else "some of "
    text = f"In {count(len(lacking), 'case')} the loads' intervals lack {some}the uncertainty from "
    text += f"{listed(terms)}, and may be too narrow."
    if "stresses" in terms and "drag_coefficient" in loads_in(cases):
        text += " A mean field has no Reynolds stresses, so its drag is too low if the wake is "
        text += "unsteady."
    yield Sentence(text)


def unknown_load_terms(results: xr.Dataset, cases: pd.DataFrame) -> dict[CaseIndex, list[str]]:
    """For each case that has a load whose budget lacks some term, those terms."""
    if "load_budget" not in results:
        return {}
    loads = [f"{load}_coefficient" for load in results["load"].values]
    grid, budgets, lacking = grid_of(results), results.load_budget.values, {}
    for case, known in zip(cases.case, cases[loads].notna().values, strict=True):
        unknown = np.isnan(budgets[grid.position(case)][known]).any(axis=0)
        if unknown.any():
            lacking[case] = list(results.load_term.values[unknown])
    return lacking


def is_doubtful_prediction(notes: list[Note]) -> bool:
    doubt = viscous_doubt(notes)
    return doubt is not None and isinstance(doubt.code, Remark)


def _unflagged(cases: pd.DataFrame) -> pd.DataFrame:
    return cases[cases.load_flags == ""] if "load_flags" in cases else cases


def _summary(sound: pd.DataFrame, name: str) -> str:
    cases = sound.dropna(subset=name)
    word, values = LOADS[name], cases[name]
    predicted = word != "drag" and f"{name}_model" in cases and cases[f"{name}_model"].count()
    if len(cases) == 1:
        case = cases.iloc[0]
        text = f"the {word} coefficient is {case[name]:z.4f}"
        if case.get(f"{name}_interval", np.nan) > 0:
            text += f" ± {case[f'{name}_interval']:.4f} (95%)"
        text += f" at {case.case.label}"
        return text + (f", against the model's {case[f'{name}_model']:z.4f}" if predicted else "")
    text = f"the {word} coefficient"
    if len(cases) < len(sound):
        text += f", known in {out_of(len(cases), len(sound))},"
    text += f" is {span(values.min(), values.max(), '.4f')}"
    if not predicted:
        return text
    deviation = (values - cases[f"{name}_model"]).dropna()
    rms = np.sqrt((deviation**2).mean())
    beyond = _beyond(deviation, cases.get(f"{name}_interval"), "its 95% interval")
    return f"{text} and differs from the model's by {rms:.4f} RMS{beyond}"


def _against_balance(cases: pd.DataFrame, name: str) -> str:
    difference = (cases[name] - cases[f"{name}_balance"]).dropna()
    if difference.empty:
        return ""
    text = f"{span(difference.min(), difference.max(), '+.4f')} in {LOADS[name]}"
    interval, whose = cases.get(f"{name}_interval"), "the PIV's 95% interval"
    balance = cases.get(f"{name}_balance_interval")
    if interval is not None and balance is not None and balance.count():
        interval = np.hypot(interval, balance.fillna(0))
        whose = "their joint 95% interval"
    return text + _beyond(difference, interval, whose)


def _beyond(difference: pd.Series, interval: pd.Series | None, whose: str) -> str:
    if interval is None:
        return ""
    excess = (difference.abs() - interval).dropna()
    return f" (beyond {whose} in {(excess > 0).sum()} of {len(excess)})" if len(excess) else ""
