"""Convert the forces and moments of a balance, with their units, to coefficients."""

import re
from typing import NamedTuple

from groundeffect.data.errors import DataError
from groundeffect.data.text.lists import listed
from groundeffect.data.units import find_unit

STANDARD_GRAVITY, POUND = 9.80665, 0.45359237  # m/s² and kg
# In newtons. Headings are compared in lower case, so "mn" is mN.
_FORCES = {"n": 1.0, "mn": 1e-3, "kn": 1e3, "gf": 1e-3 * STANDARD_GRAVITY, "kgf": STANDARD_GRAVITY}
_FORCES |= dict.fromkeys(("lbf", "lb"), POUND * STANDARD_GRAVITY)
_FORCE, _LENGTH = "|".join(_FORCES), "mm|cm|m|ft|in"
_JOIN, _PER = r"[ _.·\u22c5*-]?", r"(?: ?/ ?|[ _]?per[ _]?)"
_LOAD_UNIT = re.compile(rf"({_FORCE})(?:{_JOIN}({_LENGTH}))?(?:{_PER}({_LENGTH}))?")


class LoadUnit(NamedTuple):
    factor: float  # to N or N m, or to the same per metre of span
    is_moment: bool
    per_span: bool


def load_unit(text: str) -> LoadUnit | None:
    """Parse a unit in lower case, such as "n", "n mm" or "n/m". Return None for any other text."""
    match = _LOAD_UNIT.fullmatch(re.sub(rf"^(ft|in){_JOIN}(lbf?)$", r"\2 \1", text))
    if not match:
        return None
    force, arm, span = match.groups()
    factor = _FORCES[force] * _in_metres(arm) / _in_metres(span)
    return LoadUnit(factor, is_moment=bool(arm), per_span=bool(span))


def _in_metres(length_unit: str | None) -> float:
    """Return the size of a unit of length, or 1 if the load's unit has no such part."""
    unit = find_unit(length_unit or "")
    return unit.factor if unit else 1.0


class ForceScale(NamedTuple):
    """The values that convert a force to a coefficient, in SI units, or None if not given."""

    chord: float | None = None
    span: float | None = None
    density: float | None = None
    speed: float | None = None  # for rows that give no speed
    speed_is_measured: bool = False  # whether each run's field will give its speed later
    remedy: str = "to turn it into a coefficient, give {}"  # says where the missing settings belong

    def per_unit(self, unit: LoadUnit, *, has_speed: bool) -> float:
        """Return the factor that converts a load in `unit` to its coefficient times U².

        The error names any settings that are missing.
        """
        given = {
            "span": 1.0 if unit.per_span else self.span,
            "density": self.density,
            "chord": self.chord,
            "speed": has_speed or self.speed or self.speed_is_measured,
        }
        if missing := [f"`{name}`" for name, value in given.items() if not value]:
            raise DataError(self.remedy.format(listed(missing)))
        assert given["span"] and self.density and self.chord
        area = given["span"] * self.chord
        return unit.factor / (self.density / 2 * area * (self.chord if unit.is_moment else 1))


NO_SCALE = ForceScale()
