"""Check each kind of value in a campaign file, and convert it to SI units."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Final, Literal

from groundeffect.data import phase_units
from groundeffect.data.errors import DataError, naming
from groundeffect.data.fields.options import length_or_pixels
from groundeffect.data.names import FIELD_ROLES
from groundeffect.data.text.decoding import parse_number, plain
from groundeffect.data.units import find_unit, parse_frequency, parse_positive, parse_quantity
from groundeffect.model.geometry.placement import REFERENCES
from groundeffect.model.viscous.aerofoil import LEAST_REYNOLDS
from groundeffect.pipeline.prediction.viscous import MEASURED
from groundeffect.pipeline.preparation.orientation import DIRECTIONS, MAX_TILT

# The size of each unit of kinematic viscosity, in m²/s.
_VISCOSITY_UNITS = {"m2/s": 1.0, "cm2/s": 1e-4, "mm2/s": 1e-6, "ft2/s": 0.3048**2, "cst": 1e-6}
MIDDLE: Final = "middle"  # the `height` that means the middle of the channel
Point = tuple[float | str, float | str]  # each coordinate in m, or in pixels as it was written


@dataclass(frozen=True)
class Tolerance:
    """An uncertainty or length as stated: in SI units, or as a fraction of the chord or speed."""

    kind: Literal["absolute", "relative"]
    size: float

    def fraction_of(self, whole: float) -> float:
        return self.size if self.kind == "relative" else self.size / whole


def text(value: Any) -> str:
    if not isinstance(value, str):
        raise DataError(f"{value!r} must be text in quotes")
    return value


def switch(value: Any) -> bool:
    if not isinstance(value, bool):
        raise DataError(f"{value!r} must be true or false, without quotes")
    return value


def bare_number(value: Any) -> float:
    return parse_number(str(value))


def fraction(value: Any) -> float:
    """Read a fraction from 0 to 1, which may be written as a percentage."""
    percent = isinstance(value, str) and value.endswith("%")
    size = bare_number(value[:-1]) / 100 if percent else bare_number(value)
    if not 0 <= size <= 1:
        raise DataError(f'{value!r} must be a fraction from 0 to 1, or a percentage such as "10%"')
    return size


def one_of(choices: Iterable[str]) -> Callable[[Any], str]:
    """Return a reader that accepts one of `choices`, ignoring case and the word separator."""

    def read(value: Any) -> str:
        word = plain(text(value)).strip().lower()
        word = word[:1] + word[1:].replace(" ", "_").replace("-", "_")
        word = f"+{word}" if word in ("x", "y") else word
        if word not in choices:
            raise DataError(f"{value!r} must be one of {', '.join(choices)}")
        return word

    return read


def reference(value: Any) -> str | float:
    """Read the reference point, as a name or as a fraction of the chord."""
    if isinstance(value, str) and not re.match(r"\s*[-+.\d]", value):
        return one_of(REFERENCES)(value)
    return fraction(value)


def position(value: Any) -> Point:
    """Read a position (x, y), as lengths or in pixels."""
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise DataError('write the position as two lengths, as in ["0 mm", "-13 mm"]')
    x, y = map(length_or_pixels, value)
    return x, y


def polygons(value: Any) -> list[list[Point]]:
    """Read one polygon, or a list of them."""

    def is_polygon(corners: Any) -> bool:
        is_list = isinstance(corners, list | tuple) and len(corners) >= 3
        return is_list and all(
            isinstance(corner, list | tuple)
            and len(corner) == 2
            and not isinstance(corner[0], list | tuple)
            for corner in corners
        )

    shapes = [value] if is_polygon(value) else value
    if not isinstance(shapes, list | tuple) or not all(map(is_polygon, shapes)):
        raise DataError(
            "write a list of polygons, each with three or more corners, as in "
            '[[["0 mm", "5 mm"], ["9 mm", "5 mm"], ["9 mm", "20 mm"]]]'
        )
    return [[position(corner) for corner in shape] for shape in shapes]


def window(value: Any) -> float | str:
    """Read the width of the interrogation window. Zero means no smoothing, as in a simulation."""
    if str(value).strip().startswith(("-", "−")):
        raise DataError(f"{value!r} must be zero or more")
    return 0.0 if str(value).strip() == "0" else length_or_pixels(value)


def tilt(value: Any) -> float:
    if not abs(degrees := signed_angle(value)) <= MAX_TILT:
        raise DataError(
            f"{value!r} is more than {MAX_TILT}°; set `flow` and `up` to the nearest axes, and "
            "`tilt` to the angle that remains"
        )
    return degrees


def direction(value: Any) -> str:
    return one_of(DIRECTIONS)(value)


def views(value: Any) -> dict[str, dict[str, Any]]:
    """Read the keys of [rig] that each view overrides, under the view's label in lower case."""
    readers = {
        "origin": position,
        "flow": direction,
        "up": direction,
        "tilt": tilt,
        "mask": polygons,
    }
    if not isinstance(value, Mapping) or not all(isinstance(v, Mapping) for v in value.values()):
        raise DataError("give each view a section, such as [views.upper], with origin, flow or up")
    found: dict[str, dict[str, Any]] = {}
    for label, keys in value.items():
        own = found.setdefault(str(label).lower(), {})
        for name, stated in keys.items():
            with naming(f"`{name}` in [views.{label}]"):
                if name.lower() not in readers:
                    raise DataError(f"unknown key; a view takes {', '.join(readers)}")
                own[name.lower()] = readers[name.lower()](stated)
    return found


def length_unit(value: Any) -> str:
    unit = find_unit(text(value))
    if unit is None or unit.kind != "length":
        raise DataError(f'{value!r} is not a unit of length, such as "mm"')
    return text(value)


