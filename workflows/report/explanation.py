"""What explains the deviation: the section, the far wall, viscosity, and what is left."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .agreement import beyond_interval
from .wording import Sentence, count, listed, number, out_of

CAUSES = {
    "section_effect": "the section's shape",
    "far_wall_effect": "the far wall",
    "viscous_effect": "viscosity",
}
JOINT = "the data's and the prediction's joint"


def causes_in(cases: pd.DataFrame) -> dict[str, str]:
    """Those of `CAUSES` that the model has."""
    return {
        name: cause
        for name, cause in CAUSES.items()
        if name in cases and (name == "viscous_effect" or (cases[name].abs() > 0).any())
    }


def explanation(sound: pd.DataFrame) -> Iterator[Sentence]:
    """From the unflagged cases."""
    if not causes_in(sound):
        text = "The model is the ideal plate, with no thickness, far wall or viscosity"
        if (sound.deviation.abs() <= sound.gamma_interval).all():
            yield Sentence(f"{text}, and leaves nothing beyond the data's interval to explain.")
        else:
            yield Sentence(f"{text}, so none of the deviation is explained.")
        return
    if "viscous_effect" not in sound:
        yield Sentence(_account(sound))
        yield Sentence("No Reynolds number was given, so what is unexplained includes viscosity.")
        return
    predicted = sound.dropna(subset="unexplained")
    if len(predicted) > 1:
        before, after = (np.sqrt((predicted[n] ** 2).mean()) for n in ("deviation", "unexplained"))
        yield Sentence(
            f"With viscosity, the RMS deviation of {count(len(predicted), 'case')} "
            f"{'falls' if after < before else 'rises'} from {before:.4f} to {after:.4f}. What is "
            f"left {beyond_interval(predicted.unexplained, predicted.unexplained_interval, JOINT)}."
        )
    yield Sentence(_account(sound), is_detail=len(predicted) > 1)
    yield from _viscous_doubts(sound)


def _account(sound: pd.DataFrame) -> str:
    """For the case that departs most from the ideal plate, or the only one."""
    departure = sound.gamma - sound.gamma_ideal
    if departure.isna().all():  # the ideal plate would cut the ground
        return "No ideal plate fits at these places, so the section's effect is not known."
    worst = departure.abs().idxmax()
    case = sound.loc[worst]
    where = "" if len(sound) == 1 else f" most, at {case.case.label},"
    text = f"The data depart from the ideal plate{where} by {number(departure[worst], '+.4f')}."
    parts = [
        f"{cause} gives {number(case[name], '+.4f')}"
        for name, cause in causes_in(sound).items()
        if np.isfinite(case[name])
    ]
    if not parts:
        return text
    text += f" Of that, {listed(parts)}, which leaves "
    if np.isnan(case.unexplained):
        text += f"{number(case.deviation, '+.4f')} for viscosity and all else"
    else:
        text += f"{number(case.unexplained, '+.4f')} unexplained"
    if case.get("unexplained_interval", np.nan) > 0:
        text += f", against {JOINT} 95% interval of ±{case.unexplained_interval:.4f}"
    elif case.gamma_interval > 0:
        text += f", against a 95% interval of ±{case.gamma_interval:.4f}"
    return text + "."


def _viscous_doubts(sound: pd.DataFrame) -> Iterator[Sentence]:
    missing = sound.unexplained.isna()
    if missing.any():
        yield Sentence(
            f"There is no viscous prediction for {out_of(missing.sum(), len(sound))}, so "
            "viscosity's part is unknown there."
        )
    doubtful = ~missing & (sound.viscous_status != "ok")
    if doubtful.any():
        yield Sentence(
            f"The viscous prediction is doubtful in {out_of(doubtful.sum(), len(sound))}, and so "
            "is what it leaves; the warnings say why."
        )
