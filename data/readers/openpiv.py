"""OpenPIV .txt and .vec with their comment line. They state neither units nor the way y points."""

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

VALID, OUTLIER, INTERPOLATED = 0, 1, 2  # the flags
# In smooth flow a vector may match its neighbours by chance, so several must, and most of those
# that are flagged. Where in doubt they are dropped, which leaves only a gap.
MIN_SHOWN, MIN_SHOWN_SHARE = 3, 0.5
NOTABLE_SHARE = 0.01  # of all vectors; fewer gaps than this do not repay a warning


def recognises(source: Source) -> bool:
    heading = r'^"?#\W*x\W+y\W+u\W+v\W+(mask|flags|s2n|sig2noise)\b'
    return source.is_text and bool(re.search(heading, source.opening, re.MULTILINE))


def read(source: Source, options: ReadOptions) -> RawField:
    table = read_table(source.text)
    labels = find_headings(table)
    if not labels:
        raise DataError("its comment line does not match its columns; export it again")
    columns = Columns(labels, table.values)
    mask, flags = columns.get("mask"), columns.get("flags")
    unmasked = None if mask is None else mask == 0  # in every version a non-zero mask is bad
    if flags is None:
        return columns.to_field("OpenPIV", options, valid=unmasked)
    if unmasked is None:
        unmasked = np.ones(flags.size, bool)
    valid = unmasked & ((flags == VALID) | (flags == INTERPOLATED))
    # A writer that uses flag 2 leaves flag 1 on true outliers alone.
    overridden = {"valid", "invalid"} & set(options.columns)
    if options.keep_replaced and not overridden and not (flags == INTERPOLATED).any():
        valid |= _shown_replaced(columns, options, unmasked & (flags == OUTLIER), valid)
    replaced = (flags == OUTLIER) | (flags == INTERPOLATED)
    return columns.to_field("OpenPIV", options, valid=valid, replaced=replaced, filled=replaced)


def _shown_replaced(columns: Columns, options: ReadOptions, flagged: Mask, good: Mask) -> Mask:
    """Flag 1 stays on an outlier whether or not it was replaced, so only its value can tell."""
    roles = find_roles(columns.labels, options.columns)
    x, y, u, v = (columns.values[:, roles[role]] for role in FIELD_ROLES)
    suspect = flagged & np.isfinite(u) & np.isfinite(v) & ((u != 0) | (v != 0))
    if not suspect.any():
        return suspect
    shown = are_local_means(x, y, u, v, suspect, good)
    if shown.sum() < max(MIN_SHOWN, MIN_SHOWN_SHARE * suspect.sum()):
        shown[:] = False
    if (suspect & ~shown).mean() > NOTABLE_SHARE:
        columns.notes.append(
            "some vectors with flag 1 hold numbers that could be outliers or their replacements, "
            'and are dropped; if OpenPIV replaced them all, columns = {invalid = "mask"} keeps them'
        )
    return shown
