"""Read LaVision DaVis .txt exports, versions 7, 8 and 10. Invalid vectors are exact zeros."""

import re

from groundeffect.data.errors import DataError
from groundeffect.data.fields.columns import Columns, numbered_labels
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.fields.schema import RawField
from groundeffect.data.limits import check_size
from groundeffect.data.names import parse_label
from groundeffect.data.source import Source
from groundeffect.data.text.number_table import read_table


def recognises(source: Source) -> bool:
    return source.is_text and bool(re.search(r'^"?#\s*davis\b', source.opening, re.MULTILINE))


def has_davis_names(columns: Columns) -> bool:
    """Return whether a table or a Tecplot zone names its velocities as DaVis does."""
    return columns.get("vx", "velocityu") is not None


def refuse_statistics(description: str) -> None:
    if re.search(r"\b(rms|st(andard |d)? ?dev|variance)", description, re.IGNORECASE):
        raise DataError(
            f"the file contains {description.strip()!r}, which is a standard deviation, an RMS "
            "value or a variance, and not a velocity. Narrow the file pattern so that it matches "
            "only the frames, or only the mean (B00001)"
        )


def read(source: Source, options: ReadOptions) -> RawField:
    line = re.findall(r"#\s*davis\b.*", source.opening)[0]
    if "vector" not in line.split('"')[0]:
        raise DataError("this is a DaVis scalar field or image; export the vector field")
    counts = re.search(r"vector(?:\s+field)?[\s;,]+\d+[\s;,]+(\d{1,18})[\s;,]+(\d{1,18})", line)
    if not counts:
        raise DataError("the file's DaVis header gives no grid size; export it again")
    shape = int(counts[2]), int(counts[1])
    quoted = re.findall(r'"([^"]*)"', line)
    check_size(*shape)
    table = read_table(source.text)
    width = table.values.shape[1]
    if "field" in line.split('"')[0] and len(quoted) == width:  # version 10 names its columns
        labels = [parse_label(name) for name in quoted]
        refuse_statistics(" ".join(quoted[2:4]))
    else:  # earlier versions give a name and a unit for each of x, y and velocity
        _, x_unit, _, y_unit, quantity, unit = (quoted + [""] * 6)[:6]
        refuse_statistics(quantity)
        units = [x_unit, y_unit, unit, unit] + [""] * width
        labels = [
            label._replace(unit=unit.strip("[] ") or None)
            for label, unit in zip(numbered_labels(width, *"xyuv"), units, strict=False)
        ]
    return Columns(labels, table.values, shape).to_field(
        "DaVis text", options, zeros_mark_invalid=True
    )
