"""From the units that a file and the user state to factors that give m and m/s."""

from collections.abc import Mapping

from .errors import DataError
from .options import ReadOptions
from .units import Unit, find_unit

Scale = tuple[float, str]  # a factor, and the unit of the product


def calibrate(
    stated: Mapping[str, str | None], options: ReadOptions
) -> tuple[dict[str, Scale], list[str]]:
    """Return a scale for each of x, y, u and v, and any warnings."""
    notes: list[str] = []
    scales = {}
    for name in "xyuv":
        key, si = ("length_unit", "m") if name in "xy" else ("velocity_unit", "m/s")
        unit = _agreed(stated.get(name), getattr(options, key), key, notes)
        known = unit and unit.kind == ("length" if name in "xy" else "speed")
        scales[name] = (unit.factor, si) if unit and known else (1.0, "unknown")
    return scales, list(dict.fromkeys(notes))


def _agreed(stated: str | None, given: str | None, key: str, notes: list[str]) -> Unit | None:
    from_file, from_user = find_unit(stated or ""), find_unit(given or "")
    if from_file and from_user and not from_file.matches(from_user):
        raise DataError(
            f"the file states {stated!r} but {key} is {given!r}; remove {key} or correct it"
        )
    if stated and from_user and not from_file:
        notes.append(f"the file's unit {stated!r} is not known, so {key} = {given!r} is used")
    return from_file or from_user
