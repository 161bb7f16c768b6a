"""Describe the breakdown of the deviation: section, far wall, boundary layers and remainder."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .agreement import beyond_interval
from .wording import Sentence, detail, listed, number, out_of

CAUSES = {
    "section_effect": "the section's thickness and shape",
    "far_wall_effect": "the far wall",
    "viscous_effect": "viscosity",
}
# Over a fixed floor, these take the place of viscosity as a whole.
VISCOUS_CAUSES = {
    "wing_effect": "the wing's boundary layers",
    "floor_effect": "the floor's boundary layer",
}
COMBINED_INTERVAL = "the combined 95% interval of the measurement and the prediction"


def causes_in(cases: pd.DataFrame) -> dict[str, str]:
    """Return the name of each cause that the prediction includes, keyed by its variable."""
    causes = {
        name: cause
        for name, cause in CAUSES.items()
        if name in cases and (name == "viscous_effect" or (cases[name].abs() > 0).any())
    }
    if "floor_effect" in cases and (cases.floor_effect.abs() > 0).any():
        del causes["viscous_effect"]
        causes |= VISCOUS_CAUSES
    return causes


def explanation(sound: pd.DataFrame) -> Iterator[Sentence]:
    """Yield sentences on what explains the deviation of the unflagged cases, `sound`."""
    if not causes_in(sound):
        text = "The prediction includes no thickness, far wall or viscosity"
        if (sound.deviation.abs() <= sound.gamma_interval).all():
            yield Sentence(f"{text}, and none is needed to match the measurement.")
        else:
            yield Sentence(f"{text}, so none of the deviation is explained.")
        return
    if "viscous_effect" not in sound:
        yield Sentence("No Reynolds number was given, so the effect of viscosity is not predicted.")
    elif len(predicted := sound.dropna(subset="unexplained")):
        remainder = beyond_interval(
            predicted.unexplained, predicted.unexplained_interval, COMBINED_INTERVAL
        )
        yield Sentence(f"{_with_viscosity(predicted)}. This unexplained part {remainder}.")
    breakdown = _breakdown_sentence(sound)
    yield Sentence(breakdown) if "floor_effect" in causes_in(sound) else detail(breakdown)


def _with_viscosity(cases: pd.DataFrame) -> str:
    before, after = (np.sqrt((cases[name] ** 2).mean()) for name in ("deviation", "unexplained"))
    what = (
        "magnitude of the deviation" if len(cases) == 1 else f"RMS deviation of {len(cases)} cases"
    )
    way = "reduces" if after < before else "increases"
    return f"Adding viscosity to the prediction {way} the {what} from {before:.4f} to {after:.4f}"


def _breakdown_sentence(unflagged: pd.DataFrame) -> str:
    """Return the breakdown for the case that differs most from a flat plate in potential flow."""
    departure = unflagged.gamma - unflagged.gamma_ideal
    if departure.isna().all():  # the ideal plate would cut the ground
        return (
            "A flat plate would touch the ground at these angles and heights, so the effect of the "
            "section's thickness and shape cannot be separated."
        )
    worst = departure.abs().idxmax()
    case = unflagged.loc[worst]
    most, where = ("", "") if len(unflagged) == 1 else (" most", f" at {case.case.label},")
    text = (
        f"The measured Γ* differs{most} from that of an ideal (thin, inviscid) flat plate{where} "
        f"by {number(departure[worst], '+.4f')}."
    )
    parts = [
        f"{number(case[name], '+.4f')} is due to {cause}"
        for name, cause in causes_in(unflagged.loc[[worst]]).items()
        if np.isfinite(case[name])
    ]
    if not parts:
        return text
    text += f" Of this difference, {listed(parts)}. That leaves "
    if np.isnan(case.unexplained):
        text += f"{number(case.deviation, '+.4f')} for viscosity and any other cause"
    else:
        text += f"{number(case.unexplained, '+.4f')} unexplained"
    if case.get("unexplained_interval", np.nan) > 0:
        text += f", with a combined 95% interval of ±{case.unexplained_interval:.4f}"
    elif case.gamma_interval > 0:
        text += f", with a 95% interval of ±{case.gamma_interval:.4f}"
    return text + "."


def viscous_warnings(sound: pd.DataFrame) -> Iterator[str]:
    """Yield warnings about unflagged cases whose viscous prediction is missing or unreliable."""
    if "viscous_effect" not in sound:
        return
    missing = sound.unexplained.isna()
    if missing.any():
        yield (
            f"There is no viscous prediction for {out_of(missing.sum(), len(sound))}, so the "
            "effect of viscosity is not known there."
        )
    unreliable = ~missing & (sound.viscous_status != "ok")
    if unreliable.any():
        yield (
            f"The viscous prediction is doubtful in {out_of(unreliable.sum(), len(sound))}, so the "
            "unexplained part of the deviation is unreliable too. The warnings give the reason."
        )
