"""Tables without headings: older OpenPIV, PIVlab with its headers off, and users' own."""

import numpy as np

from groundeffect.data.errors import DataError
from groundeffect.data.fields.columns import Columns, numbered_labels
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.fields.schema import RawField
from groundeffect.data.fields.validity_marks import flag_meaning, usable
from groundeffect.data.names import FIELD_ROLES
from groundeffect.data.text.number_table import Table

NAME = "table without headings"


def read(table: Table, options: ReadOptions) -> RawField:
    values, width = table.values, table.values.shape[1]
    if width < 4:
        raise DataError(
            f"it has {width} columns, so it is a scalar field or a profile; export x, y, u and v"
        )
    columns = Columns(numbered_labels(width, *FIELD_ROLES), values)
    if not set(options.columns.values()) <= {1, 2, 3, 4}:
        return columns.to_field(NAME, options)
    if (
        not options.columns
        and width > 4
        and np.ptp(values[:, 2]) == 0
        and np.ptp(values[:, 3]) != 0
    ):
        raise DataError(
            "it has no headings and its third column is constant, so that may be z; "
            "number its columns, as in columns = {x = 1, y = 2, u = 4, v = 5}"
        )
    u, v = values[:, 2], values[:, 3]
    if width == 4 or not np.isin(values[:, 4], (-3, -2, -1, 0, 1, 2, 3)).all():
        # Any fifth column is a measure, such as a signal-to-noise ratio, and a sixth may be a mark.
        marked = width == 6 and np.isin(values[:, 5], (0, 1)).all()
        at = 5 if marked else None
    else:
        at = 4
    if at is None:
        return columns.to_field(NAME, options)
    flags = values[:, at]
    role = flag_meaning(f"column {at + 1}", flags, u, v, notes=columns.notes, usual="invalid")
    if role == "valid":  # PIVlab's types
        return columns.to_field(NAME, options, valid=usable(role, flags), replaced=flags > 1)
    valid = (flags == 0) | (flags == 2)  # OpenPIV's flags
    if width == 6 and np.isin(values[:, 5], (0, 1)).all():
        valid &= values[:, 5] == 0
    return columns.to_field(NAME, options, valid=valid, replaced=flags == 2)
