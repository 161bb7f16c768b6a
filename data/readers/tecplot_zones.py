"""Read the zones of a Tecplot ASCII file as columns. Several PIV programs write these."""

import itertools
import math
import re
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np

from groundeffect.data.errors import DataError, naming
from groundeffect.data.fields.columns import Columns
from groundeffect.data.fields.gridding import Floats, fills_grid
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.limits import MAX_VECTORS, check_size
from groundeffect.data.names import Label, find_positions, find_roles, parse_label
from groundeffect.data.source import HEAD_BYTES, Source
from groundeffect.data.text.decoding import parse_number
from groundeffect.data.text.number_table import MAX_COLUMNS, decimal_points, read_rows

from .tecplot_cells import at_centres, element_corners, grid_corners
from .tecplot_joining import ZoneValues, join_zones
from .tecplot_records import Zone, declares_variables, parse_records

# Numbers in the wrong packing can fill a grid by chance only if there are very few of them.
MAX_POINTS_BY_CHANCE = 100
MAX_ROWS = 4 * MAX_VECTORS  # in all the zones, which are held in memory together
LEADING_COLUMNS = 6  # if the names do not identify x and y, they are sought in this many columns


def is_tecplot(source: Source) -> bool:
    last = source.opening.rfind("variables")
    if last < 0:
        return False
    line_end = source.opening.find("\n", last) + 1 or None
    return declares_variables((source.opening[:line_end]).encode())


class _Stored(NamedTuple):
    """A zone's values as stored, at its nodes or in its cells. Later zones may share them."""

    columns: dict[int, Floats]  # by the variable's index
    corners: np.ndarray | None  # the nodes of each cell, if they were needed


def read_zones(source: Source, options: ReadOptions) -> tuple[str, Columns]:
    """Return the text of the first header, and the columns of all the file's zones."""
    variables, zones = parse_records(source.text)
    if not 0 < len(variables) <= MAX_COLUMNS:
        raise DataError("the Tecplot header has no usable VARIABLES list; export the file again")
    if not zones[0].data:
        raise DataError(
            "no numbers follow the Tecplot header, so the file is truncated; export it again"
        )
    labels = [parse_label(name) for name in variables]
    stored: list[_Stored] = []
    tables = []
    for number, zone in enumerate(zones, 1):
        with naming(f"zone {number}") if len(zones) > 1 else nullcontext():
            stored.append(_stored_values(source.text, zone, labels, stored))
            tables.append(_as_table(zone.parameters, stored[-1], labels, options, number))
        if sum(len(table.values) for table in tables) > MAX_ROWS:
            raise DataError(
                f"the Tecplot zones contain more than {MAX_ROWS:,} points in all; split them into "
                "several files"
            )
    # A passive variable keeps its column number, for `columns`, but is not matched by name.
    for i in set(range(len(labels))) - {i for each in stored for i in each.columns}:
        labels[i] = Label(f"{labels[i].text} (passive)", "", None)
    header = source.text[: zones[0].data.start].decode(errors="replace")
    if len(tables) == 1:
        return header, Columns(labels, tables[0].values, tables[0].shape)
    return header, join_zones(tables, labels, _position_columns(labels, options))


def has_several_zones(source: Source) -> bool:
    return len(parse_records(source.text)[1]) > 1


def _position_columns(labels: list[Label], options: ReadOptions) -> list[int]:
    roles = find_roles(labels, options.columns)
    return [roles[axis] for axis in "xyz" if axis in roles]


def _stored_values(text: bytes, zone: Zone, labels: list[Label], earlier: list[_Stored]) -> _Stored:
    """Read a zone's own variables, and take the shared ones from an earlier zone."""
    parameters, width = zone.parameters, len(labels)
    shared = _shared(parameters, width, earlier)
    passive = _listed(parameters.get("passivevarlist", ""), width)
    own = [i for i in range(width) if i not in shared and i not in passive]
    if not own:
        raise DataError(
            "all the zone's variables are passive or shared, so it has no values of its own; "
            "export it with its values"
        )
    if not zone.data:
        raise DataError(
            "no numbers follow the Tecplot header, so the file is truncated; export it again"
        )
    if centred := _centred(parameters, width):
        stored = _cell_centred(text[zone.data], parameters, own, centred, earlier)
        return stored._replace(columns=stored.columns | shared)
    values = _nodal_values(text, zone.data, parameters, [labels[i] for i in own])
    return _Stored(dict(zip(own, values.T, strict=True)) | shared, None)


