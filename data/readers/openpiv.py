"""OpenPIV .txt and .vec with their comment line. They state neither units nor the way y points."""

import re

from groundeffect.data.errors import DataError
from groundeffect.data.fields.columns import Columns, find_headings
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.fields.schema import RawField
from groundeffect.data.source import Source
from groundeffect.data.text.number_table import read_table


def recognises(source: Source) -> bool:
    heading = r'^"?#\W*x\W+y\W+u\W+v\W+(mask|flags|s2n|sig2noise)\b'
    return source.is_text and bool(re.search(heading, source.opening, re.MULTILINE))


def read(source: Source, options: ReadOptions) -> RawField:
    table = read_table(source.text)
    labels = find_headings(table)
    if not labels:
        raise DataError("its comment line does not match its columns; export it again")
    columns = Columns(labels, table.values)
    # In every version a non-zero mask is bad. Flags are 0 valid, 1 invalid and 2 interpolated.
    mask, flags = columns.get("mask"), columns.get("flags")
    valid = None if mask is None else mask == 0
    if flags is not None:
        valid = ((flags == 0) | (flags == 2)) & (True if valid is None else valid)
    replaced = None if flags is None else flags == 2
    return columns.to_field("OpenPIV", options, valid=valid, replaced=replaced)