def box(value: Any) -> tuple[float, float, float, float]:
    refusal = DataError("write [x0, x1, y0, y1] in chords, with x0 < x1 and y0 < y1")
    if not isinstance(value, list | tuple) or len(value) != 4:
        raise refusal
    try:
        x0, x1, y0, y1 = map(bare_number, value)
    except DataError:
        raise refusal from None
    if x0 >= x1 or y0 >= y1:
        raise refusal
    return x0, x1, y0, y1


def columns(value: Any) -> dict[str, Any]:
    if isinstance(value, list | tuple) and len(value) == len(FIELD_ROLES):
        return dict(zip(FIELD_ROLES, value, strict=True))
    if not isinstance(value, Mapping):
        raise DataError('name the columns as in {x = "X", y = "Y", u = "Ux", v = "Uy"}')
    return {role.lower(): column for role, column in value.items()}


def positive(value: Any) -> float:
    if not (size := bare_number(value)) > 0:
        raise DataError(f"{value!r} must be above zero")
    return size


def frame_count(value: Any) -> int:
    if type(value) is not int or value < 1:
        raise DataError(f"{value!r} must be a whole number of frames, 1 or more")
    return value


def step_count(value: Any) -> int:
    if type(value) is not int or value < 2:
        raise DataError(f"{value!r} must be a whole number of phases, 2 or more")
    return value


def phase_unit(value: Any) -> str:
    if (unit := phase_units.phase_unit(text(value))) is None:
        raise DataError(f'{value!r} must be "deg", "rad" or "cycle"')
    return unit


def frame_range(value: Any) -> tuple[int, int | None]:
    """Read the first and last frame numbers. None stands for the end of the recording."""
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise DataError(
            'write the first and last frames, counted from 1, as in [21, 500] or [21, "end"]'
        )
    first, last = value
    if isinstance(last, str) and last.strip().lower() == "end":
        return frame_count(first), None
    if type(last) is not int or last < frame_count(first):
        raise DataError(f'the last frame must be "end", or a whole number that is {first} or more')
    return first, last


def angle(value: Any) -> float:
    """Read the magnitude of an angle, in degrees."""
    return abs(signed_angle(value))


def signed_angle(value: Any) -> float:
    """Read an angle in degrees."""
    return bare_number(re.sub(r"^\s*±|(°|deg(rees?)?)\s*$", "", str(value).lower()))


def length(value: Any) -> float:
    return parse_positive(value, "length")


def frequency(value: Any) -> float:
    return parse_frequency(value)


def amplitude(value: Any) -> Tolerance:
    """Read a length, or a number of chords. It may be zero or negative."""
    if isinstance(value, str) and re.search(r"[a-zµ]\s*$", value, re.IGNORECASE):
        return Tolerance("absolute", parse_quantity(value, "length"))
    return Tolerance("relative", bare_number(value))


def speed(value: Any) -> float:
    return parse_positive(value, "speed")


def speed_or_measured(value: Any) -> float | Literal["measured"]:
    if str(value).strip().lower() == MEASURED:
        return MEASURED
    return speed(value)


def tolerance(kind: str) -> Callable[[Any], Tolerance]:
    """Return a reader for a quantity of this kind, or a percentage of the chord or the speed."""

    def read(value: Any) -> Tolerance:
        stated = str(value).strip().removeprefix("±")
        if stated.endswith("%") or stated == "0":
            return Tolerance("relative", fraction(stated))
        return Tolerance("absolute", abs(parse_quantity(stated, kind)))

    return read


def height(value: Any) -> float | Literal["middle"]:
    if str(value).strip().lower() in (MIDDLE, "centre", "center"):
        return MIDDLE
    return length(value)


def reynolds(value: Any) -> float:
    """Read a Reynolds number.

    A very low value is refused, because the point in "11.800" may be a thousands separator.
    """
    found = positive(value)
    if found < LEAST_REYNOLDS:
        raise DataError(
            f"{value!r} is below {LEAST_REYNOLDS:g}, where the boundary layers are too thick for "
            "the viscous model; write the number without a thousands separator, as in 11800"
        )
    return found


def viscosity(value: Any) -> float:
    """Read a kinematic viscosity, and return it in m²/s."""
    written = re.sub(r"\^|\*\*", "", plain(str(value))).replace("²", "2").strip().lower()
    for unit, size in _VISCOSITY_UNITS.items():
        if (digits := written.removesuffix(unit)) != written and re.search(r"[\d.]\s*$", digits):
            return positive(digits.strip()) * size
    raise DataError(
        f'{value!r} must be a kinematic viscosity with its unit, as in "1.0e-6 m2/s" or "1 cSt"; '
        "if you have the dynamic viscosity, divide it by the density"
    )


def trip(value: Any) -> float | tuple[float, float]:
    """Read the x/c of a boundary-layer trip: one for both surfaces, or [upper, lower]."""
    if not isinstance(value, list | tuple):
        return fraction(value)
    if len(value) != 2:
        raise DataError("write one x/c for both surfaces, or two as [upper, lower]")
    upper, lower = map(fraction, value)
    return upper, lower


def floor_run(value: Any) -> Tolerance | Literal["measured"]:
    return MEASURED if str(value).strip().lower() == MEASURED else chords_or_length(value)


def chords_or_length(value: Any) -> Tolerance:
    """Read a positive length, or a positive number of chords."""
    if isinstance(value, str) and re.search(r"[a-zµ]\s*$", value, re.IGNORECASE):
        return Tolerance("absolute", length(value))
    return Tolerance("relative", positive(value))
