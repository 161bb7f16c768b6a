"""A reader for each file format. Each has `recognises(source)` and `read(source, options)`."""

from types import ModuleType

from groundeffect.data.errors import DataError
from groundeffect.data.source import Source

from . import (
    dantec,
    davis_set,
    davis_text,
    davis_vc7,
    delimited,
    insight,
    jpiv,
    matlab,
    netcdf,
    numpy_archive,
    openpiv,
    pivlab,
    pivview,
    tecplot,
    vtk,
    zarr_store,
)

# The first reader that recognises a file reads it, so the general readers come last.
READERS = (
    *(zarr_store, netcdf, matlab, davis_vc7, davis_set, vtk),
    *(davis_text, dantec, insight, pivview, pivlab, jpiv, tecplot, openpiv, delimited),
)
_IMAGE = "an image, not a vector field; process it with a PIV program first"
_OTHERS = {
    (b"\x89PNG", b"\xff\xd8\xff", b"II*\0", b"MM\0*", b"GIF8", b"%PDF"): _IMAGE,
    (b"#!TDV", b"#!SZPLT"): "a binary Tecplot file; export it as ASCII",
    (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"): (
        "an archive, or a spreadsheet that is not .xlsx; unpack the archive, or save the "
        "spreadsheet as .xlsx or CSV"
    ),
    (b"7z\xbc", b"\x28\xb5\x2f\xfd"): "compressed, but not with gzip, bzip2 or xz; unpack it first",
    (b"version https://git-lfs",): "a Git LFS pointer; fetch the data with `git lfs pull`",
    (b"\x93NUMPY",): "a single NumPy array; save x, y, u and v together with numpy.savez",
}


def find_reader(source: Source) -> ModuleType:
    """Return the reader for a file, or raise an error that says what kind of file it is."""
    if source.is_compressed and not source.is_text:
        raise DataError(
            "this file is compressed, and its content is not a single text file; unpack it first"
        )
    if numpy_archive.recognises(source):
        return numpy_archive
    for magic, what in _OTHERS.items():
        if source.head.startswith(magic):
            raise DataError(f"this is {what}")
    if source.head.startswith(b"BM") and not source.is_text:
        raise DataError(f"this is {_IMAGE}")
    for reader in READERS:
        if reader.recognises(source):
            return reader
    if source.path.is_dir():
        raise DataError("this is a folder; name the files in it, as in folder/*.vc7")
    raise DataError(
        "this is a binary file in no known PIV format, or a damaged file; export it as text, "
        "Tecplot ASCII or NetCDF"
    )
