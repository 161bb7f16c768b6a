"""Read a plane in any of VTK's legacy or XML formats, with data at its points or in its cells.

The VTK library does the reading, in the helper process, because a damaged file can crash it. The
cells' connectivity is not used, so the points are then treated like the rows of a table.
"""

import math
import re
from importlib.util import find_spec
from typing import Any
from urllib.parse import unquote

import numpy as np

from groundeffect.data.errors import DataError
from groundeffect.data.fields.columns import Columns
from groundeffect.data.fields.gridding import Floats
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.fields.rows import MAX_Z_EXTENT
from groundeffect.data.fields.schema import RawField
from groundeffect.data.limits import MAX_VECTORS
from groundeffect.data.names import find_roles, parse_label
from groundeffect.data.source import Source

from .isolated import call

XML_TYPES = ("ImageData", "RectilinearGrid", "StructuredGrid", "PolyData", "UnstructuredGrid")
_XML = re.compile(rb"\s*(?:\xef\xbb\xbf)?(?:<[?!][^>]*>\s*)*<VTKFile\b([^>]*)")
_LEGACY = re.compile(rb"\s*# *vtk +DataFile", re.IGNORECASE)
_COUNTS = re.compile(
    rb"^(?:DIMENSIONS|POINTS)((?: +\d+){1,3})|NumberOfPoints=\"(\d+)", re.MULTILINE
)
_KEYWORD_LINE = re.compile(rb"\n[ \t]*(?!nan\b|inf\b)[a-z_][^\n]*", re.IGNORECASE)
TAIL_BYTES = 2**10  # an XML file's closing tag lies within this many bytes of its end
# A coordinate is constant if it varies by less than this fraction of the plane's size. That allows
# for single precision.
FLAT = 1e-4
READ_SECONDS = 300.0


def recognises(source: Source) -> bool:
    return bool(_LEGACY.match(source.head) or _XML.match(source.head))


def read(source: Source, options: ReadOptions) -> RawField:
    if source.is_compressed:
        raise DataError("this is a compressed VTK file; unpack it first")
    xml = _XML.match(source.head)
    if xml:
        _check_xml(source, xml[1].decode(errors="replace"))
    _check_claimed_size(source.head)
    if not find_spec("vtkmodules"):
        raise DataError(
            "this is a VTK file, which needs the VTK library; install the library with "
            '`pip install "vtk>=9.4"`, or export the plane as CSV'
        )
    stored = call("vtk_dataset", source.path, bool(xml), MAX_VECTORS, seconds=READ_SECONDS)
    if not xml and re.search(rb"^\s*ascii\s*$", source.head, re.IGNORECASE | re.MULTILINE):
        _check_last_array(source.text, stored)
    problems = []
    for place in ("points", "cells"):  # values at the points reach the walls, so they come first
        if stored[place]["arrays"]:
            try:
                columns = _as_columns(stored[place], options)
            except DataError as problem:
                problems.append(problem)
            else:
                return columns.to_field("VTK", options)
    if problems:
        raise problems[0]
    raise DataError(
        "the file has no data at its points or in its cells; export it with the velocity"
    )


def _check_xml(source: Source, attributes: str) -> None:
    kind = re.search(r"""\btype\s*=\s*["'](\w+)""", attributes)
    if kind and kind[1] not in XML_TYPES:
        raise DataError(
            f"this VTK file is a {kind[1][:40]}, which only lists other files; name those files, "
            "or merge them into one with ParaView's Merge Blocks"
        )
    with source.path.open("rb") as file:
        file.seek(max(source.path.stat().st_size - TAIL_BYTES, 0))
        if b"</VTKFile>" not in file.read():
            raise DataError("this VTK file has no closing tag, so it is truncated; copy it again")


def _check_claimed_size(head: bytes) -> None:
    """Refuse a header that claims too many points, before any memory is taken for them."""
    counts = [math.prod(map(int, (a or b).split())) for a, b in _COUNTS.findall(head)]
    if extent := re.search(rb'WholeExtent="((?:\s*-?\d+){6})', head):
        ends = list(map(int, extent[1].split()))
        counts.append(math.prod(b - a + 1 for a, b in zip(ends[::2], ends[1::2], strict=True)))
    if max(counts, default=0) > MAX_VECTORS:
        raise DataError(
            f"the file declares {max(counts):,} points, which is above the limit of "
            f"{MAX_VECTORS:,}. If it is a volume, export a slice. Otherwise crop the field"
        )


def _check_last_array(text: bytes, stored: dict[str, Any]) -> None:
    """Refuse a legacy ASCII file that ends inside an array, which VTK would pad with garbage."""
    in_cells = text.rfind(b"CELL_DATA") > text.rfind(b"POINT_DATA")
    arrays = stored["cells" if in_cells else "points"]["arrays"]
    for line in reversed(list(_KEYWORD_LINE.finditer(text))):
        words = [unquote(word) for word in line[0].decode(errors="replace").split()]
        if words[0].upper() == "METADATA":  # it follows a complete array
            return
        if named := [arrays[word] for word in words[:2] if word in arrays]:
            count = len(_KEYWORD_LINE.sub(b"", text[line.end() :]).split())
            if count < named[0].size:
                raise DataError(
                    f"the last array has only {count:,} of its {named[0].size:,} values, so the "
                    "file is truncated; copy it again"
                )
            return


def _as_columns(stored: dict[str, Any], options: ReadOptions) -> Columns:
    """Return a table with the positions, and with a column for each component of each array."""
    labels = []
    columns: list[Floats] = []
    for name, values in {"Points": stored["positions"], **stored["arrays"]}.items():
        label = parse_label(name)
        if values.ndim == 1:
            labels.append(label)
        else:
            numbers = range(values.shape[1])
            labels += [label._replace(text=f"{name}:{i}", name=f"{label.name}{i}") for i in numbers]
        columns.extend(np.atleast_2d(values.T))
    find_roles(labels, options.columns)  # raises an error if the velocity is not among them
    table = np.array(columns, float).T  # each column stays contiguous
    return Columns(labels, _in_one_plane(table))


def _in_one_plane(table: Floats) -> Floats:
    """Return the rows of a table whose first three columns are positions, or refuse a volume."""
    extents = np.ptp(table[:, :3], axis=0)
    for axis in np.argsort(extents):
        position = table[:, axis]
        on_lowest = position - position.min() <= FLAT * extents.max()
        on_highest = position.max() - position <= FLAT * extents.max()
        # A two-dimensional simulation writes both faces of a mesh that is one cell thick.
        if (on_lowest | on_highest).all():
            plane = table if on_lowest.all() else table[on_lowest]
            plane[:, axis] = position.min()
            return plane
    is_thin = extents[2] < MAX_Z_EXTENT * extents[:2].min()
    if is_thin and np.unique(table[:, 0] + 1j * table[:, 1]).size == len(table):
        return table  # a sheet of particles, rather than several layers of a mesh
    raise DataError(
        "the points fill a volume, or lie in an oblique plane; export one plane that is normal to "
        "x, y or z, for example with ParaView's Slice filter"
    )
