"""The helper process, which calls compiled file libraries on request and returns plain arrays.

It runs as a script and imports nothing from the package, so that it starts quickly.
"""

import os
import pickle
import sys
from collections.abc import Iterator
from itertools import combinations
from typing import Any

# Axes of up to this many values are returned with the header, to save opening the file again.
MAX_HEADER_AXIS_SIZE = 2**14

PHONY = "phony_dim"  # the NetCDF library's prefix for an unnamed HDF5 dimension
_WINDOW = ("InterrogationWindowSize", "InterrogationWindowSize0")


def davis_buffer(path: str, index: int | None) -> dict[str, Any]:
    """Read a DaVis file's only buffer, or buffer `index` of a set."""
    import lvpyio

    buffers = [lvpyio.read_buffer(path)] if index is None else lvpyio.read_set(path)
    buffer = buffers[index or 0]
    frame = buffer[0]
    if not hasattr(frame, "grid"):
        return {}
    stated = {**buffer.attributes, **frame.attributes}
    vectors, scales = frame.as_masked_array(), frame.scales  # signed to follow each axis
    return {
        "buffers": len(buffers),
        "frames": len(buffer),
        "planes": len(frame),
        **{name: vectors[name].astype(float).filled(float("nan")) for name in "uv"},
        "x": (scales.x.offset, scales.x.slope * frame.grid.x),
        "y": (scales.y.offset, scales.y.slope * frame.grid.y),
        "units": {"x": scales.x.unit, "y": scales.y.unit, "u": scales.i.unit, "v": scales.i.unit},
        "quantity": scales.i.description,
        "choice": frame.active_choice[0],
        "choices": frame.choices,
        "window": next((str(stated[name]) for name in _WINDOW if name in stated), ""),  # pixels
        "step": frame.grid.y,
        "dt": str(frame.attributes.get("FrameDt", "")),
    }


def mat_shapes(path: str) -> dict[str, tuple[int, ...]]:
    from scipy.io import loadmat, whosmat

    try:
        shapes = {name: shape for name, shape, _ in whosmat(path, appendmat=False)}
    except TypeError:  # the file has an object, such as a date, that SciPy can load but not list
        stored = loadmat(path, appendmat=False)
        shapes = {name: each.shape for name, each in stored.items() if hasattr(each, "shape")}
    return {name: shape for name, shape in shapes.items() if name != "None" and name[:2] != "__"}


def mat_variables(path: str, names: list[str]) -> dict[str, Any]:
    from scipy.io import loadmat

    stored = loadmat(path, appendmat=False, variable_names=names)
    return {name: stored[name] for name in names if name in stored}


def netcdf_header(path: str) -> dict[str, Any]:
    """Return the attributes of a NetCDF or HDF5 file, and describe each numeric variable."""
    import netCDF4

    variables: dict[str, dict[str, Any]] = {}
    with netCDF4.Dataset(path) as file:
        file.set_auto_maskandscale(False)
        for name, variable in _variables(file):
            numeric = getattr(variable.dtype, "kind", "") in ("i", "u", "f")
            if not numeric or isinstance(variable.datatype, netCDF4.VLType):
                continue
            is_axis = variable.ndim == 1 and variable.size <= MAX_HEADER_AXIS_SIZE
            variables[name] = {
                "dims": variable.dimensions,
                "shape": variable.shape,
                "dtype": variable.dtype.newbyteorder("="),
                "attrs": {key: variable.getncattr(key) for key in variable.ncattrs()},
                "values": variable[:] if is_axis else None,
            }
        attrs = {key: file.getncattr(key) for key in file.ncattrs()}
        is_hdf5 = file.disk_format == "HDF5"
    planes = {about["dims"] for about in variables.values() if len(about["dims"]) > 1}
    scales = {name for name, about in variables.items() if about["dims"] == (name,)}
    if is_hdf5 and any(scales - set(dims) for dims in planes):
        _join_scales(path, variables)
    for name, about in variables.items():
        # The library invents one dimension for each length, which two different axes may then
        # share. Give each axis its own.
        if "/" in name or any(dim.startswith(PHONY) for dim in about["dims"]):
            about["dims"] = tuple(f"{PHONY} {i} of {name}" for i in range(len(about["dims"])))
    return {"attrs": attrs, "variables": variables}


