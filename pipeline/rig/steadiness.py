"""Detection of unsteadiness in a nominally steady run, chiefly from the wake's vorticity flux.

By Kelvin's theorem, the flux ∫ uω dy across the wake is the rate at which the circulation upstream
changes. This flux makes Γ* drift with the position of a contour's downstream edge. Unlike that
drift, the flux is zero in any steady wake, even a curved one. Between two rows in the outer flow,
the flux equals ∫ u ∂v/∂x dy − [u²/2].
"""

import numpy as np
from scipy import ndimage

from groundeffect.model.arrays import Floats
from groundeffect.pipeline.core.codes import Flag
from groundeffect.pipeline.core.quantity import Estimate
from groundeffect.pipeline.grids.missing_vectors import interpolate_missing
from groundeffect.pipeline.outer_flow.classified_field import ClassifiedField
from groundeffect.pipeline.outer_flow.flow_field import FlowField
from groundeffect.pipeline.outer_flow.series import Term

from .wing_mask import mask_is_swept

# The flux is averaged along stretches of the wake, which start at these distances behind the
# trailing edge, in chords.
STRETCH_STARTS = 0.05 + 0.15 * np.arange(6)
STRETCH_LENGTH = 0.15  # the length of each stretch, in chords
MAX_ROW_DISTANCE = 0.5  # rows are sought this far above and below the trailing edge, in chords
# The core of a wake has no vorticity either. It is recognised as slower, by WAKE_CORE_DEFICIT times
# U, than the flow within WAKE_CORE_DISTANCE chords.
WAKE_CORE_DEFICIT = 0.05
WAKE_CORE_DISTANCE = 0.08
MAX_MISSING_FRACTION = 0.1  # the largest fraction of missing vectors in a usable stretch
MIN_STRETCH_COLUMNS = 4  # the fewest columns of vectors in a usable stretch
# The scatter of Γ* between blocks of frames that one degree of pitching gives. The attached flow
# round a stationary wing scatters by at most a third of this.
MAX_GAMMA_SCATTER = 0.06
# The flux, in U², that steady data may show because of stitching, Reynolds stresses and
# three-dimensional flow.
MAX_STEADY_FLUX = 0.035
FLUX_SIGMAS = 4.0  # the standard uncertainties by which a flux must exceed that limit
MAD_IN_SIGMAS = 0.6745  # a normal distribution's median absolute deviation, in standard deviations


def unsteadiness_flags(field: FlowField) -> list[Flag]:
    """Return flags if a wing that is declared to be steady moves, or has an unsteady wake."""
    mean = field.mean
    if mean.stalled:  # a stalled flow is unsteady even if the wing is at rest
        return []
    if _wing_moves(field):
        return [Flag.MOVING_WING]
    shear = mean.reliable_flow.coefficients[Term.SHEAR] if mean.reliable_flow else 0.0
    return (
        [Flag.UNSTEADY_WAKE]
        if wake_is_unsteady(mean.classified, mean.solids.trailing_edge, shear)
        else []
    )


def _wing_moves(field: FlowField) -> bool:
    mean = field.mean
    if any(each.code is Flag.MIXED_VIEWS for each in field.notes):
        return False  # frames from several views would also give a mask that changes
    if mask_is_swept(mean.classified, mean.solids):
        return True
    if mean.reliable_flow is None:
        return False
    shares = mean.reliable_flow.block_shares[Term.CIRCULATION]
    return bool(shares.size * shares.std() > MAX_GAMMA_SCATTER)


def wake_is_unsteady(classified: ClassifiedField, trailing_edge: complex, shear: float) -> bool:
    """Return whether any stretch of the wake carries a significant net flux of vorticity.

    `shear` is ∂u/∂y of the free stream, whose vorticity does not belong to the wake.
    """
    fluxes = (vorticity_flux(classified, trailing_edge + start, shear) for start in STRETCH_STARTS)
    return any(f and abs(f.value) > MAX_STEADY_FLUX + FLUX_SIGMAS * f.uncertainty for f in fluxes)


def vorticity_flux(classified: ClassifiedField, start: complex, shear: float) -> Estimate | None:
    """Return the vorticity flux in U², averaged along one stretch of the wake.

    Return None unless the outer flow is measured on both sides of the stretch.
    """
    stop = min(start.real + STRETCH_LENGTH, classified.interior.downstream)
    columns = np.flatnonzero((classified.x > start.real) & (classified.x < stop))
    if columns.size < MIN_STRETCH_COLUMNS or stop - start.real < STRETCH_LENGTH / 2:
        return None
    speed = classified.u[:, columns].mean(axis=1)
    unusable = (classified.unreliable | (classified.horizontal.sense != 0))[:, columns].any(axis=1)
    rows = 2 * max(round(WAKE_CORE_DISTANCE / classified.cell.height), 2) + 1
    fastest = ndimage.maximum_filter1d(np.nan_to_num(speed), rows)
    outer_rows = ~ndimage.binary_dilation(unusable, border_value=1) & (
        speed > fastest - WAKE_CORE_DEFICIT
    )
    labels, count = ndimage.label(outer_rows & (abs(classified.y - start.imag) < MAX_ROW_DISTANCE))
    if count < 2:
        return None
    # In each band of outer rows, the fastest is most surely outside the wake and any boundary
    # layer.
    low, high = (int(np.where(labels == band, speed, 0).argmax()) for band in (1, count))
    within = np.s_[..., low : high + 1, columns[0] : columns[-1] + 1]
    x = classified.x[columns]
    y = classified.y[low : high + 1]
    u = classified.u[within]
    v = classified.v[within]
    if np.isnan(u).mean() > MAX_MISSING_FRACTION:
        return None

    blocks = (
        np.nan_to_num(classified.field[name].values[within]) for name in ("block_u", "block_v")
    )
    each_u, each_v = (np.concatenate([[a], a + b]) for a, b in zip((u, v), blocks, strict=True))
    value, *others = _flux(each_u, each_v, x, y)  # of the mean, then with each block's error added
    sampling = np.linalg.norm(np.array(others) - value)
    # A single frame or mean has no blocks, so its noise shows only from vector to vector.
    noise = np.nanmedian(abs(np.diff(v, 2, axis=1))) / MAD_IN_SIGMAS / np.sqrt(6)
    noise_gain = np.sqrt(2 / x.size + np.ptp(y) ** 2 / (y.size * x.size * x.var()))
    return Estimate(value + shear * np.ptp(y), float(max(sampling, noise * noise_gain)))


def _flux(u: Floats, v: Floats, x: Floats, y: Floats) -> Floats:
    """Return the vorticity flux between the first and last rows of fields given as (..., y, x)."""
    u, v = (interpolate_missing(part.swapaxes(-1, -2), y).swapaxes(-1, -2) for part in (u, v))
    v_x = v @ (x - x.mean()) / (x.size * x.var())
    dynamic_pressure = (u**2 / 2).mean(axis=-1)
    return np.trapezoid(u.mean(axis=-1) * v_x, y) - (
        dynamic_pressure[..., -1] - dynamic_pressure[..., 0]
    )
