"""Parse the units that PIV files and campaign files use, and convert them to SI."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from groundeffect.data.text.decoding import NUMBER, parse_number, plain

from .errors import DataError

_LENGTHS = {"m": 1.0, "dm": 0.1, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "km": 1e3}
_LENGTHS |= {"in": 0.0254, "ft": 0.3048}
_TIMES = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}
_FREQUENCIES = {"hz": 1.0, "1/s": 1.0, "/s": 1.0, "fps": 1.0, "khz": 1e3, "mHz": 1e-3}
_FREQUENCIES |= {"rpm": 1 / 60, "rad/s": 1 / math.tau}
_DENSITIES = {"kg/m3": 1.0, "g/l": 1.0, "g/cm3": 1e3, "g/ml": 1e3, "kg/l": 1e3}
_DENSITIES |= {"lb/ft3": 16.018463, "slug/ft3": 515.37882}
_SPELLINGS = {
    r"[µμ]|micro": "u",
    r"milli": "m",
    r"centi": "c",
    r"met(?:er|re)s?": "m",
    r"un(?:s)?$": "um",  # "micron", which the first rule has turned into "un"
    r"inch(?:es)?": "in",
    r"feet|foot": "ft",
    r"sec(?:ond)?s?": "s",
    r"minutes?": "min",
    r"hours?": "h",
    r"pix(?:els?)?|px": "pixel",
    r"\s+per\s+": "/",
    r"[\s.*·]+s(?:\^|\*\*)?(?:-1|⁻¹)$": "/s",
    r"/(?:frame|dt|deltat)$": "",
    r"\s": "",
}
# The units of a non-dimensional field, whose headings are such as x/c and u/U∞. The campaign file
# gives the chord and the free-stream speed.
OVER_CHORD, OVER_SPEED = "chord", "U"
_RELATIVE = {
    OVER_CHORD: r"c|chord",
    OVER_SPEED: r"[uv][_\\{}]*(?:inf(?:ty|inity)?|∞|oo|0|fs|ref)?\}?",
}
_SQUARES = {r"\((.+)\)2": r"\1", r"(.+)2(?:/(.+)2|[.*·]?(.+)-2)": r"\1/\2\3", r"(.+)2": r"\1"}
_FACTOR_TOLERANCE = 1e-9  # the relative difference allowed between two spellings of one unit
_EXAMPLES = {"length": "95 mm", "speed": "0.11 m/s", "time": "500 us"}


class Unit(NamedTuple):
    """A unit, as `factor` times the base unit of its kind: m, m/s, s, pixel or pixel/s."""

    kind: str
    factor: float

    def matches(self, other: "Unit") -> bool:
        return self.kind == other.kind and abs(self.factor / other.factor - 1) < _FACTOR_TOLERANCE


@lru_cache(maxsize=256)
def find_unit(text: str) -> Unit | None:
    """Look up a unit by any common spelling. A displacement per frame counts as a length."""
    name = plain(text).strip(" []()\"'").lower()
    for spelling, short in _SPELLINGS.items():
        name = re.sub(spelling, short, name)
    top, _, bottom = name.partition("/")
    if not bottom and top in _TIMES:
        return Unit("time", _TIMES[top])
    if (top not in _LENGTHS and top != "pixel") or (bottom and bottom not in _TIMES):
        return None
    distance, rate = ("pixel", "pixel/s") if top == "pixel" else ("length", "speed")
    return Unit(rate if bottom else distance, _LENGTHS.get(top, 1.0) / _TIMES.get(bottom, 1.0))


def square_root_of_unit(text: str) -> str | None:
    """Return the unit of speed whose square this is, such as "m/s" for "m2 s-2", or else None."""
    name = text.translate(str.maketrans("²⁻−", "2--", "^{} ")).replace("**", "")
    if name.lower() == "j/kg":
        return "m/s"
    for squared, root in _SQUARES.items():
        if match := re.fullmatch(squared, name):
            speed = match.expand(root)
            if find_unit(speed) or speed[0] in "uUV":  # or a reference speed, as in uu/U_in²
                return speed
    return None


def relative_unit(divisor: str, role: str) -> str | None:
    """Return the unit of a heading such as x/c or u/U∞, or None for any other divisor."""
    unit = OVER_CHORD if role in "xy" else OVER_SPEED
    return unit if re.fullmatch(_RELATIVE[unit], divisor.lower()) else None


def parse_quantity(value: object, kind: str, *, default_unit: str | None = None) -> float:
    """Convert text such as "95 mm" to SI. A bare number needs `default_unit`."""
    match = re.fullmatch(rf"\s*({NUMBER})\s*(.*?)\s*", plain(str(value)))
    advice = f'write a {kind} such as "{_EXAMPLES[kind]}"'
    if not match:
        raise DataError(f"{value!r} is not a {kind}; {advice}")
    name = match[2] or default_unit
    if not name:
        raise DataError(f"{value!r} has no unit; {advice}")
    unit = find_unit(name)
    if unit is None or unit.kind != kind:
        raise DataError(f"{name!r} is not a unit of {kind}; {advice}")
    return parse_number(match[1]) * unit.factor


def parse_frequency(value: object, default_unit: str | None = None) -> float:
    """Convert text such as "1.5 Hz" or "90 rpm" to Hz. A bare number needs `default_unit`."""
    match = re.fullmatch(rf"\s*({NUMBER})\s*(.*?)\s*", plain(str(value)))
    unit = (match and match[2]) or default_unit or ""
    factor = _FREQUENCIES.get(unit) or _FREQUENCIES.get(unit.lower())
    if not (match and factor and parse_number(match[1]) > 0):
        raise DataError(
            f'{value!r} must be a frequency above zero, with its unit, such as "1.5 Hz"'
        )
    return parse_number(match[1]) * factor


def parse_density(value: object) -> float:
    """Convert text such as "998 kg/m3" or "1.2 kg m-3" to kg/m³."""
    match = re.fullmatch(rf"\s*({NUMBER})\s*(.*?)\s*", plain(str(value)))
    unit = (match[2] if match else "").lower().translate(str.maketrans("³⁻", "3-", "^*"))
    factor = _DENSITIES.get(re.sub(r"[ .·]+(\w+)-3", r"/\g<1>3", unit).replace(" ", ""))
    if not (match and factor and parse_number(match[1]) > 0):
        raise DataError(
            f'{value!r} must be a density above zero, with its unit, such as "998 kg/m3"'
        )
    return parse_number(match[1]) * factor


def parse_positive(value: object, kind: str, *, default_unit: str | None = None) -> float:
    """Convert as `parse_quantity` does, and require a value above zero."""
    quantity = parse_quantity(value, kind, default_unit=default_unit)
    if quantity <= 0:
        raise DataError(f"{value!r} must be above zero")
    return quantity