def _variables(group: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Yield the variables of a group and its subgroups with their paths, such as "flow/u"."""
    for name, variable in group.variables.items():
        yield path + name, variable
    for name, inner in group.groups.items():
        yield from _variables(inner, f"{path}{name}/")


def _join_scales(path: str, variables: dict[str, dict[str, Any]]) -> None:
    """Put all the dimension scales of an HDF5 axis on one dimension. NetCDF sees only the last."""
    import h5py

    with h5py.File(path, "r") as file:
        attached = {
            name: [{scale.name.lstrip("/") for scale in axis.values()} for axis in file[name].dims]
            for name in variables
            if name in file and "DIMENSION_LIST" in file[name].attrs
        }
    # One index scale may be attached to both axes of a square grid, and must not merge them.
    shared = {s for axes in attached.values() for a, b in combinations(axes, 2) for s in a & b}
    joined: dict[str, set[str]] = {}
    for axes in attached.values():
        for scales in axes:
            group = set().union(*(joined.get(scale, {scale}) for scale in scales - shared))
            joined.update(dict.fromkeys(group, group))
    # The dimension takes the shortest of its scales' names, such as z rather than iz.
    shortest = {scale: min(sorted(group), key=len) for scale, group in joined.items()}
    for name, about in variables.items():
        axes = attached.get(name, [{dim} for dim in about["dims"]])
        about["dims"] = tuple(
            next((shortest[scale] for scale in scales if scale in shortest), dim)
            for dim, scales in zip(about["dims"], axes, strict=True)
        )


def netcdf_values(path: str, name: str, key: tuple[int | slice, ...]) -> dict[str, Any]:
    """Read part of a variable as it is stored, without unpacking or masking it."""
    import netCDF4

    with netCDF4.Dataset(path) as file:
        variable = file[name] if "/" in name else file.variables[name]
        variable.set_auto_maskandscale(False)
        return {"values": variable[key]}


def vtk_dataset(path: str, is_xml: bool, most_points: int) -> dict[str, Any]:
    """Return the positions and the numeric arrays of a VTK file's points, and of its cells."""
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow
    from vtkmodules.vtkFiltersCore import vtkCellCenters
    from vtkmodules.vtkIOLegacy import vtkDataSetReader
    from vtkmodules.vtkIOXML import vtkXMLGenericDataObjectReader

    messages = vtkStringOutputWindow()  # VTK reports a damaged file here, and raises nothing
    vtkOutputWindow.SetInstance(messages)
    reader: Any = vtkXMLGenericDataObjectReader() if is_xml else vtkDataSetReader()
    if not is_xml:  # by default only the first array of each kind is read
        for kind in ("Scalars", "Vectors", "Tensors", "Fields"):
            getattr(reader, f"ReadAll{kind}On")()
    reader.SetFileName(path)
    reader.Update()
    dataset = reader.GetOutput()
    if lines := [line for line in messages.GetOutput().splitlines() if line.strip()]:
        raise ValueError(f"VTK says: {lines[:2][-1].split('): ')[-1]}")
    if dataset is None or not 0 < dataset.GetNumberOfPoints() <= most_points:
        raise ValueError("VTK finds no points in the file, or too many")

    def arrays(data: Any, count: int) -> dict[str, Any]:
        found = (data.GetArray(i) for i in range(data.GetNumberOfArrays()))
        numeric = {each.GetName() or "": vtk_to_numpy(each) for each in found if each is not None}
        if any(len(values) != count for values in numeric.values()):
            raise ValueError("VTK finds an array of the wrong length")
        return numeric

    at_points = arrays(dataset.GetPointData(), dataset.GetNumberOfPoints())
    in_cells = arrays(dataset.GetCellData(), dataset.GetNumberOfCells())
    of_points, of_cells = vtk_to_numpy(dataset.GetPoints().GetData()), None
    if in_cells:
        centres = vtkCellCenters()
        centres.SetInputData(dataset)
        centres.CopyArraysOff()
        centres.Update()
        of_cells = vtk_to_numpy(centres.GetOutput().GetPoints().GetData())
    return {
        "points": {"positions": of_points, "arrays": at_points},
        "cells": {"positions": of_cells, "arrays": in_cells},
    }


def serve() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # keep what the libraries print out of the replies
    while True:
        reply: object
        function, *arguments = pickle.load(sys.stdin.buffer)  # this fails when the parent exits
        try:
            reply = globals()[function](*arguments)
        except Exception as error:
            reply = str(error).split("\n")[0][:120]
        pickle.dump(reply, replies, pickle.HIGHEST_PROTOCOL)
        replies.flush()


if __name__ == "__main__":
    serve()
