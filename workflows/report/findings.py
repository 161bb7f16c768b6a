"""Collect the findings of an analysis, as sentences for the report and the terminal."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr

from groundeffect.data.cases.finding import height_label
from groundeffect.model.geometry.placement import reference_name
from groundeffect.pipeline.comparison.baseline import at_zero
from groundeffect.pipeline.core.codes import Cause, Flag
from groundeffect.pipeline.core.notes import flags_on
from groundeffect.pipeline.core.quantity import GAMMA
from groundeffect.pipeline.core.variables import is_moving, is_ride_height

from .agreement import agreement
from .cycle_findings import cycle_warnings, motion_sentence, moving_wing_findings
from .explanation import explanation, viscous_warnings
from .interval_warnings import interval_warnings
from .load_findings import balance_findings
from .load_table import MOVING_ROWS, STEADY_ROWS, LoadTable, load_table
from .messages import table_with_notes
from .rig_findings import RigVerdict, rig_verdict
from .separation_findings import separation_findings
from .wording import Sentence, count, number, out_of, span

ALL_FLAGGED = Sentence(
    "Every case with a result to compare is flagged as unreliable, so no comparison is summarised."
)
ONLY_BASELINES = Sentence(
    "No case other than the baselines (α = 0) has a result, so there is nothing to compare with "
    "potential flow."
)


@dataclass(frozen=True)
class Findings:
    """The sentences and tables that summarise an analysis."""

    coverage: str  # how many cases were analysed, and how many are flagged
    rig: RigVerdict
    answer: list[Sentence]  # the comparison with potential flow
    explanation: list[Sentence]  # the breakdown of the deviation
    loads: LoadTable | None
    warnings: list[str]
    others: list[str]  # further details, such as slopes, repeats and the balance
    separation: list[str] = field(default_factory=list)  # where the flow separates

    @property
    def lead(self) -> str:
        """The main result, in a few sentences."""
        return " ".join(s.text for s in (*self.answer, *self.explanation) if not s.is_detail)

    @property
    def details(self) -> list[str]:
        return [s.text for s in (*self.answer, *self.explanation) if s.is_detail] + self.others


def findings(results: xr.Dataset) -> Findings:
    """Return the findings for the results of a steady or a moving wing."""
    cases = table_with_notes(results)
    analysed = cases[cases.status == "ok"]
    if is_moving(results):
        return _findings_of_moving_wing(results, cases, analysed)
    compared = analysed.dropna(subset="deviation")  # a table may give loads alone
    if results.attrs["subtract_baseline"]:
        compared = compared[compared.alpha != 0]
    unflagged = compared[compared["flags"] == ""]

    answer, explained = [], []
    if len(unflagged):
        subtracted = bool(results.attrs["subtract_baseline"])
        answer = list(agreement(unflagged, results.attrs["section"], subtracted=subtracted))
        explained = list(explanation(unflagged))
    elif len(compared):
        answer = [ALL_FLAGGED]
    elif analysed.gamma_raw.notna().any():
        answer = [ONLY_BASELINES]
    others = [*balance_findings(cases), *_slopes(results), *_zero_incidence(results)]
    return Findings(
        coverage=_coverage(cases, analysed),
        rig=rig_verdict(results, cases),
        answer=answer,
        explanation=explained,
        loads=load_table(cases, STEADY_ROWS),
        warnings=[
            *viscous_warnings(unflagged),
            *_all_loads_flagged(cases),
            *interval_warnings(results, cases),
        ],
        others=[*others, *_views_and_repeats(analysed)],
        separation=list(separation_findings(results)),
    )


def definitions(results: xr.Dataset) -> str:
    """Return the sentences that say what Γ* and D* are, and how the wing moves."""
    point = reference_name(results.attrs["reference"])
    if is_ride_height(results):
        point = "wing's lowest point"
    height = "mean height" if is_moving(results) else "height"
    text = f"Γ* is the circulation Γ/(cU), and D* is the {height} of the {point} in chords."
    return f"{motion_sentence(results)} {text}" if is_moving(results) else text


def _all_loads_flagged(cases: pd.DataFrame) -> Iterator[str]:
    if cases.filter(STEADY_ROWS).count().any() and not load_table(cases, STEADY_ROWS):
        yield "The loads of every case are flagged as unreliable, so they are not summarised here."


def _findings_of_moving_wing(
    results: xr.Dataset, cases: pd.DataFrame, analysed: pd.DataFrame
) -> Findings:
    unflagged = analysed[analysed["flags"] == ""]
    return Findings(
        coverage=_coverage(cases, analysed),
        rig=rig_verdict(results, cases),
        answer=list(moving_wing_findings(results, unflagged)) if len(unflagged) else [ALL_FLAGGED],
        explanation=[],
        loads=load_table(cases, MOVING_ROWS),
        warnings=[*cycle_warnings(unflagged), *interval_warnings(results, cases)],
        others=[*balance_findings(cases), *_views_and_repeats(analysed)],
    )


def _coverage(cases: pd.DataFrame, analysed: pd.DataFrame) -> str:
    text = f"{out_of(len(analysed), len(cases))} could be analysed."
    if without_baseline := sum(
        each.code is Cause.NO_BASELINE for notes in cases.notes for each in notes
    ):
        text += (
            f" For {without_baseline} more, the baseline (the case at α = 0) is missing, so only "
            "the raw Γ* is given."
        )
    if "method" in analysed and (fitted := int((analysed.method == "fit").sum())):
        text += (
            f" In {count(fitted, 'case')} no contour can be closed through measured flow, so Γ* "
            "comes from a fit to the visible outer flow. The interval includes that fit's error."
        )
    flagged = analysed[analysed["flags"] != ""]
    if len(flagged):
        names = Counter(str(flag) for notes in flagged.notes for flag in flags_on(GAMMA, notes))
        text += f" The comparison leaves out {count(len(flagged), 'case')} flagged as unreliable "
        text += f"({', '.join(name for name, _ in names.most_common())})."
    return text


def _views_and_repeats(analysed: pd.DataFrame) -> Iterator[str]:
    """Yield sentences on how well views and repeats agree, including those of flagged cases."""
    if "views" in analysed and (stitched := int((analysed.views > 1).sum())):
        text = f"Several views were stitched together in {count(stitched, 'case')}"
        if "view_speed_difference" in analysed and analysed.view_speed_difference.count():
            most = analysed.view_speed_difference.abs().max()
            text += f". Their free-stream speeds differed by up to {most:.1%}, which was corrected"
        yield text + "."
    if "repeat_scatter" in analysed and (repeated := analysed.repeat_scatter.count()):
        scatter = span(analysed.repeat_scatter.min(), analysed.repeat_scatter.max(), ".4f")
        yield (
            f"Repeats were averaged in {count(repeated, 'case')}. The standard deviation of Γ* "
            f"between repeats is {scatter}."
        )


def _slopes(results: xr.Dataset) -> Iterator[str]:
    names = ["slope", "slope_model", "zero_lift_angle", "zero_lift_angle_model"]
    fitted = results[names].to_dataframe().dropna()
    if fitted.empty:
        return
    ratio = fitted.slope / fitted.slope_model
    where = f"Across the {len(fitted)} heights"
    if len(fitted) == 1:
        where = _at_height(fitted.index[0])
    measured, modelled = (span(fitted[n].min(), fitted[n].max(), ".2f") for n in names[2:])
    text = (
        f"{where}, the slope dΓ*/dα is {span(ratio.min(), ratio.max(), '.1%')} of that in "
        f"potential flow. The zero-lift angle is {measured}°, and potential flow gives "
        f"{modelled}°. Both come from straight lines fitted to the raw Γ* (with no baseline "
        "subtracted) of the unflagged cases"
    )
    also = (results["flags"] == str(Flag.BASELINE)) & results.gamma_raw.notnull()
    if through_baseline := int(also.sel(d_star=fitted.index.values).sum()):
        text += f", and of {count(through_baseline, 'case')} in which only the baseline is flagged"
    yield text + "."


def _at_height(d_star: float) -> str:
    return f"{'In' if np.isinf(d_star) else 'At'} {height_label(d_star)}"


def _zero_incidence(results: xr.Dataset) -> Iterator[str]:
    if 0 not in results.indexes["alpha"]:
        return
    unflagged = at_zero(results["flags"]) == ""
    names = [f"gamma_zero{kind}" for kind in ("", "_model", "_viscous")]
    level = results[[name for name in names if name in results]].where(unflagged).to_dataframe()
    level = level.dropna(subset=names[:2])
    if level.empty:
        return
    d_star = (level.gamma_zero - level.gamma_zero_model).abs().idxmax()
    row = level.loc[d_star]
    text = f"At α = 0°, {height_label(d_star)}, the raw Γ* is {row.gamma_zero:z.4f}, and potential "
    text += f"flow gives {row.gamma_zero_model:z.4f}."
    if len(level) > 1:
        others = "any other" if unflagged.all() else "any other that is not flagged"
        text += f" They differ more at this height than at {others}."
    if pd.notna(row.get("gamma_zero_viscous")):
        text += f" The viscous prediction there is {number(row.gamma_zero_viscous, '.4f')}."
    yield text
