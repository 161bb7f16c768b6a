"""Open a NetCDF or HDF5 file as a lazy Dataset that any thread or process may read.

The C library is not thread-safe, even for different files, and a lock in this package cannot stop
other code from calling it. No file is therefore kept open, so the garbage collector never has one
to close. If there are other threads, the library runs in a helper process.
"""

import multiprocessing
import threading
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.backends import AbstractDataStore, BackendArray
from xarray.core import indexing

from groundeffect.data.errors import DataError, naming
from groundeffect.data.netcdf_lock import NETCDF_LOCK

from . import isolated, isolated_server

READ_SECONDS = 600.0  # one chunk may be scattered through a large file on a slow disk


def open_stored(path: Path) -> xr.Dataset:
    """Return the file's numeric variables, still packed and unmasked."""
    return xr.open_dataset(
        _Store(path.absolute()),
        engine="store",
        mask_and_scale=False,
        decode_times=False,
        decode_timedelta=False,
        create_default_indexes=False,  # they would be loaded before their size is checked
    )


class _Store(AbstractDataStore):
    def __init__(self, path: Path) -> None:
        self.path, self.state = path, _state(path)
        self.header = _call("netcdf_header", path, isolated.SECONDS)

    def get_attrs(self) -> dict[str, Any]:
        return dict(self.header["attrs"])

    def get_variables(self) -> dict[str, xr.Variable]:
        variables = {}
        for name, about in self.header["variables"].items():
            data = about["values"]
            if data is None:
                array = _Array(self.path, self.state, name, about["shape"], about["dtype"])
                data = indexing.LazilyIndexedArray(array)
            variables[name] = xr.Variable(about["dims"], data, about["attrs"])
        return variables


class _Array(BackendArray):
    def __init__(
        self, path: Path, state: tuple[int, int], name: str, shape: tuple[int, ...], dtype: Any
    ) -> None:
        self.path, self.state, self.name = path, state, name
        self.shape, self.dtype = shape, dtype

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[int | slice, ...]) -> NDArray[Any]:
        with naming(self.path):
            if _state(self.path) != self.state:
                raise DataError("the file has changed since it was opened; open it again")
        reply = _call("netcdf_values", self.path, READ_SECONDS, self.name, key)
        return np.asarray(reply["values"], self.dtype)


def _state(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def _call(function: str, path: Path, seconds: float, *arguments: object) -> dict[str, Any]:
    """Call the NetCDF library directly if no other thread can, or else in the helper process."""
    # A worker process does all its work on its main thread.
    in_worker = multiprocessing.parent_process() is not None
    on_main_thread = threading.current_thread() is threading.main_thread()
    if on_main_thread and (in_worker or threading.active_count() == 1):
        with NETCDF_LOCK:
            return dict(getattr(isolated_server, function)(str(path), *arguments))
    return isolated.call(function, path, *arguments, seconds=seconds)
