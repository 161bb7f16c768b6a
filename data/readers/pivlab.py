"""PIVlab's ASCII and Tecplot exports."""

import re

from groundeffect.data.fields.columns import Columns, find_headings
from groundeffect.data.fields.gridding import Floats
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.fields.schema import RawField
from groundeffect.data.source import Source
from groundeffect.data.text.number_table import read_table

from . import headerless
from .tecplot_syntax import is_tecplot, read_zone


def recognises(source: Source) -> bool:
    signs = r"pivlab\b.*(ascii chart|tecplot) output|vector[ _]type"
    return source.is_text and bool(re.search(signs, source.opening))


def read(source: Source, options: ReadOptions) -> RawField:
    if is_tecplot(source):
        return _read_tecplot(source, options)
    table = read_table(source.text)
    labels = find_headings(table)
    if not labels:
        return headerless.read(table, options)
    columns = Columns(labels, table.values)
    return _with_types(columns, columns.get("vectortype"), options)


def _with_types(columns: Columns, types: Floats | None, options: ReadOptions) -> RawField:
    """Type 0 is masked, 1 valid, 2 rejected (then interpolated or NaN) and 3 a second peak."""
    valid, replaced = (None, None) if types is None else (types > 0, types > 1)
    return columns.to_field("PIVlab ASCII", options, valid=valid, replaced=replaced)


def _read_tecplot(source: Source, options: ReadOptions) -> RawField:
    header, columns = read_zone(source)
    raw = columns.to_field("PIVlab Tecplot", options)
    for name, unit in re.findall(r"\b([xyuv])\s*\[([^\]]*)\]", header.lower()):
        raw.units[name] = raw.units[name] or unit
    if raw.units["u"] == "m/frame":  # one release swapped this label with m/s
        raw.units |= {"u": None, "v": None}
        if not options.velocity_unit:
            raw.notes.append(
                'PIVlab 3.14 beta labels m/s as m/frame; give velocity_unit = "m/s" or "m/frame"'
            )
    return raw
