"""Read and write the result files, results.nc and results.csv."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import xarray as xr

from .errors import DataError
from .netcdf_lock import NETCDF_LOCK
from .opening import reading

FORMAT_VERSION = 1
CONVENTIONS = "CF-1.11"
NOT_MEASURED = "not measured"
# This attribute tells `compare` whether the baseline has been subtracted from Γ*.
SUBTRACTED = "subtract_baseline"


def results_file(path: str | os.PathLike[str]) -> Path:
    """Return the path of results.nc, given either that path or the output folder."""
    return Path(path, "results.nc") if Path(path).is_dir() else Path(path)


def open_results(path: str | os.PathLike[str]) -> xr.Dataset:
    r"""Load the results.nc that `groundeffect run`, or `groundeffect compare` of a table, wrote.

    Results from any earlier release of groundeffect can be loaded too.

    Parameters
    ----------
    path : path
        The file results.nc, or the output folder that contains it.

    Returns
    -------
    xarray.Dataset
        The results, loaded into memory. The dimension `alpha` is the angle of attack in degrees,
        and `d_star` is the height above the ground in chords. Circulations are given as
        Γ* = Γ/(cU), where c is the chord and U is the free-stream speed. Γ* is positive clockwise.
        `gamma_raw` is Γ* itself, and `gamma` normally has the value at α = 0 and the same height
        subtracted. docs/results.md lists the variables.

    Raises
    ------
    DataError
        If the file is missing or damaged, is not a groundeffect results file, or is in a newer
        format than this release can read.

    Examples
    --------
    >>> from pathlib import Path
    >>> from groundeffect.data import open_results
    >>> from groundeffect.workflows import compare_table
    >>> _ = Path("table.csv").write_text("alpha,d_star,gamma\n0,0.5,0.01\n3,0.5,0.2\n")
    >>> _ = compare_table("table.csv", "out", figures=False)
    >>> results = open_results("out")
    >>> print(f"{results.gamma.sel(alpha=3, d_star=0.5).item():.3f}")
    0.190
    """
    file = results_file(path)
    with reading(file), NETCDF_LOCK:
        results = xr.load_dataset(file, engine="netcdf4")
        version = results.attrs.get("format_version")
        if version is None or not {"gamma", "status"} <= set(results):
            raise DataError(
                "this is not a groundeffect results file; give the results.nc that a run wrote"
            )
        if version > FORMAT_VERSION:
            raise DataError(
                f"these results have format version {version}, which is newer than this release "
                "can read; upgrade groundeffect"
            )
    return mark_treatment(results)


def mark_treatment(results: xr.Dataset) -> xr.Dataset:
    """Record on `gamma` and `gamma_raw` whether the baseline has been subtracted.

    The attribute then stays with a variable that is taken out of the Dataset.
    """
    subtracted = {"gamma": int(results.attrs.get(SUBTRACTED, 0)), "gamma_raw": 0}
    for name in subtracted.keys() & results.keys():
        results[name].attrs[SUBTRACTED] = subtracted[name]
    return results


def write_netcdf(dataset: xr.Dataset, path: Path) -> None:
    """Write a dataset that is in memory."""
    with NETCDF_LOCK, writing_netcdf():
        following_cf(dataset).to_netcdf(path, engine="netcdf4")


@contextmanager
def writing_netcdf() -> Iterator[None]:
    """Report a failed NetCDF write as a full disk.

    The library hides the operating system's reason, which is nearly always lack of space.
    """
    try:
        yield
    except RuntimeError as error:
        raise OSError(errno.ENOSPC, str(error)) from None


def following_cf(dataset: xr.Dataset) -> xr.Dataset:
    """Return a copy that follows the CF conventions.

    The copy names the conventions, and has no fill value on coordinates and no units on text.
    """
    dataset = dataset.copy().assign_attrs(Conventions=CONVENTIONS)
    for name, variable in dataset.variables.items():
        if is_text(variable):
            variable.attrs.pop("units", None)
        elif name in dataset.coords:
            variable.encoding["_FillValue"] = None
    return dataset


def is_text(variable: xr.Variable) -> bool:
    return variable.dtype.kind in "OSTU"


def case_table(results: xr.Dataset) -> pd.DataFrame:
    """Tabulate the results, with a row for each case that has data.

    The columns are the variables that have one value for each case, except for the notes.
    """
    results = results.reset_coords()
    dims = results.status.dims
    names = [name for name in results if results[name].dims == dims and name != "notes"]
    table = results[names].to_dataframe(dim_order=dims[::-1]).reset_index()
    return table[table.status != NOT_MEASURED][[*dims, *names]]


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table in which no text can be taken for a spreadsheet formula."""

    def escape_formula(cell: object) -> object:
        risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{cell}" if risky else cell

    table.map(escape_formula).to_csv(path, index=False, lineterminator="\n")
