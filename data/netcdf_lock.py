"""The HDF5 library under NetCDF-4 is not thread-safe, even for different files."""

import threading

NETCDF_LOCK = threading.RLock()
