"""Read JPIV .jvc files: x, y, dx, dy and the correlation peak's height.

The height is −1 at a spurious vector. The fifth column may contain vorticity or shear instead, so
no other negative value is taken as a flag. JPIV works in pixels, but its files do not say so and
may have been scaled, so no unit is assumed.
"""

import re

from groundeffect.data.fields.columns import Columns, find_headings, numbered_labels
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.fields.schema import RawField
from groundeffect.data.names import FIELD_ROLES, find_flags, find_roles
from groundeffect.data.source import Source
from groundeffect.data.text.number_table import read_table

from .headerless import SPURIOUS
from .tecplot_zones import is_tecplot, read_zones

PEAK_COLUMN = 4  # the index of the column of peak heights
_OPTIONAL_UNIT = r"(?:\W*(?:px|pix|pixels?|mm|m/s))?\W+"
_HEADINGS = re.compile(
    _OPTIONAL_UNIT.join([r"\bx", "y", "[du]x", "[du]y", "(?:col|peak|height|corr)"])
)


def recognises(source: Source) -> bool:
    if not source.is_text:
        return False
    if source.path.suffix.lower() == ".jvc":
        return True
    titled = "jpiv" in source.opening and re.search(r'title\s*=\s*"jpiv\b', source.opening)
    headed = ("dx" in source.opening or "ux" in source.opening) and _HEADINGS.search(source.opening)
    return bool(titled or headed)


def read(source: Source, options: ReadOptions) -> RawField:
    if is_tecplot(source):
        columns = read_zones(source, options)[1]
    else:
        table = read_table(source.text)
        labels = find_headings(table) or numbered_labels(table.values.shape[1], *FIELD_ROLES)
        columns = Columns(labels, table.values)
    roles = find_roles(columns.labels, options.columns)
    has_height = len(columns.labels) > PEAK_COLUMN and PEAK_COLUMN not in roles.values()
    if not has_height or find_flags(columns.labels, roles):
        return columns.to_field("JPIV", options)
    return columns.to_field("JPIV", options, valid=columns.values[:, PEAK_COLUMN] != SPURIOUS)