def _nodal_values(text: bytes, data: slice, parameters: dict[str, str], own: list[Label]) -> Floats:
    nodes = _nodes(parameters)
    points, shape = (nodes, None) if nodes else _size(parameters)
    # The header is kept with the first zone, so that an error can give a line of the file.
    start = data.start if data.start > HEAD_BYTES else 0
    text, offset = text[start : data.stop], data.start - start
    packing = parameters.get("datapacking") or parameters.get("f")
    if nodes:
        values = _nodal(text[offset:], nodes, len(own), in_blocks="point" not in str(packing))
    elif packing == "block":
        values = _read_values(text[offset:], points, len(own)).reshape(len(own), -1).T
    elif packing == "point" or points is None:
        values = _point_rows(text, offset, points, len(own))
    else:
        values = _in_inferred_packing(_point_rows(text, offset, points, len(own)), own, points)
    if shape is None and points and len(values) != points:
        raise DataError(
            f"the zone has {len(values)} rows, but its header gives {points}. The file is "
            "truncated or damaged; export it again"
        )
    return values


def _cell_centred(
    body: bytes,
    parameters: dict[str, str],
    own: list[int],
    centred: list[int],
    earlier: list[_Stored],
) -> _Stored:
    """Read a zone that has cell-centred variables. Its values are always in blocks."""
    nodes, corners = _nodes(parameters), None
    if nodes:
        cells = _count(parameters.get("elements") or parameters.get("e", ""), "elements")
    else:
        nodes, shape = _size(parameters)
        if not (nodes and shape):
            raise DataError("the zone's header gives no usable I and J; export an ordered zone")
        corners = grid_corners(shape)
        cells = len(corners)
    lengths = [cells if i in centred else nodes for i in own]
    if corners is None:
        words = _words(body)
        body, rest = b" ".join(words[: sum(lengths)]), words[sum(lengths) :]
        if lender := parameters.get("connectivitysharezone"):
            corners = _earlier_zone(lender, earlier).corners
        else:
            corners = element_corners(rest, _element_kind(parameters), cells, nodes)
    values = np.split(_read_values(body, sum(lengths), 1), np.cumsum(lengths)[:-1])
    return _Stored(dict(zip(own, values, strict=True)), corners)


def _as_table(
    parameters: dict[str, str],
    stored: _Stored,
    labels: list[Label],
    options: ReadOptions,
    number: int,
) -> ZoneValues:
    """Return a zone with a row for each point at which it has the velocity."""
    columns, is_ordered = stored.columns, not _nodes(parameters)
    shape = _size(parameters)[1] if is_ordered else None
    centred = _centred(parameters, len(labels))
    if centred and find_roles(labels, options.columns)["u"] not in centred:
        columns = {i: values for i, values in columns.items() if i not in centred}
    elif centred and stored.corners is not None:
        columns = at_centres(columns, centred, stored.corners)
        shape = shape and (shape[0] - 1, shape[1] - 1)
    rows = {len(values) for values in columns.values()}
    if len(rows) > 1:
        raise DataError(
            "the zone's variables have different numbers of values, so the file is truncated or "
            "damaged; export it again"
        )
    missing = np.full(rows.pop(), np.nan)
    if number > 1 and shape and missing.size != shape[0] * shape[1]:
        raise DataError(
            f"the zone has {missing.size} of the {shape[0]} × {shape[1]} rows that its header "
            "gives, so the file is truncated; export it again"
        )
    values = np.array([columns.get(i, missing) for i in range(len(labels))]).T
    time = parameters.get("solutiontime")
    return ZoneValues(
        values,
        shape,
        parameters.get("t", f"zone {number}"),
        None if time is None else parse_number(time.replace("d", "e"), decimal_comma=True),
        is_line=shape is None if is_ordered else _element_kind(parameters) == "lineseg",
    )


