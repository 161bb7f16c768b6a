"""Open a velocity field in any of the supported formats."""

import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import xarray as xr

from groundeffect.data.fields.appended_statistics import MEAN
from groundeffect.data.fields.continuity import continuity_warnings
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.fields.scattered import choose_layout, on_grid
from groundeffect.data.fields.schema import Field, RawField, build_field
from groundeffect.data.text.decoding import plain
from groundeffect.data.text.fixed_width import has_touching_numbers, separated
from groundeffect.data.text.workbooks import ZIP_MAGIC, is_workbook, several_sheets, sheets_as_text

from .errors import DataError, naming
from .limits import MAX_TEXT_BYTES
from .readers import find_reader, headerless, labelled
from .source import Source


def open_field(
    path: str | os.PathLike[str] | xr.Dataset,
    *,
    length_unit: str | None = None,
    velocity_unit: str | None = None,
    scale: str | None = None,
    pulse_separation: str | None = None,
    flip_v: bool = False,
    keep_replaced: bool = True,
    zeros: str | None = None,
    columns: Mapping[str, str | int] | None = None,
    spacing: str | None = None,
) -> xr.Dataset:
    r"""Read a planar velocity field from a PIV or CFD file.

    The format is recognised from the file's content; docs/formats.md lists the formats. The field
    stays in the file's own axes: it is not rotated to the free stream, or divided by the chord and
    the speed. The keywords have the same meanings as the keys under [data] in a campaign file.

    Parameters
    ----------
    path : path or xarray.Dataset
        The file to read. A Dataset is read in the same way as a NetCDF file.
    length_unit, velocity_unit : str, optional
        The units of the file's positions and vectors, such as "mm" and "m/s", or "pixel" and
        "pixel/frame". Set them if the file states no units. They must agree with any units that
        the file does state.
    scale : str, optional
        The calibration of data in pixels, with its unit, such as "0.05 mm/px" or "20 px/mm". If the
        file states no units, setting `scale` means that its positions are in pixels.
    pulse_separation : str, optional
        The time between the laser pulses, with its unit, such as "500 us". It converts
        displacements per frame to velocities. By default any value that the file states is used.
    flip_v : bool, default False
        Whether to reverse the sign of v, and leave y as it is. Set it if the file's v is positive
        towards smaller y.
    keep_replaced : bool, default True
        Whether to keep the vectors that the PIV program replaced or interpolated. If False, they
        become NaN, provided that the file marks them.
    zeros : {"valid", "invalid"}, optional
        Whether vectors of exactly (0, 0) are measurements, or mark missing vectors. By default they
        are invalid in scattered data, and in formats that write invalid vectors as zeros. In other
        formats they are kept, with a warning if the file is one frame and its zeros look like a
        mask. A campaign differs in this: by default it drops zeros in every format.
    columns : mapping, optional
        The columns or variables to use, if their names are not recognised. The keys are "x", "y",
        "u" and "v"; "valid" or "invalid" for a validity flag; and "stress_uu", "stress_vv" and
        "stress_uv" for the Reynolds stresses. Each value is a column's name, or its number counted
        from 1.
    spacing : str, optional
        The spacing of the grid onto which particle tracks or a CFD mesh are resampled, such as
        "1.5 mm". By default it is chosen from the density of the points.

    Returns
    -------
    xarray.Dataset
        The velocity components `u` and `v` on the dimensions `(y, x)`, with both coordinates
        ascending. Invalid vectors are NaN. Values are converted to m and m/s if their units are
        known, so check each variable's `units` attribute. A file of several frames has a leading
        `frame` dimension, and gives dask arrays. A mean field that is stored with its Reynolds
        stresses also has `stress_uu`, `stress_vv` and `stress_uv`, in the square of the velocity's
        unit. The attribute `format` names the format that was recognised.

    Raises
    ------
    DataError
        If the file is missing, damaged or in an unsupported format, or if a setting is invalid or
        contradicts the file.

    Warns
    -----
    UserWarning
        If something had to be assumed to read the file, or if the continuity equation suggests that
        the sign of v is reversed in a single frame.

    Examples
    --------
    >>> from pathlib import Path
    >>> from groundeffect.data import open_field
    >>> rows = ["x,y,u,v", "0,0,1.5,0.1", "4,0,1.6,0.1", "0,2,1.7,0.1", "4,2,nan,nan"]
    >>> _ = Path("frame.csv").write_text("\n".join(rows))
    >>> field = open_field("frame.csv", length_unit="mm", velocity_unit="m/s")
    >>> field.x.values.tolist(), field.x.units
    ([0.0, 0.004], 'm')
    >>> field.u.values
    array([[1.5, 1.6],
           [1.7, nan]])
    """
    options = ReadOptions(
        length_unit=length_unit,
        velocity_unit=velocity_unit,
        scale=scale,
        pulse_separation=pulse_separation,
        flip_v=flip_v,
        keep_replaced=keep_replaced,
        zeros=zeros,
        columns=dict(columns or {}),
        spacing=spacing,
    )
    name: str | os.PathLike[str] = "the dataset" if isinstance(path, xr.Dataset) else path
    with reading(name):
        read = read_field(path if isinstance(path, xr.Dataset) else Source(Path(path)), options)
    field, notes = read.to_dataset(), read.notes
    field.attrs["source"] = Path(name).name
    if "frame" not in field.dims:  # a stack of frames is not read until it is used
        notes = notes + continuity_warnings(field)
    for note in notes:
        warnings.warn(f"{name}: {note}", stacklevel=2)
    return field


