"""Describe how well the measured circulations agree with potential flow."""

from collections.abc import Iterator

import pandas as pd

from groundeffect.pipeline.comparison.summary import EXTREME, statistics
from groundeffect.pipeline.core.variables import GAMMA_TERMS

from .wording import Sentence, count, detail, number, out_of, round_the, sources_of, span

# The mean of deviations is quoted only if they have one sign and lie within this factor of each
# other.
MAX_RATIO_FOR_MEAN = 2.0
# A relative deviation means little where the model's Γ* is below this fraction of its largest
# value.
SMALL_GAMMA_FRACTION = 0.1
AFTER_SUBTRACTION = ", after the baseline (the value at α = 0) is subtracted from both"


def agreement(sound: pd.DataFrame, section: str, *, subtracted: bool) -> Iterator[Sentence]:
    """Yield sentences that compare the unflagged cases, `sound`, with potential flow.

    `subtracted` says whether the baseline was subtracted. The summary numbers come from
    `statistics`, as do those in the report's tables.
    """
    model = f"potential flow {round_the(section)}"
    if len(sound) == 1:
        yield Sentence(_one_case(sound.iloc[0], model, subtracted))
    else:
        yield from _relative(sound.dropna(subset="relative_deviation"), model, subtracted)
        worst = sound.loc[sound.deviation.abs().idxmax()]
        yield detail(
            f"The RMS deviation in Γ* is {statistics(sound)['rms']:.4f}. The largest deviation "
            f"(measured minus potential flow) is {number(worst.deviation, '+.4f')}, at "
            f"{worst.case.label}."
        )
    yield from _significance(sound)


def _one_case(case: pd.Series, model: str, subtracted: bool) -> str:
    error = f" ± {case.gamma_interval:.4f} (95% interval)" if case.gamma_interval > 0 else ""
    return (
        f"At {case.case.label}, the measured circulation Γ* is {case.gamma:z.4f}{error}, and "
        f"{model} gives {case.gamma_model:z.4f}{AFTER_SUBTRACTION if subtracted else ''}."
    )


def _relative(cases: pd.DataFrame, model: str, subtracted: bool) -> Iterator[Sentence]:
    if cases.empty:
        return
    over = f"In {count(len(cases), 'case')} with α ≠ 0"
    after = AFTER_SUBTRACTION if subtracted else ""
    if reversed_sign := int((cases.relative_deviation < -1).sum()):
        extent = span(cases.relative_deviation.min(), cases.relative_deviation.max(), "+.1%")
        text = (
            f"{over}, the measured circulation Γ* deviates from {model} by {extent}{after}. In "
            f"{count(reversed_sign, 'case')} the two have opposite signs."
        )
        yield Sentence(text + _small_gamma_caveat(cases))
        return
    text = (
        f"{over}, the magnitude of the measured circulation Γ* is {_relative_range(cases)} that "
        f"in {model}{after}."
    )
    yield Sentence(text + _small_gamma_caveat(cases))
    near = cases.d_star <= EXTREME
    halves = {
        (f"At D* ≤ {EXTREME}", f"At D* > {EXTREME}"): (cases[near], cases[~near]),
        ("At α > 0", "At α < 0"): (cases[cases.alpha > 0], cases[cases.alpha < 0]),
    }
    for (here, there), (one, other) in halves.items():
        if len(one) and len(other):
            yield detail(
                f"{here}, the magnitude of Γ* is {_relative_range(one)} that in potential flow. "
                f"{there}, it is {_relative_range(other)}."
            )


def _relative_range(cases: pd.DataFrame) -> str:
    """Return the range of the relative deviations, with their mean if it is representative."""
    summary = statistics(cases)
    low, high = summary["relative_min"], summary["relative_max"]
    if low < 0 < high:
        return f"from {-low:.1%} below to {high:.1%} above"
    least, most = sorted([abs(low), abs(high)])
    sizes, side = span(least, most, ".1%"), "above" if high > 0 else "below"
    if " to " in sizes and most <= MAX_RATIO_FOR_MEAN * least:
        return f"{sizes} ({abs(summary['relative_bias']):.1%} on average) {side}"
    return f"{sizes} {side}"


def _small_gamma_caveat(cases: pd.DataFrame) -> str:
    """Return a caveat if the largest relative deviation belongs to a very small Γ*."""
    case = cases.loc[cases.relative_deviation.abs().idxmax()]
    if abs(case.gamma_model) >= SMALL_GAMMA_FRACTION * cases.gamma_model.abs().max():
        return ""
    return f" The largest percentage is relative to a predicted Γ* of only {case.gamma_model:z.4f}."


def beyond_interval(
    values: pd.Series, interval: pd.Series, name: str = "the measurement's 95% interval"
) -> str:
    """Return the end of a sentence that says how many values exceed the interval called `name`."""
    known = interval.notna()
    if not known.any():
        return "may be measurement error, because no uncertainty is known"
    beyond = int((values.abs() > interval).sum())
    if len(values) == 1:
        return f"is {'larger than' if beyond else 'within'} {name}"
    text = f"is larger than {name} in {out_of(beyond, known.sum())}"
    if not beyond:
        text = f"is within {name} in {out_of(known.sum(), known.sum())}"
    if known.all():
        return text
    return f"{text} (the uncertainty of {(~known).sum()} more is not known)"


def _significance(unflagged: pd.DataFrame) -> Iterator[Sentence]:
    yield Sentence(
        f"The deviation {beyond_interval(unflagged.deviation, unflagged.gamma_interval)}."
    )
    with_interval = unflagged.dropna(subset="gamma_interval")
    if with_interval.empty:
        return
    columns = {f"uncertainty_{t}": t for t in GAMMA_TERMS if f"uncertainty_{t}" in with_interval}
    terms = with_interval[list(columns)].rename(columns=columns)
    sizes = terms.dropna(axis=1, how="all").median()
    median, usually = ("", "") if len(with_interval) == 1 else (" median", " typically")
    uncertainty = with_interval.gamma_uncertainty.median()
    yield detail(
        f"The{median} standard uncertainty of Γ* is {uncertainty:.4f}. "
        f"The largest contribution{usually} comes from {sources_of([sizes.idxmax()])}."
    )
