"""Read MATLAB .mat files, classic or version 7.3, with a PIVlab export or plain arrays."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from groundeffect.data.errors import DataError
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.fields.schema import RawField
from groundeffect.data.source import Source

from . import pivlab_mat, plain_arrays
from .isolated import call

MAX_DEPTH = 4  # the deepest nesting of structs that is read


def recognises(source: Source) -> bool:
    return source.head.startswith(b"MATLAB") and not source.is_text


def read(source: Source, options: ReadOptions) -> RawField:
    is_hdf5 = source.head.startswith(b"MATLAB 7.3")
    stored = _load_hdf5(source.path) if is_hdf5 else _load_classic(source.path)
    if pivlab_mat.is_export(stored):
        return pivlab_mat.read(stored, options)
    arrays = dict(pair for name, value in stored.items() for pair in _flattened(name, value))
    return plain_arrays.read(plain_arrays.unlabelled(arrays), "MATLAB .mat", options)


def _wanted(names: list[str]) -> list[str]:
    if "resultslist" in names:
        raise DataError("this is a saved PIVlab session; open it in PIVlab and export a MAT file")
    return (
        [name for name in names if name in pivlab_mat.WANTED]
        if pivlab_mat.is_export(names)
        else names
    )


def _load_classic(path: Path) -> dict[str, Any]:
    """Load a .mat file older than version 7.3.

    A cell array becomes a list, and a struct a dict. Each field of a struct array becomes a list.
    """

    def plain(value: Any, depth: int) -> Any:
        if not isinstance(value, np.ndarray) or depth > MAX_DEPTH:
            return None
        if value.dtype.names:
            fields = {name: plain(value[name], depth + 1) for name in value.dtype.names}
            return {n: each[0] for n, each in fields.items() if each} if value.size == 1 else fields
        if value.dtype == object:
            return [plain(each, depth) for each in value.ravel()]
        return "".join(value.ravel()) if value.dtype.kind == "U" else value

    shapes = call("mat_shapes", path)
    names = _wanted(list(shapes))
    plain_arrays.check_values(sum(math.prod(shapes[name]) for name in names))
    return {name: plain(value, 0) for name, value in call("mat_variables", path, names).items()}


def _load_hdf5(path: Path) -> dict[str, Any]:
    def plain(node: Any, depth: int) -> Any:
        if depth > MAX_DEPTH or "MATLAB_object_decode" in node.attrs:
            return None
        if isinstance(node, h5py.Group):
            return {name: plain(node[name], depth + 1) for name in node}
        plain_arrays.check_values(node.size)
        values = node[()].T  # HDF5 stores MATLAB's axes in reverse order
        if node.dtype == object:
            return [plain(node.file[each], depth + 1) for each in values.ravel()]
        if node.attrs.get("MATLAB_class") == b"char" or node.name == "/units":
            return "".join(map(chr, values.ravel()))
        return np.empty(0) if node.attrs.get("MATLAB_empty") else values

    with h5py.File(path, "r") as file:
        names = _wanted([name for name in file if not name.startswith("#")])
        return {name: plain(file[name], 0) for name in names}


def _flattened(path: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
    """Yield each nested array with its path. A list of arrays of one shape becomes a stack."""
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _flattened(f"{path}/{name}", inner)
    elif isinstance(value, list) and value:
        if all(isinstance(each, dict) for each in value):
            yield from _flattened(path, {n: [each.get(n) for each in value] for n in value[0]})
        elif all(isinstance(each, np.ndarray) and each.shape == value[0].shape for each in value):
            repeats = all(np.array_equal(each, value[0]) for each in value)  # as positions do
            is_position = path.rpartition("/")[2].lower()[:1] in "xyz"
            yield path, value[0] if repeats and is_position else np.stack(value)
    elif isinstance(value, np.ndarray):
        yield path, value
