"""Read PIVlab's ASCII and Tecplot exports."""

import re

from groundeffect.data.fields.appended_statistics import NAMES
from groundeffect.data.fields.columns import Columns, find_headings
from groundeffect.data.fields.gridding import Floats
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.fields.schema import RawField
from groundeffect.data.source import Source
from groundeffect.data.text.number_table import read_table

from . import headerless
from .pivlab_pitfalls import as_displacements, holds_displacements
from .tecplot_zones import is_tecplot, read_zones

_STATISTIC = re.compile(rf"filenames:[\s\"',;]*({'|'.join(NAMES)})\W+of\W+frames", re.IGNORECASE)
_FACTOR = r"\s*\([^)]*\):\s*([-+]?\d*\.?\d+(?:e[-+]?\d+)?)(?![.,]?\d)"
_FACTORS = re.compile(f"conversion factor xy{_FACTOR}.*conversion factor uv{_FACTOR}")


def recognises(source: Source) -> bool:
    signs = r"pivlab\b.*(ascii chart|tecplot) output|vector[ _]type"
    return source.is_text and bool(re.search(signs, source.opening))


def read(source: Source, options: ReadOptions) -> RawField:
    tecplot = is_tecplot(source)
    raw = _read_tecplot(source, options) if tecplot else _read_ascii(source, options)
    raw.may_be_statistic = "filenames:" not in source.opening
    if named := _STATISTIC.search(source.opening):
        raw.statistic = named[1].upper()
    if factors := _FACTORS.search(source.opening):
        length_factor, speed_factor = map(float, factors.groups())
        if holds_displacements(raw, length_factor, speed_factor):
            return as_displacements(raw, options)
    if tecplot and raw.units["u"] == "m/frame":
        _discard_velocity_unit(raw, options)
    return raw


def _read_ascii(source: Source, options: ReadOptions) -> RawField:
    table = read_table(source.text)
    labels = find_headings(table)
    if not labels:
        return headerless.read(table, options)
    columns = Columns(labels, table.values)
    return _with_types(columns, columns.get("vectortype"), options)


def _with_types(columns: Columns, types: Floats | None, options: ReadOptions) -> RawField:
    """Build the field from the columns and PIVlab's vector types.

    Type 0 is masked, 1 is valid, 2 is rejected (then interpolated or NaN) and 3 is a second peak.
    """
    valid, replaced = (None, None) if types is None else (types > 0, types > 1)
    return columns.to_field("PIVlab ASCII", options, valid=valid, replaced=replaced)


def _read_tecplot(source: Source, options: ReadOptions) -> RawField:
    header, columns = read_zones(source, options)
    raw = columns.to_field("PIVlab Tecplot", options)
    for name, unit in re.findall(r"\b([xyuv])\s*\[([^\]]*)\]", header.lower()):
        raw.units[name] = raw.units[name] or unit
    return raw


def _discard_velocity_unit(raw: RawField, options: ReadOptions) -> None:
    """Discard the velocity unit, since some releases swap m/frame and m/s in Tecplot files."""
    raw.units |= {"u": None, "v": None}
    if not options.velocity_unit:
        raw.notes.append(
            "the velocity's unit is ignored, because some versions of PIVlab label m/s as m/frame "
            'in Tecplot files; set velocity_unit = "m/s" or "m/frame", whichever is correct'
        )
