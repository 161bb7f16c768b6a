"""Read OpenPIV .txt and .vec files that have a header line.

These files state neither their units nor the direction of y.
"""

import re

import numpy as np

from groundeffect.data.errors import DataError
from groundeffect.data.fields.columns import Columns, Mask, find_headings
from groundeffect.data.fields.local_means import are_local_means
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.fields.schema import RawField
from groundeffect.data.names import FIELD_ROLES, find_roles
from groundeffect.data.source import Source
from groundeffect.data.text.number_table import read_table

FLAG_VALID, FLAG_OUTLIER, FLAG_INTERPOLATED = 0, 1, 2  # OpenPIV's flags
# In smooth flow an outlier may equal its local mean by chance. Flagged vectors therefore count as
# replaced only if at least this number, and this fraction of them, equal their local means.
# Otherwise they are dropped, which only leaves vectors missing.
MIN_REPLACED, MIN_REPLACED_FRACTION = 3, 0.5
WARNING_FRACTION = 0.01  # dropping a smaller fraction of all vectors does not merit a warning


def recognises(source: Source) -> bool:
    heading = r'^"?#\W*x\W+y\W+u\W+v\W+(mask|flags|s2n|sig2noise)\b'
    return source.is_text and bool(re.search(heading, source.opening, re.MULTILINE))


def read(source: Source, options: ReadOptions) -> RawField:
    table = read_table(source.text)
    labels = find_headings(table)
    if not labels:
        raise DataError(
            "the headings in the file's comment line do not match its columns; export it again"
        )
    columns = Columns(labels, table.values)
    mask, flags = columns.get("mask"), columns.get("flags")
    # In every version of OpenPIV, a non-zero mask means invalid.
    unmasked = None if mask is None else mask == 0
    if flags is None:
        return columns.to_field("OpenPIV", options, valid=unmasked)
    if unmasked is None:
        unmasked = np.ones(flags.size, bool)
    valid = unmasked & ((flags == FLAG_VALID) | (flags == FLAG_INTERPOLATED))
    # A file that uses flag 2 has flag 1 only on outliers that were not replaced.
    overridden = {"valid", "invalid"} & set(options.columns)
    if options.keep_replaced and not overridden and not (flags == FLAG_INTERPOLATED).any():
        valid |= _replaced_outliers(columns, options, unmasked & (flags == FLAG_OUTLIER), valid)
    replaced = (flags == FLAG_OUTLIER) | (flags == FLAG_INTERPOLATED)
    return columns.to_field("OpenPIV", options, valid=valid, replaced=replaced, filled=replaced)


def _replaced_outliers(columns: Columns, options: ReadOptions, flagged: Mask, good: Mask) -> Mask:
    """Return the vectors with flag 1 whose values show that they were replaced.

    OpenPIV leaves flag 1 on an outlier whether or not it was replaced, so only the value can tell.
    """
    roles = find_roles(columns.labels, options.columns)
    x, y, u, v = (columns.values[:, roles[role]] for role in FIELD_ROLES)
    suspect = flagged & np.isfinite(u) & np.isfinite(v) & ((u != 0) | (v != 0))
    if not suspect.any():
        return suspect
    replaced = are_local_means(x, y, u, v, suspect, good)
    if replaced.sum() < max(MIN_REPLACED, MIN_REPLACED_FRACTION * suspect.sum()):
        replaced[:] = False
    if (suspect & ~replaced).mean() > WARNING_FRACTION:
        columns.notes.append(
            "some vectors with OpenPIV's flag 1 are dropped, because their values could be either "
            "outliers or their replacements. If OpenPIV replaced all the outliers, set columns = "
            '{invalid = "mask"} to keep these vectors'
        )
    return replaced