def _centred(parameters: dict[str, str], width: int) -> list[int]:
    """Return the variables that are cell-centred, from a VARLOCATION in either of its forms."""
    location = parameters.get("varlocation", "")
    if "[" in location:
        return _listed(",".join(re.findall(r"\[([^\]]*)\]\s*=\s*cellcent", location)), width)
    kinds = re.findall(r"nodal|cellcentered", location)[:width]
    return [i for i, kind in enumerate(kinds) if kind == "cellcentered"]


def _shared(parameters: dict[str, str], width: int, earlier: list[_Stored]) -> dict[int, Floats]:
    """Return the variables that a zone takes from earlier ones. By default that is the last."""
    lists = re.findall(r"\[([^\]]*)\](?:\s*=\s*(\d+))?", parameters.get("varsharelist", ""))
    if old_form := parameters.get("d"):  # which duplicates them from the first zone
        lists.append((old_form, "1"))
    shared: dict[int, Floats] = {}
    for listed, lender in lists:
        columns = _earlier_zone(lender or str(len(earlier)), earlier).columns
        shared |= {i: columns[i] for i in _listed(listed, width) if i in columns}
    return shared


def _earlier_zone(number: str, earlier: list[_Stored]) -> _Stored:
    if not (number.isdecimal() and 1 <= int(number) <= len(earlier)):
        raise DataError(
            "the zone shares values with a zone that does not come before it; export the file again"
        )
    return earlier[int(number) - 1]


def _element_kind(parameters: dict[str, str]) -> str:
    return parameters.get("et") or parameters.get("zonetype", "").removeprefix("fe")


def _count(text: str, what: str) -> int:
    if not re.fullmatch(r"[1-9][0-9]{0,8}", text):
        raise DataError(
            f"the finite-element zone gives no usable number of {what}; export the file again"
        )
    return int(text)


def _words(body: bytes, most: int = -1) -> list[bytes]:
    return re.sub(rb"#.*", b"", body).replace(b",", b" ").split(maxsplit=most)


def _nodes(parameters: dict[str, str]) -> int | None:
    """Return the number of nodes of a finite-element zone, or None for an ordered zone."""
    finite_element = any(parameters.get(key, "").startswith("fe") for key in ("zonetype", "f"))
    if not (finite_element or parameters.keys() & {"n", "nodes", "e", "elements", "et"}):
        return None
    return _count(parameters.get("nodes") or parameters.get("n", ""), "nodes")


def _nodal(body: bytes, nodes: int, width: int, *, in_blocks: bool) -> Floats:
    """Read the nodal values of a finite-element zone, which precede its connectivity list."""
    words = _words(body, nodes * width)
    values = _read_values(b" ".join(words[: nodes * width]), nodes, width)
    return values.reshape(width, -1).T if in_blocks else values.reshape(-1, width)


