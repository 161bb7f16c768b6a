"""Read PIVTEC PIVview's NetCDF files, and its Tecplot .dat files with units in comments."""

import re

import numpy as np
import xarray as xr

from groundeffect.data.errors import DataError
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.fields.schema import RawField
from groundeffect.data.limits import check_size
from groundeffect.data.names import parse_label
from groundeffect.data.source import Source

from .tecplot_zones import is_tecplot, read_zones

DAT_VALID, DAT_INTERPOLATED = 3, 5  # the .dat flag: 0 to 2 are invalid, and 4 is another peak
INVALID_BITS, INTERPOLATED_BIT, OTHER_PEAK_BIT = 2 | 4 | 8, 32, 64  # in the .nc flags


def recognises(source: Source) -> bool:
    return is_tecplot(source) and bool(re.search(r"#.*\bpivview\b", source.opening))


def read(source: Source, options: ReadOptions) -> RawField:
    header, columns = read_zones(source, options)
    stated = re.findall(r"#\s*var\s*\d+:\s*'([^']*)'.*\[(.*)\]", header, re.IGNORECASE)
    units = {parse_label(name).name: unit for name, unit in stated}
    columns.labels = [x._replace(unit=x.unit or units.get(x.name)) for x in columns.labels]
    # In an averaged file, `valid` is the fraction of valid frames, so `flag` is used instead.
    valid = replaced = filled = None
    if (flag := columns.get("flag")) is not None:
        valid, replaced, filled = flag >= DAT_VALID, flag > DAT_VALID, flag == DAT_INTERPOLATED
    return columns.to_field(
        "PIVview Tecplot", options, valid=valid, replaced=replaced, filled=filled
    )


def read_netcdf(dataset: xr.Dataset, options: ReadOptions) -> RawField:
    vectors = dataset["velocity" if "velocity" in dataset else "piv_data"]
    depth, ny, nx, _ = vectors.shape
    check_size(nx, ny)
    if depth != 1:
        raise DataError(f"the file contains {depth} planes; export one plane")
    low, high = vectors.attrs["coord_min"], vectors.attrs["coord_max"]
    flags = dataset.piv_flags.values[0].astype(np.uint8)
    u, v = (vectors[0, :, :, i].values for i in (0, 1))
    length, speed = vectors.attrs.get("coord_units"), vectors.attrs.get("units")
    window, step = (float(dataset.attrs.get(f"ev_IS_{n}_y", 0)) for n in ("size", "grid_distance"))
    return RawField(
        "PIVview NetCDF",
        np.linspace(float(low[0]), float(high[0]), nx),
        np.linspace(float(low[1]), float(high[1]), ny),
        np.where((flags == 0) | (flags & INVALID_BITS != 0), np.nan, u),
        v,
        {"x": length, "y": length, "u": speed, "v": speed},
        zeros_invalid=False,
        replaced=flags & (INTERPOLATED_BIT | OTHER_PEAK_BIT) != 0,
        filled=flags & INTERPOLATED_BIT != 0,
        window=window / step if window > 0 and step > 0 else None,
    )