def read_field(source: Source | xr.Dataset, options: ReadOptions) -> Field:
    """Read one file. Scattered vectors are put on a grid that is chosen from this file alone."""
    field = read_vectors(source, options)
    return on_grid(field, choose_layout([field], 1, options)) if field.raw.scattered else field


def read_vectors(source: Source | xr.Dataset, options: ReadOptions) -> Field:
    """Read with the first reader that recognises the file. The vectors may be scattered."""
    if isinstance(source, xr.Dataset):
        return build_field(labelled.read(source, "xarray", options), options)
    is_zip = source.head.startswith(ZIP_MAGIC)
    raw = (_read_workbook if is_zip and is_workbook(source.path) else _read_file)(source, options)
    if raw.statistic not in (None, MEAN) and not options.cautious:
        raise DataError(
            f"this is the {raw.statistic} statistic that PIVlab appends to its frames, not a "
            "velocity field; open one of the frames, or their MEAN"
        )
    return build_field(raw, options)


def _read_file(source: Source, options: ReadOptions) -> RawField:
    """Read a file. If that fails, separate any fixed-width numbers that touch, and try again."""
    reader = find_reader(source)
    try:
        return reader.read(source, options)
    except DataError:
        if not (source.has_been_read and has_touching_numbers(source.text)):
            raise
    return reader.read(source.with_text(separated(source.text)), options)


def _read_workbook(source: Source, options: ReadOptions) -> RawField:
    """Read the one sheet that contains vectors. A sheet with headings is preferred."""
    fields, problems = {}, []
    for name, text in sheets_as_text(source.path, MAX_TEXT_BYTES).items():
        try:
            with naming(f"sheet {name!r}"):
                fields[name] = _read_file(source.with_text(plain(text).encode()), options)
        except DataError as problem:
            problems.append((len(text), problem))
    fields = {name: raw for name, raw in fields.items() if raw.format != headerless.NAME} or fields
    if len(fields) > 1:
        raise several_sheets(fields)
    if not fields:  # the largest sheet is the likeliest to have been meant
        raise max(problems, key=lambda each: each[0])[1]
    (raw,) = fields.values()
    return raw


@contextmanager
def reading(subject: object) -> Iterator[None]:
    """Turn errors from reading a file into a DataError that names the file.

    Libraries raise many kinds of exception on damaged files, so all kinds are caught.
    """
    with naming(subject):
        try:
            yield
        except (DataError, FileNotFoundError, PermissionError):
            raise
        except Exception as error:
            detail = (getattr(error, "strerror", None) or str(error)).split("\n")[0][:120]
            raise DataError(
                f"the file is damaged or truncated ({detail or type(error).__name__}); copy or "
                "export it again"
            ) from None
