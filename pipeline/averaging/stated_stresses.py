"""The Reynolds stresses that files state beside a mean velocity, checked against what is possible.

A case may have several such files, each the mean of a part of the record. The stress of the whole
record is then the mean of their stresses plus the covariance of their means.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from groundeffect.data.fields.stress_columns import least_principal_stress
from groundeffect.data.stress_names import STRESSES
from groundeffect.model.arrays import Floats
from groundeffect.pipeline.core.codes import Remark
from groundeffect.pipeline.core.notes import Note, note

from .reynolds_stresses import Stress, minus_residual_noise

# The limits below are fractions of the mean square of the speed.
MAX_STRESS = 4.0  # a larger value is a fill value, such as 9999
NEGLIGIBLE_STRESS = 1e-6  # if no stress is larger, the columns are as good as empty
# A median stress above this would be a turbulence intensity of 30% over half the field, which no
# wing in a free stream causes. Such a stress is in another unit, or is the mean of u² and not of
# u′².
MAX_MEDIAN_STRESS = 0.1
# Stresses from which noise has been subtracted scatter about zero. Negative variances are accepted
# if their RMS is below this, or below the second number times the RMS of the normal stresses.
NOISE_LEVEL, MAX_NEGATIVE_FRACTION = 2e-4, 0.15
# The variance between snapshots is as large as the stresses, and that between means is far smaller.
# Above this ratio of the two, the files are taken to be snapshots, and the stresses are computed
# from their velocities.
SNAPSHOT_RATIO = 0.5


@dataclass(eq=False)
class StatedSums:
    """Running sums of the stresses that the files state."""

    total: Floats  # (stress, y, x)
    count: Floats
    files: int = 0

    @classmethod
    def on_grid(cls, shape: tuple[int, ...]) -> Self:
        return cls(*np.zeros((2, len(STRESSES), *shape)))

    def add(self, stresses: Mapping[str, Floats], valid: np.ndarray) -> None:
        values = np.array([stresses[name] for name in STRESSES])
        known = valid & np.isfinite(values)
        self.total += np.where(known, values, 0)
        self.count += known
        self.files += 1


def stresses_from_files(
    sums: list[StatedSums], files: int, between: Stress, u: Floats, v: Floats
) -> tuple[Stress | None, list[Note]]:
    """Return the stresses of the whole record, minus the noise, or None if they cannot be used.

    `between` is the covariance of the files' own velocities about their mean, u and v.
    """
    if not sums or np.isnan(u).all():
        return None, []
    if sum(each.files for each in sums) < files:
        return None, [note(Remark.STRESSES_IN_SOME_FILES)]
    total, count = (np.sum([getattr(s, name) for s in sums], axis=0) for name in ("total", "count"))
    stated = total / np.where(count > 0, count, np.nan)
    speed_squared = float(np.nanmean(u**2 + v**2))
    known = np.isfinite(stated[:2]).all(axis=0)
    if not known.any() or np.abs(stated[:2, known]).max() < NEGLIGIBLE_STRESS * speed_squared:
        return None, []
    if np.median(np.abs(stated[:2, known])) > MAX_MEDIAN_STRESS * speed_squared:
        return None, [note(Remark.STRESSES_TOO_LARGE)]

    notes = []
    stated[:, (np.abs(stated) > MAX_STRESS * speed_squared).any(axis=0) | ~known] = np.nan
    if (stated[:2][np.isfinite(stated[:2])] <= 0).all():  # the convention τ = −⟨u′u′⟩
        stated, notes = -stated, [note(Remark.STRESSES_NEGATED)]
    uu, vv, uv = stated
    if np.nansum(between.uu + between.vv) > SNAPSHOT_RATIO * np.nansum(np.abs(uu) + np.abs(vv)):
        return None, []
    if not _are_possible(uu, vv, 0 * uu, speed_squared):
        return None, [note(Remark.STRESSES_NEGATIVE)]
    if not _are_possible(uu, vv, np.nan_to_num(uv), speed_squared):
        uv = np.full_like(uv, np.nan)
        notes.append(note(Remark.SHEAR_STRESS_IMPOSSIBLE))
    uu, vv, uv = (own + np.nan_to_num(b) for own, b in zip((uu, vv, uv), between, strict=True))
    return Stress(minus_residual_noise(uu), minus_residual_noise(vv), uv), notes


def _are_possible(uu: Floats, vv: Floats, uv: Floats, speed_squared: float) -> bool:
    """Return whether the variance is positive along every direction, to within the noise."""
    negative = np.sqrt(np.nanmean(least_principal_stress(uu, vv, uv).clip(max=0) ** 2))
    normal = np.sqrt(np.nanmean(uu**2 + vv**2))
    return bool(negative < max(NOISE_LEVEL * speed_squared, MAX_NEGATIVE_FRACTION * normal))
