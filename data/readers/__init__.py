"""One reader a format. Each has `recognises(source)` and `read(source, options)`."""

from . import netcdf, tecplot

# The first to recognise a file reads it.
READERS = (netcdf, tecplot)
