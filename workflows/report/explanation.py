"""Describe the breakdown of the deviation: section, far wall, boundary layers and remainder."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from groundeffect.data.text.lists import listed

from .agreement import beyond_interval
from .wording import Sentence, detail, number, out_of

GEOMETRY_CAUSES = {
    "section_effect": "the section's thickness and shape",
    "far_wall_effect": "the opposite wall of the channel",
}
CAUSES = GEOMETRY_CAUSES | {"viscous_effect": "viscosity"}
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
        text = "The prediction is for a thin plate in inviscid flow above one wall"
        if (sound.deviation.abs() <= sound.gamma_interval).all():
            yield Sentence(f"{text}, and nothing more is needed to match the measurement.")
        else:
            yield Sentence(f"{text}, so it cannot show what causes the deviation.")
        return
    if "viscous_effect" not in sound:
        yield Sentence("No Reynolds number was given, so the effect of viscosity is not predicted.")
    elif len(predicted := sound.dropna(subset="unexplained")):
        remainder = beyond_interval(
            predicted.unexplained, predicted.unexplained_interval, COMBINED_INTERVAL
        )
        yield Sentence(f"{_with_viscosity(predicted)}. What remains {remainder}.")
        breakdown = _viscous_breakdown(predicted)
        yield Sentence(breakdown) if "floor_effect" in causes_in(sound) else detail(breakdown)
    if causes_in(sound).keys() & GEOMETRY_CAUSES.keys() or sound.gamma_ideal.isna().all():
        yield detail(_geometry_breakdown(sound))


def _with_viscosity(cases: pd.DataFrame) -> str:
    before, after = (np.sqrt((cases[name] ** 2).mean()) for name in ("deviation", "unexplained"))
    what = "magnitude of the deviation" if len(cases) == 1 else "RMS deviation"
    way = "falls" if after < before else "rises"
    return (
        f"With viscosity in the prediction, the {what} in Γ* {way} from {before:.4f} to {after:.4f}"
    )


def _viscous_breakdown(cases: pd.DataFrame) -> str:
    """Return how much of the largest deviation is due to each boundary layer."""
    worst = cases.deviation.abs().idxmax()
    case = cases.loc[worst]
    parts = [
        f"{number(case[name], '+.4f')} to {cause}"
        for name, cause in causes_in(cases.loc[[worst]]).items()
        if name not in GEOMETRY_CAUSES
    ]
    which = "The deviation" if len(cases) == 1 else "The largest deviation from potential flow"
    interval = f" ± {case.unexplained_interval:.4f}" if case.unexplained_interval > 0 else ""
    return (
        f"{which} is {number(case.deviation, '+.4f')}, at {case.case.label}. The model attributes "
        f"{listed(parts)}, which leaves {number(case.unexplained, '+.4f')}{interval} unexplained."
    )


def _geometry_breakdown(cases: pd.DataFrame) -> str:
    """Return the effects of the section and the far wall, in the case where they are largest."""
    change = cases.gamma_model - cases.gamma_ideal
    if change.isna().all():  # the thin plate would cut the ground
        return (
            "A flat plate would touch the ground at these angles and heights, so the effect of the "
            "section's thickness and shape cannot be separated."
        )
    case = cases.loc[change.abs().idxmax()]
    parts = [
        f"{number(case[name], '+.4f')} for {cause}"
        for name, cause in causes_in(cases).items()
        if name in GEOMETRY_CAUSES
    ]
    return (
        f"At {case.case.label}, the potential-flow Γ* of {case.gamma_model:z.4f} is the sum of "
        f"{listed([f'{case.gamma_ideal:z.4f} for a thin flat plate above one wall', *parts])}."
    )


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
