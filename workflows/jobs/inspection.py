"""Describe the contents of one PIV file, for `groundeffect inspect`."""

from pathlib import Path

import numpy as np
import xarray as xr

from groundeffect.data.fields.calibration import missing_settings
from groundeffect.data.fields.continuity import continuity_warnings
from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.opening import read_field, reading
from groundeffect.data.source import Source
from groundeffect.pipeline.preparation.free_stream import stream_direction

# Grid steps that differ by less than this fraction of their mean differ only by rounding.
UNIFORM_STEP_TOLERANCE = 0.02


def first_frame(path: Path, options: ReadOptions) -> xr.Dataset:
    """Load a file's first frame, with the number of frames as an attribute."""
    with reading(path), read_field(Source(path), options).to_dataset() as field:
        frames = field.sizes.get("frame", 1)
        first = field.isel(frame=0, missing_dims="ignore").compute(scheduler="synchronous")
    return first.assign_attrs(frames=frames, source=path.name)


def describe(field: xr.Dataset) -> str:
    """Return a summary of the grid, units and mean flow of a field from `first_frame`."""
    length, speed = field.x.attrs["units"], field.u.attrs["units"]
    frames, valid = field.attrs["frames"], int(field.u.count())
    mean = complex(field.u.sum() + 1j * field.v.sum()) / (valid or np.nan)
    direction = stream_direction(field)
    lines = {
        "file": field.attrs["source"],
        "format": field.attrs["format"],
        "frames": f"{frames}"
        + (" (the lines below describe the first frame)" if frames > 1 else ""),
        "grid": f"{field.x.size} × {field.y.size} vectors (x × y)",
        **{axis: _axis(field[axis]) for axis in "xy"},
        "units": f"length {length}, velocity {speed}",
        "valid": f"{valid / field.u.size:.1%} ({valid} of {field.u.size} vectors)",
        "mean flow": f"u = {mean.real:.4g}, v = {mean.imag:.4g} ({speed}), "
        + f"{np.degrees(np.angle(mean)):z.0f}° from +x towards +y",
        "direction": f"{direction} (the direction of the free stream, which is `flow` in [rig])"
        if direction
        else "unclear (the free stream does not run along +x, -x, +y or -y)",
    }
    if "stress_uu" in field:
        shear = ", ⟨u′v′⟩" if field.stress_uv.count() else ""
        lines["stresses"] = f"⟨u′u′⟩, ⟨v′v′⟩{shear} ({field.stress_uu.attrs['units']})"
    notes = field.attrs["warnings"].splitlines() + continuity_warnings(field)
    rows = [*lines.items(), *(("warning", note) for note in notes)]
    units = {name: field[name].attrs["units"] for name in "xyuv"}
    if needs := missing_settings(units, field.attrs.get("pulse_separation")):
        rows.append(("needed", f"in [data] of the campaign file, set {needs}"))
    return "\n".join(f"{name:<11}{text}" for name, text in rows)


def _axis(axis: xr.DataArray) -> str:
    steps = np.diff(axis.values)
    even = np.ptp(steps) < UNIFORM_STEP_TOLERANCE * steps.mean()
    step = f"{steps.mean():.4g}" if even else f"{steps.min():.4g} to {steps.max():.4g}"
    return f"{axis.values[0]:.6g} to {axis.values[-1]:.6g} ({axis.attrs['units']}), step {step}"
