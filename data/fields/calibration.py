"""Find the factors that convert a file's positions to m and its velocities to m/s."""

from collections.abc import Mapping
from typing import NamedTuple

from groundeffect.data.errors import DataError
from groundeffect.data.units import Unit, find_unit, relative_unit

from .options import ReadOptions

# The file's and the user's pulse separations may differ by this fraction, since headers round it.
PULSE_ROUNDING = 1e-3


class UnitConversion(NamedTuple):
    """A factor by which to multiply a file's values."""

    factor: float
    unit: str  # the unit after multiplication


_UNKNOWN = UnitConversion(1.0, "unknown")


def calibrate(
    stated: Mapping[str, str | None], pulse_separation: float | None, options: ReadOptions
) -> tuple[dict[str, UnitConversion], list[str]]:
    """Return the conversion for each of x, y, u and v, and any warnings.

    `stated` and `pulse_separation` (in s) are what the file states. `options` are the user's.
    """
    notes: list[str] = []
    pixel, seconds = options.pixel_size(), options.seconds()
    if seconds and pulse_separation and abs(seconds / pulse_separation - 1) > PULSE_ROUNDING:
        raise DataError(
            f"the file states a pulse separation of {pulse_separation * 1e6:g} us, but "
            f"pulse_separation is {options.pulse_separation!r}; remove or correct that setting"
        )
    scales, kinds = {}, set()
    for name in "xyuv":
        key = "length_unit" if name in "xy" else "velocity_unit"
        unit = _agreed_unit(stated.get(name), getattr(options, key), key, notes)
        if unit is None and pixel and (name in "xy" or seconds):
            unit = Unit("pixel", 1.0)  # a `scale` implies that the data are in pixels
        if unit is None:
            scales[name] = UnitConversion(
                1.0, relative_unit(stated.get(name) or "", name) or _UNKNOWN.unit
            )
        elif name in "xy":
            scales[name] = _position(unit, pixel)
        else:
            scales[name] = _velocity(unit, pixel, seconds or pulse_separation)
        kinds.add((key, unit and unit.kind))
    if pixel and not any(str(kind).startswith("pixel") for _, kind in kinds):
        notes.append("scale is not used, because the file is not in pixels")
    if seconds and not kinds & {("velocity_unit", "pixel"), ("velocity_unit", "length")}:
        notes.append(
            "pulse_separation is not used, because the file's vectors are not displacements per "
            "frame"
        )
    return scales, list(dict.fromkeys(notes))


def stress_factor(
    speed_unit: str | None,
    velocity: UnitConversion,
    pulse_separation: float | None,
    options: ReadOptions,
) -> float | None:
    """Return the factor that converts a Reynolds stress to the square of the velocity's new unit.

    The stress is in the square of `speed_unit`. Return None if that cannot be converted, as when
    the stress is divided by a free-stream speed that the file does not state.
    """
    if unit := find_unit(speed_unit or ""):
        own = _velocity(unit, options.pixel_size(), options.seconds() or pulse_separation)
    else:
        own = UnitConversion(1.0, relative_unit(speed_unit or "", "u") or "")
    return own.factor**2 if own.unit == velocity.unit else None


def _position(unit: Unit, pixel: float | None) -> UnitConversion:
    if unit.kind == "pixel":
        return UnitConversion(pixel, "m") if pixel else UnitConversion(1.0, "pixel")
    return UnitConversion(unit.factor, "m") if unit.kind == "length" else _UNKNOWN


def _velocity(unit: Unit, pixel: float | None, seconds: float | None) -> UnitConversion:
    """Return the conversion to m/s, or keep the file's kind of unit if a setting is missing."""
    metres = pixel if unit.kind.startswith("pixel") else 1.0
    time = 1.0 if unit.kind in ("speed", "pixel/s") else seconds
    if unit.kind == "time":
        return _UNKNOWN
    if metres and time:
        return UnitConversion(unit.factor * metres / time, "m/s")
    return UnitConversion(unit.factor, "m/frame" if unit.kind == "length" else unit.kind)


def _agreed_unit(stated: str | None, given: str | None, key: str, notes: list[str]) -> Unit | None:
    """Return the unit that the file states or the user gives. If both do, they must agree."""
    from_file, from_user = find_unit(stated or ""), find_unit(given or "")
    if from_file and from_user and not from_file.matches(from_user):
        pixels = (
            ". To convert pixels to lengths, set `scale`"
            if from_file.kind.startswith("pixel")
            else ""
        )
        raise DataError(
            f"the file states {stated!r} but {key} is {given!r}; remove or correct {key}{pixels}"
        )
    if stated and from_user and not from_file:
        notes.append(
            f"the file's unit {stated!r} is not recognised, so {key} = {given!r} is used instead"
        )
    return from_file or from_user


def missing_settings(units: Mapping[str, str], pulse_separation: float | None) -> str:
    """List the settings still needed to convert a field to m and m/s, or return an empty string."""
    lengths, speeds = ({units[n] for n in names} for names in ("xy", "uv"))
    needs = []
    if "unknown" in lengths:
        needs.append('length_unit (such as "mm")')
    if "unknown" in speeds:
        needs.append('velocity_unit (such as "m/s")')
    if (lengths | speeds) & {"pixel", "pixel/s"}:
        needs.append('scale (such as "0.05 mm/px")')
    if speeds & {"pixel", "m/frame"} and not pulse_separation:
        needs.append('pulse_separation (such as "500 us")')
    pixels = (
        ". If the file is in pixels, set scale and pulse_separation instead"
        if "unknown" in lengths | speeds
        else ""
    )
    return " and ".join(needs) + pixels
