"""Tecplot ASCII, as DaVis writes it."""

import re

import numpy as np

from ..errors import DataError
from ..grid import to_grid
from ..names import find_roles, parse_label
from ..options import ReadOptions
from ..schema import RawField
from ..source import Source
from ..table import read_table


def recognises(source: Source) -> bool:
    return bool(re.search(r"\bvariables\s*=", source.opening))


def read(source: Source, options: ReadOptions) -> RawField:
    table = read_table(source.text)
    header = "\n".join(table.header)
    names = re.search(r"variables\s*=(.*?)\bzone\b", header, re.IGNORECASE | re.DOTALL)
    counts = [re.search(rf"\b{key}\s*=\s*(\d+)", header, re.IGNORECASE) for key in "ij"]
    if not (names and counts[0] and counts[1]):
        raise DataError("its header gives no ZONE with I and J; export an ordered zone")
    labels = [parse_label(name) for name in re.findall(r'"([^"]*)"', names[1])]
    if len(labels) != table.values.shape[1]:
        raise DataError("its rows do not have one value for each variable; export it again")
    roles = find_roles(labels, options.columns)
    x, y, u, v = (table.values[:, roles[role]] for role in "xyuv")
    valid = table.values[:, roles["valid"]] > 0 if "valid" in roles else (u != 0) | (v != 0)
    shape = int(counts[0][1]), int(counts[1][1])
    grid = to_grid(x, y, np.where(valid, u, np.nan), v, shape)
    return RawField("DaVis Tecplot", *grid, {role: labels[roles[role]].unit for role in "xyuv"})
