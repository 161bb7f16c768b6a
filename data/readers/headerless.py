"""Read tables without headings, from older OpenPIV, PIVlab with headers off, or users' code."""

import numpy as np

from groundeffect.data.errors import DataError
from groundeffect.data.fields.columns import Columns, numbered_labels
from groundeffect.data.fields.gridding import Floats
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.fields.schema import RawField
from groundeffect.data.fields.validity_flags import FIRST_PEAK, INTERPOLATED, flag_meaning, usable
from groundeffect.data.names import FIELD_ROLES
from groundeffect.data.text.number_table import Table

from . import openpiv
from .pivlab_pitfalls import refuse_second_export

NAME = "table without headings"
SPURIOUS = -1  # JPIV writes this in place of the correlation peak's height at a spurious vector
CODES = (-3, -2, -1, 0, 1, 2, 3)  # the types and flags of PIVlab, OpenPIV and Insight


def read(table: Table, options: ReadOptions) -> RawField:
    values, width = table.values, table.values.shape[1]
    if width < 4:
        raise DataError(f"the file has only {width} columns and no headings; export x, y, u and v")
    columns = Columns(numbered_labels(width, *FIELD_ROLES), values)
    if not set(options.columns.values()) <= {1, 2, 3, 4}:
        return columns.to_field(NAME, options)
    if width == 5 and _are_peak_heights(values[:, 4]):
        columns.notes.append(
            "column 5 is assumed to mark invalid vectors where it is -1, as in JPIV. Those "
            "vectors are dropped"
        )
        return columns.to_field(NAME, options, valid=values[:, 4] != SPURIOUS)
    if (
        not options.columns
        and width > 4
        and np.ptp(values[:, 2]) == 0
        and np.ptp(values[:, 3]) != 0
    ):
        raise DataError(
            "the file has no headings and its third column is constant, so that column may be z "
            "rather than u. Give the column numbers, as in columns = {x = 1, y = 2, u = 4, v = 5}"
        )
    refuse_second_export(values[:, 0], values[:, 1])
    u, v = values[:, 2], values[:, 3]
    if width == 4 or not np.isin(values[:, 4], CODES).all():
        # A fifth column here is a quantity such as the signal-to-noise ratio. A sixth may be a
        # flag.
        marked = width == 6 and np.isin(values[:, 5], (0, 1)).all()
        at = 5 if marked else None
    else:
        at = 4
    if at is None:
        return columns.to_field(NAME, options)
    flags = values[:, at]
    role = flag_meaning(f"column {at + 1}", flags, u, v, notes=columns.notes, usual="invalid")
    if role == "valid":  # PIVlab's vector types
        valid, replaced, filled = usable(role, flags), flags > FIRST_PEAK, flags == INTERPOLATED
        return columns.to_field(NAME, options, valid=valid, replaced=replaced, filled=filled)
    filled = flags == openpiv.FLAG_INTERPOLATED
    valid = (flags == openpiv.FLAG_VALID) | filled
    if width == 6 and np.isin(values[:, 5], (0, 1)).all():
        valid &= values[:, 5] == 0
    return columns.to_field(NAME, options, valid=valid, replaced=filled, filled=filled)


def _are_peak_heights(column: Floats) -> bool:
    """Return whether a column looks like JPIV's correlation peak heights.

    Their only negative value is exactly −1, which is not true of a velocity or a vorticity.
    """
    negative = column[column < 0]
    marked = negative.size > 0 and (negative == SPURIOUS).all()
    return bool(marked and not np.isin(column, CODES).all())
