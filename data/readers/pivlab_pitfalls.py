"""Detect two pitfalls of PIVlab's exports: displacements labelled m/s, and appended exports."""

import math

import numpy as np

from groundeffect.data.errors import DataError
from groundeffect.data.fields.gridding import Floats
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.fields.schema import RawField

FACTOR_ROUNDING = 1e-4  # the header gives its conversion factors to five digits


def holds_displacements(raw: RawField, length_factor: float, speed_factor: float) -> bool:
    """Return whether the vectors are displacements, whatever their label says.

    A calibration without a time step has equal factors for length and velocity, and its
    displacements are labelled m/s.
    """
    equal = math.isclose(abs(length_factor), abs(speed_factor), rel_tol=FACTOR_ROUNDING)
    calibrated = abs(length_factor) != 1
    return equal and calibrated and raw.units["u"] in ("m/s", "m/frame")


def as_displacements(raw: RawField, options: ReadOptions) -> RawField:
    """Label the vectors m/frame, unless the user gives a unit: the time step may really be 1 s."""
    raw.units |= dict.fromkeys("uv", None if options.velocity_unit else "m/frame")
    if not (options.velocity_unit or options.pulse_separation):
        raw.notes.append(
            "PIVlab's conversion factors for length and velocity are equal, as they are after a "
            "calibration without a time step. The vectors are therefore read as displacements per "
            "frame, whatever their labels say. Set pulse_separation to convert them, or set it "
            'to "1 s" if they really are in m/s'
        )
    return raw


def refuse_second_export(x: Floats, y: Floats) -> None:
    """Raise an error if the grid starts again part-way through the file.

    With its headers off, PIVlab appends to an existing file. In its rows y varies fastest.
    """
    height = int(np.argmax(x != x[0]))
    if height < 2:
        return
    backward = np.diff(x) * (x[height] - x[0]) < 0
    restart = int(backward.argmax()) + 1
    if not backward.any() or restart % height:
        return
    first, later = y[:restart].reshape(-1, height), y[restart:]
    if not (first == first[0]).all():
        return
    same_start = x[restart] == x[0] and later[0] == y[0]
    overlap = later.min() < first.max() and first.min() < later.max()
    if same_start or (overlap and not np.isin(later, first[0]).all()):
        raise DataError(
            f"the grid starts again at row {restart + 1}, so the file contains several frames or "
            "exports. With its headers turned off, PIVlab appends to an existing file; delete the "
            "file and export it again"
        )
