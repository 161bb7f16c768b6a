"""A result's findings, in plain sentences."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
import xarray as xr

from groundeffect.data.cases.finding import case_label, height_label
from groundeffect.data.stored_results import case_table
from groundeffect.pipeline.comparison.baseline import at_zero
from groundeffect.pipeline.comparison.budget import TERMS
from groundeffect.pipeline.comparison.summary import EXTREME

from .load_findings import load_findings

CASES_NAMED = 3  # a sentence that names more is hard to read


def findings(results: xr.Dataset) -> list[str]:
    cases = case_table(results)
    done = cases[cases.status == "ok"]
    compared = done.dropna(subset="gamma")  # a table may give loads alone
    if results.attrs["subtract_baseline"]:
        compared = compared[compared.alpha != 0]
    sound = compared[compared["flags"] == ""]
    sentences = [_coverage(cases, done)]
    if len(sound):
        sentences += [
            *_agreement(sound, results.attrs["section"]),
            *_account(sound),
            *_significance(sound),
        ]
    elif len(compared):
        sentences.append("Every case is flagged, so none is a fair test of the model.")
    sentences += [*_recording(sound), *_slopes(results), *_zero_incidence(results)]
    return [*sentences, *load_findings(cases)]


def _listed(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def _count(n: int, noun: str) -> str:
    return f"1 {noun}" if n == 1 else f"{n} {noun}s"


def _coverage(cases: pd.DataFrame, done: pd.DataFrame) -> str:
    text = f"{len(done)} of {_count(len(cases), 'case')} could be analysed."
    if "method" in done and (fitted := int((done.method == "fit").sum())):
        text += f" In {fitted} no contour closes, and the fitted outer flow gives the value."
    flagged = done[done["flags"] != ""]
    if len(flagged):
        named = [f"{case_label(r.alpha, r.d_star)} ({r.flags})" for r in flagged.itertuples()]
        listed = "; ".join(named[:CASES_NAMED])
        if len(named) > CASES_NAMED:
            listed += f"; and {len(named) - CASES_NAMED} more"
        text += f" Flagged, and left out of these findings: {listed}."
    return text


def _above_or_below(share: float) -> str:
    return f"{abs(share):.1%} {'above' if share > 0 else 'below'}"


def _excess(cases: pd.DataFrame) -> float:
    """The mean relative deviation, weighted so that a case near zero lift cannot swamp it."""
    return float(np.average(cases.relative_deviation, weights=cases.gamma_model.abs()))


def _agreement(sound: pd.DataFrame, section: str) -> Iterator[str]:
    if len(sound) == 1:
        case = sound.iloc[0]
        error = "" if np.isnan(case.gamma_uncertainty) else f" ± {case.gamma_interval:.4f} (95%)"
        yield (
            f"At {case_label(case.alpha, case.d_star)}, Γ* is {case.gamma:.4f}{error}, where the "
            f"model ({section}) gives {case.gamma_model:.4f}."
        )
        return
    relative = sound.dropna(subset="relative_deviation")
    if len(relative):
        text = (
            f"The size of the circulation is overall "
            f"{_above_or_below(_excess(relative))} the model's ({section})"
        )
        near = relative.d_star <= EXTREME
        if near.any() and not near.all():
            close, far = (_excess(relative[zone]) for zone in (near, ~near))
            text += f": {_above_or_below(close)} at D* ≤ {EXTREME}"
            text += f", and {_above_or_below(far)} farther out"
        yield text + "."
    worst = sound.loc[sound.deviation.abs().idxmax()]
    yield (
        f"The RMS deviation in Γ* is {np.sqrt((sound.deviation**2).mean()):.4f}. The largest is "
        f"{worst.deviation:+.4f}, at {case_label(worst.alpha, worst.d_star)}."
    )


def _significance(sound: pd.DataFrame) -> Iterator[str]:
    judged = sound.dropna(subset="gamma_interval")
    if judged.empty:
        yield "No uncertainty is known, so the deviations cannot be told from error."
        return
    beyond = int((judged.deviation.abs() > judged.gamma_interval).sum())
    columns = {f"uncertainty_{term}": term for term in TERMS if f"uncertainty_{term}" in judged}
    sizes = judged[list(columns)].dropna(axis=1, how="all").median()
    verdict = f"In {beyond} of {len(judged)} cases the deviation is larger than"
    if len(judged) == 1:
        verdict = "The deviation is larger than" if beyond else "The deviation is within"
    yield (
        f"{verdict} the data's 95% interval. The typical standard uncertainty is "
        f"{judged.gamma_uncertainty.median():.4f}; its largest term is {columns[sizes.idxmax()]}."
    )
    unknown = {term for text in judged.unknown_terms for term in text.split(", ")}
    if missing := [term for term in TERMS if term in unknown]:
        yield (
            f"The uncertainty from {_listed(missing)} is unknown and not included, so the "
            "intervals are too narrow and a deviation may be less significant than it looks."
        )


def _recording(sound: pd.DataFrame) -> Iterator[str]:
    """What several views or repeats of a case say of each other."""
    if "view_speed_difference" in sound and (blended := sound.view_speed_difference.count()):
        yield (
            f"Views were blended in {_count(blended, 'case')}, after a difference in speed of "
            f"at most {sound.view_speed_difference.max():.1%} was removed."
        )
    if "repeat_scatter" in sound and (repeated := sound.repeat_scatter.count()):
        yield (
            f"Repeats were averaged in {_count(repeated, 'case')}. Their Γ* typically scatters "
            f"by {sound.repeat_scatter.median():.4f} from run to run."
        )


def _slopes(results: xr.Dataset) -> Iterator[str]:
    fitted = results[["slope", "slope_model", "zero_lift_angle"]].to_dataframe().dropna()
    if fitted.empty:
        return
    lowest_and_highest = fitted.iloc[[0, -1]] if len(fitted) > 1 else fitted
    parts = [
        f"{row.slope / row.slope_model:.0%} of the model's ({height_label(d)})"
        for d, row in lowest_and_highest.iterrows()
    ]
    least, most = (f"{angle:z.2f}°" for angle in fitted.zero_lift_angle.agg(["min", "max"]))
    angles = least if least == most else f"{least} to {most}"
    yield (
        f"The slope dΓ*/dα is {_listed(parts)}. The raw values imply a zero-lift angle of {angles}."
    )


def _account(sound: pd.DataFrame) -> Iterator[str]:
    """For the case that departs most from the ideal plate, or the only one."""
    case = sound.loc[(sound.gamma - sound.gamma_ideal).fillna(0).abs().idxmax()]
    causes = {"the section's shape": case.section_effect, "the far wall": case.far_wall_effect}
    left = case.deviation
    if np.isfinite(case.get("viscous_effect", np.nan)):
        causes["viscosity"], left = case.viscous_effect, case.unexplained
    parts = [f"{cause} gives {effect:+.4f}" for cause, effect in causes.items() if abs(effect) > 0]
    if parts:
        where = "" if len(sound) == 1 else f" most, at {case_label(case.alpha, case.d_star)},"
        yield (
            f"The data depart from the ideal plate{where} by {case.gamma - case.gamma_ideal:+.4f}. "
            f"Of that, {_listed(parts)}, which leaves {left:+.4f} unexplained."
        )


def _zero_incidence(results: xr.Dataset) -> Iterator[str]:
    sound = at_zero(results["flags"]) == ""
    level = results[["gamma_zero", "gamma_zero_model"]].where(sound).to_dataframe().dropna()
    if len(level):
        d_star = (level.gamma_zero - level.gamma_zero_model).abs().idxmax()
        where = height_label(d_star)
        if len(level) > 1:
            where += ", where they differ most"
        yield (
            f"At α = 0 the raw Γ* is {level.gamma_zero[d_star]:z.4f} and the model's is "
            f"{level.gamma_zero_model[d_star]:z.4f} ({where})."
        )
