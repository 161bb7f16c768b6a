"""Describe a moving wing's results in sentences."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from groundeffect.data.text.lists import listed
from groundeffect.model.geometry.placement import reference_name
from groundeffect.pipeline.core.cases import FREQUENCY
from groundeffect.pipeline.core.quantity import DRAG, LIFT

from .agreement import beyond_interval
from .wording import Sentence, detail, range_of, round_the, span


def moving_wing_findings(results: xr.Dataset, sound: pd.DataFrame) -> Iterator[Sentence]:
    """Yield sentences on the lift of a moving wing, from the unflagged cases, `sound`."""
    compared = sound.dropna(subset=f"{LIFT}_model")
    if len(compared):
        yield Sentence(_first_harmonic(compared, results.attrs["section"]))
    yield Sentence(f"The mean lift coefficient is {_mean_lift(sound)}.")
    for i, text in enumerate(_sign_changes(results, sound)):
        yield Sentence(text, is_detail=i > 0)
    if len(compared):
        difference = compared[f"{LIFT}_amplitude"] - compared[f"{LIFT}_amplitude_model"]
        interval = compared[f"{LIFT}_amplitude_interval"]
        yield detail(
            "The difference between the measured and the predicted amplitude of the lift "
            f"{beyond_interval(difference, interval)}."
        )


def motion_sentence(results: xr.Dataset) -> str:
    """Return a sentence that states the wing's motion."""
    pitch, heave, lead = (results.attrs[name] for name in ("pitch", "heave", "pitch_lead"))
    phase = f"sin(φ {'+' if lead > 0 else '−'} {abs(lead):g}°)" if lead else "sin φ"
    pivot = reference_name(results.attrs["reference"])
    motions = [f"pitches nose-up by {pitch:g}° {phase} about its {pivot}"] if pitch else []
    motions += [f"rises by {heave:.4g} c sin φ"] if heave else []
    k = span(results[FREQUENCY].min().item(), results[FREQUENCY].max().item(), ".4g")
    return f"At the phase φ the wing {listed(motions)}, with k = πfc/U = {k}."


def cycle_warnings(sound: pd.DataFrame) -> Iterator[str]:
    """Yield a warning that the predicted drag is inviscid, if any unflagged case has one."""
    if sound[f"{DRAG}_model"].count():
        yield (
            "If you compare the drag, note that potential flow omits skin friction and separation."
        )


def _first_harmonic(cases: pd.DataFrame, section: str) -> str:
    amplitude_ratio = cases[f"{LIFT}_amplitude"] / cases[f"{LIFT}_amplitude_model"]
    relative_lag = (cases[f"{LIFT}_lag"] - cases[f"{LIFT}_lag_model"] + 180) % 360 - 180
    timing = f"lags that prediction by {range_of(relative_lag, '.0f')}°"
    if relative_lag.max() < 0:
        timing = f"leads that prediction by {range_of(-relative_lag, '.0f')}°"
    where = f"At {cases.case.iloc[0].label}" if len(cases) == 1 else f"In {len(cases)} cases"
    return (
        f"{where}, the amplitude of the measured lift (its first harmonic) is "
        f"{range_of(amplitude_ratio, '.0%')} of that in unsteady potential flow "
        f"{round_the(section)}. The lift {timing}."
    )


def _mean_lift(cases: pd.DataFrame) -> str:
    style = ".3f"
    text, model = range_of(cases[LIFT], style), cases[f"{LIFT}_model"]
    if len(cases) == 1:
        text += f" ± {cases[f'{LIFT}_interval'].iloc[0]:{style}} (95% interval)"
    return text + (f", and potential flow gives {range_of(model, style)}" if model.count() else "")


def _sign_changes(results: xr.Dataset, unflagged: pd.DataFrame) -> Iterator[str]:
    """Yield a sentence on the height at which the mean lift changes sign.

    There is one for each angle and frequency with several heights. Those with a change come first.
    """
    dims = [str(dim) for dim in results.zero_lift_height.dims]
    groups = unflagged[np.isfinite(unflagged.d_star)].groupby(dims)
    series = [(dict(zip(dims, at, strict=True)), cases) for at, cases in groups if len(cases) > 1]
    changing = [(at, cases) for at, cases in series if results.zero_lift_height.sel(at).notnull()]
    others = [(at, cases) for at, cases in series if results.zero_lift_height.sel(at).isnull()]
    for at, cases in changing + others:
        found = results.sel(at)
        height, model = found.zero_lift_height.item(), found.zero_lift_height_model.item()
        names = {"alpha": "α = {:g}°", FREQUENCY: "k = {:g}"}
        which = ", ".join(names[dim].format(at[dim]) for dim in dims if results.sizes[dim] > 1)
        text = f"At {which}, the" if which else "The"
        if np.isfinite(height):
            text += " mean lift changes sign at the equilibrium height "
            text += f"D* = {height:.2f} ± {found.zero_lift_height_interval:.2f}"
        else:
            text += (
                f" mean lift does not clearly change sign from D* = {range_of(cases.d_star, 'g')}"
            )
            text += ", so no equilibrium height is found"
        if np.isfinite(model):
            text += f". Potential flow gives one at D* = {model:.2f}"
        elif cases[f"{LIFT}_model"].notna().all():
            text += ". Potential flow has none in that range"
        yield text + "."
