"""Read Dantec DynamicStudio's .csv, .txt and Tecplot .dat exports."""

import re

import numpy as np

from groundeffect.data.errors import DataError
from groundeffect.data.fields.columns import Columns, find_headings
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.fields.schema import RawField
from groundeffect.data.limits import check_size
from groundeffect.data.source import Source
from groundeffect.data.text.number_table import read_table

from .tecplot_zones import is_tecplot, read_zones

DISABLED, OUTSIDE, SUBSTITUTED = 2, 4, 16  # bits of the Status column; 1 means rejected


def recognises(source: Source) -> bool:
    return source.is_text and bool(
        re.search(r">>\*header\*<<|dynamicstudio exported data", source.opening)
    )


def read(source: Source, options: ReadOptions) -> RawField:
    columns = read_zones(source, options)[1] if is_tecplot(source) else _read_export(source)
    valid = replaced = None
    if (column := columns.get("status")) is not None:
        status = np.where(np.abs(column) < 2**30, column, DISABLED).astype(int)
        replaced = status & (SUBSTITUTED | OUTSIDE | DISABLED) == SUBSTITUTED
        valid = (status == 0) | replaced
    raw = columns.to_field(
        "Dantec DynamicStudio", options, valid=valid, replaced=replaced, filled=replaced
    )
    indices = all(np.array_equal(np.sort(axis), np.arange(axis.size)) for axis in (raw.x, raw.y))
    if indices and not raw.units["x"]:
        raise DataError(
            "the file's x and y are grid indices, not positions; export the positions in mm or "
            "pixels too"
        )
    return raw


def _read_export(source: Source) -> Columns:
    size = re.search(r"width=(\d{1,18})\W+height=(\d{1,18})", source.opening)
    shape = (int(size[1]), int(size[2])) if size else None
    if shape:
        check_size(*shape)
    table = read_table(source.text)
    labels = find_headings(table)
    if not labels:
        raise DataError("the file has no row of column names under >>*DATA*<<; export it again")
    return Columns(labels, table.values, shape)