def _size(parameters: dict[str, str]) -> tuple[int | None, tuple[int, int] | None]:
    """Return the number of points and the grid's dimensions, each None if it is not given."""
    stated = [parameters[key] for key in "ijk" if key in parameters]
    if not all(re.fullmatch(r"\+?[0-9]{1,18}([.,]0*)?", count) for count in stated):
        raise DataError("the zone's header gives no usable I and J; export an ordered zone")
    counts = [int(re.split("[.,]", count)[0]) for count in stated]
    extents = [count for count in counts if count != 1]
    if len(extents) > 2:
        raise DataError("the zone is a volume; export one plane")
    shape = (extents[0], extents[1]) if len(extents) == 2 else None
    check_size(*(shape or (2, max(2, math.prod(counts) // 2))))
    return math.prod(counts) if counts else None, shape


def _listed(text: str, width: int) -> list[int]:
    """Return the indices of the variables in a list such as [3,5-7]."""
    listed = re.findall(r"(\d+)(?:\s*-\s*(\d+))?", text)
    spans = [(int(first), int(last or first)) for first, last in listed]
    return [i for i in range(width) if any(first <= i + 1 <= last for first, last in spans)]


def _in_inferred_packing(as_points: Floats, labels: list[Label], points: int) -> Floats:
    """Infer POINT or BLOCK packing from which of them puts the positions on a grid.

    Without a keyword Tecplot means BLOCK, but DaVis means POINT.
    """
    if len(as_points) != points:  # blocks cannot leave points out
        return as_points
    named = find_positions(labels)
    leading = range(min(len(labels), LEADING_COLUMNS))
    pairs = [named] if named else list(itertools.combinations(leading, 2))

    def on_grid(values: Floats) -> bool:
        return any(fills_grid(values[:, x], values[:, y]) for x, y in pairs)

    points_fit = on_grid(as_points)
    if points_fit and points > MAX_POINTS_BY_CHANCE:
        return as_points
    as_blocks = as_points.reshape(len(labels), points).T
    blocks_fit = on_grid(as_blocks)
    if points_fit != blocks_fit:
        return as_points if points_fit else as_blocks
    remedy = "add DATAPACKING=POINT or DATAPACKING=BLOCK to the ZONE line"
    if points_fit:
        raise DataError(
            "the zone does not state its packing, and its positions form a grid in both POINT and "
            f"BLOCK packing; {remedy}"
        )
    if points <= MAX_POINTS_BY_CHANCE:
        raise DataError(
            "the zone does not state its packing, and its positions form a complete grid in "
            f"neither POINT nor BLOCK packing; {remedy}"
        )
    return as_points  # a grid with points left out, or else a mesh


def _point_rows(text: bytes, offset: int, points: int | None, width: int) -> Floats:
    """Read POINT packing. Usually each line is a point, but lines may wrap or repeat values."""
    if points and text.find(b"*", offset) >= 0 and re.search(rb"\d\*[-+.\d]", text[offset:]):
        return _read_values(text[offset:], points, width).reshape(-1, width)
    try:
        values = read_rows(text, offset)[1]
        if values.shape[1] == width:
            return values
        fault = DataError(
            f"the zone's rows have {values.shape[1]} values for {width} variables. The file is "
            "truncated or damaged; export it again"
        )
    except DataError as error:
        fault = error
    try:
        return _read_values(text[offset:], points, width).reshape(-1, width)
    except DataError:
        raise fault from None


def _read_values(body: bytes, points: int | None, width: int) -> Floats:
    """Read all the numbers, ignoring line breaks. `3*0.5` stands for 0.5 three times."""
    if points is None or points * width > 16 * MAX_VECTORS:
        raise DataError("the zone's header gives no usable I and J; export an ordered zone")
    if b"#" in body:
        body = re.sub(rb"(?<![^\s,])#.*", b"", body)
    body = body.replace(b";", b" ").replace(b"D", b"e").replace(b"d", b"e")
    try:
        repeats, numbers = _repeated(body.replace(b",", b" ").split())
        if sum(repeats) != points * width and b"." not in body and not re.search(rb",\s", body):
            repeats, numbers = _repeated(decimal_points(body).split())
    except ValueError:
        raise DataError(
            "the zone contains text that is not a number; export the file again"
        ) from None
    if sum(repeats) != points * width or min(repeats) < 1:
        raise DataError(
            f"the zone has {sum(repeats)} values, but its header gives {points} × {width}. The "
            "file is truncated or damaged; export it again"
        )
    return np.repeat(numbers, repeats)


def _repeated(words: list[bytes]) -> tuple[list[int], Floats]:
    repeats = [int(word.partition(b"*")[0]) if b"*" in word else 1 for word in words]
    return repeats, np.array([float(word.rpartition(b"*")[2]) for word in words])
