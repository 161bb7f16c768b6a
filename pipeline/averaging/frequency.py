"""Least-squares estimate of the frequency of the motion from free-running frames.

Each frame is reduced to a few probes: the mean u and v in each tile of a coarse grid. A Fourier
series is fitted to the probes' time series, and its frequency is varied to minimise the misfit.
"""

import numpy as np
from scipy.optimize import minimize_scalar

from groundeffect.data.cases.frames import Frame
from groundeffect.data.cases.schedule import Clock, Integers
from groundeffect.model.arrays import Floats
from groundeffect.model.import_lock import IMPORT_LOCK
from groundeffect.pipeline.core.harmonics import fourier_basis
from groundeffect.pipeline.core.quantity import UNKNOWN, Estimate

PROBE_TILES = 4  # the number of tiles along each side of a frame
PROBE_HARMONICS = 3  # the number of harmonics fitted to each probe
MIN_RECORD_CYCLES = 1.5  # the shortest record that shows a frequency, in cycles
MIN_RECORD_FRAMES = 20  # the fewest frames that show a frequency
# The length of the FFT divided by that of the record. The padding with zeros locates the spectral
# peak well enough to start the search for the frequency.
ZERO_PADDING = 8
MAX_RECORD_TICKS = 10**6  # the longest record that is analysed, in frame intervals
MAX_UNEXPLAINED_VARIANCE = 0.8  # if the fit leaves a larger fraction, the frames are not periodic
# A spectral peak far from the declared frequency is accepted only if its misfit is below this
# fraction of the misfit near the declared frequency.
FAR_PEAK_MISFIT_RATIO = 0.7


def probe(frame: Frame) -> Floats:
    """Return the mean u and v in each tile of a frame."""
    valid = ~np.isnan(frame.u)
    rows, columns = (np.arange(PROBE_TILES) * size // PROBE_TILES for size in valid.shape)
    parts = np.where(valid, [frame.u, frame.v, valid], 0)
    u, v, count = np.add.reduceat(np.add.reduceat(parts, rows, axis=1), columns, axis=2)
    return (np.array([u, v]) / np.where(count > 0, count, np.nan)).ravel().astype(np.float32)


def estimate_frequency(tick: Integers, probes: Floats, clock: Clock) -> Estimate:
    """Return the frequency at which the frames repeat, divided by the declared frequency.

    `tick` is the time of each frame in frame intervals, and `probes` is (frame, probe).
    """
    declared = clock.cycles_per_frame  # every rate below is in that unit
    ticks = int(np.ptp(tick)) + 1
    if (
        tick.size < MIN_RECORD_FRAMES
        or declared * ticks < MIN_RECORD_CYCLES
        or ticks > MAX_RECORD_TICKS
    ):
        return UNKNOWN
    known = np.ma.masked_invalid(probes.astype(float))
    signals = np.ma.filled(known - known.mean(axis=0), 0)
    time = tick - tick.mean()

    def misfit(rate: float) -> float:
        """Return the residual sum of squares. A linear trend allows for a drifting speed."""
        design = np.column_stack([fourier_basis(360 * rate * time, PROBE_HARMONICS), time / ticks])
        return float(np.sum((signals - design @ np.linalg.lstsq(design, signals)[0]) ** 2))

    def best_near(rate: float) -> tuple[float, float]:
        half_range, options = 0.5 / ticks, {"xatol": 1e-5 / ticks}
        found = minimize_scalar(
            lambda shift: misfit(rate + shift), bounds=(-half_range, half_range), options=options
        )
        return rate + float(found.x), float(found.fun)

    rate, min_misfit = best_near(declared)
    far_rate, far_misfit = best_near(_strongest_alias(tick - tick.min(), signals, declared))
    if far_misfit < FAR_PEAK_MISFIT_RATIO * min_misfit:
        rate, min_misfit = far_rate, far_misfit
    step = 0.01 / ticks
    curvature = (misfit(rate - step) - 2 * min_misfit + misfit(rate + step)) / step**2
    if min_misfit > MAX_UNEXPLAINED_VARIANCE * np.sum(signals**2) or curvature <= 0:
        return UNKNOWN
    # The errors of the probes may be fully correlated, so each frame counts as one observation.
    uncertainty = np.sqrt(2 * min_misfit / (tick.size - 2 * PROBE_HARMONICS - 3) / curvature)
    return Estimate(rate / declared, float(uncertainty / declared))


def _strongest_alias(tick: Integers, signals: Floats, declared: float) -> float:
    """Return the alias of the spectrum's peak that is nearest to the declared rate."""
    with IMPORT_LOCK:
        from scipy.signal import detrend

    size = ZERO_PADDING * (tick.max() + 1)
    power = np.zeros(size // 2 + 1)
    for signal in detrend(signals, axis=0).T:
        power += np.abs(np.fft.rfft(np.bincount(tick, signal), size)) ** 2
    peak = power.argmax() / size
    aliases = np.round(declared) + np.array([-peak, peak])
    return float(aliases[np.abs(aliases - declared).argmin()])
