"""The user's settings for reading a file: units, calibration, columns and frames."""

import re
from dataclasses import dataclass, field

from groundeffect.data.errors import DataError, naming
from groundeffect.data.names import FIELD_ROLES
from groundeffect.data.stress_names import STRESSES
from groundeffect.data.text.decoding import parse_number
from groundeffect.data.units import find_unit, parse_positive, parse_quantity

_UNIT_KINDS = {
    "length_unit": (("length", "pixel"), '"mm" or "pixel"'),
    "velocity_unit": (("speed", "length", "pixel", "pixel/s"), '"m/s" or "pixel/frame"'),
}
_PIXEL = r"\s*(?:px|pix|pixels?)\s*"


@dataclass(frozen=True)
class ReadOptions:
    """Validated settings for reading a field. `open_field` describes the public ones."""

    length_unit: str | None = None
    velocity_unit: str | None = None
    scale: str | None = None
    pulse_separation: str | None = None
    flip_v: bool = False
    keep_replaced: bool = True
    zeros: str | None = None
    columns: dict[str, str | int] = field(default_factory=dict)
    spacing: str | None = None
    chord: float | None = None  # in m; converts `spacing` if the positions are in chords
    frames: tuple[int, int | None] | None = None  # a case's first and last frame, counted from 1
    # Whether the caller drops unflagged zeros and appended statistics itself, as a run does. The
    # reader then neither warns of the zeros nor refuses the statistics.
    cautious: bool = False
    in_own_units: bool = False  # whether frames may be averaged without conversion to SI

    def __post_init__(self) -> None:
        for key, (kinds, example) in _UNIT_KINDS.items():
            text = getattr(self, key)
            unit = find_unit(str(text))
            is_displacement = key == "velocity_unit" and unit and unit.kind == "length"
            if text is not None and (
                not unit or unit.kind not in kinds or (is_displacement and "/" not in text)
            ):
                raise DataError(f"{key} cannot be {text!r}; use a unit such as {example}")
        if self.zeros not in (None, "valid", "invalid"):
            raise DataError(f'zeros cannot be {self.zeros!r}; use "valid" or "invalid"')
        roles = (*FIELD_ROLES, "valid", "invalid", *STRESSES)
        for role, column in self.columns.items():
            if role not in roles or type(column) not in (str, int):
                raise DataError(
                    f"columns cannot contain {role} = {column!r}. Its keys are "
                    f"{', '.join(roles)}, and each takes a column's name or number"
                )
        self.pixel_size()
        self.seconds()
        self.grid_spacing()

    def pixel_size(self) -> float | None:
        """Return the size of a pixel in m. `scale` may be a length per pixel or its inverse."""
        if self.scale is None:
            return None
        text = str(self.scale).lower()
        with naming("scale"):
            if length := re.fullmatch(f"(.*)/{_PIXEL}", text):
                return parse_positive(length[1], "length")
            if (count := re.fullmatch(f"(.*?){_PIXEL}/(.*)", text)) and find_unit(count[2]):
                one = parse_positive(f"1 {count[2]}", "length")
                return one * one / parse_positive(f"{count[1]} {count[2]}", "length")
            raise DataError(f'{self.scale!r} needs its unit, as in "0.05 mm/px" or "20 px/mm"')

    def metres(self, length: float | str) -> float:
        """Convert a length such as "16 px" to m by the scale. A number is already in m."""
        if not isinstance(length, str):
            return length
        if (pixel := self.pixel_size()) is None:
            raise DataError(
                f'{length!r} is in pixels, so it needs `scale` in [data], such as "0.05 mm/px". '
                "Add `scale`, or give the length in a unit such as mm"
            )
        return pixel * parse_number(re.sub(f"{_PIXEL}$", "", length.lower()))

    def grid_spacing(self) -> float | None:
        """Return the spacing in m of the grid for scattered vectors, if the user gave one."""
        if self.spacing is None:
            return None
        with naming("spacing"):
            if not (metres := self.metres(length_or_pixels(self.spacing))) > 0:
                raise DataError(f"{self.spacing!r} must be above zero")
        return metres

    def seconds(self) -> float | None:
        """Return the pulse separation in s, if the user gave one."""
        if self.pulse_separation is None:
            return None
        with naming("pulse_separation"):
            return parse_positive(self.pulse_separation, "time")


def length_or_pixels(value: object) -> float | str:
    """Parse a length to m. One in pixels is returned as text, for `ReadOptions.metres`."""
    if pixels := re.fullmatch(f"(.*?){_PIXEL}", str(value).lower()):
        parse_number(pixels[1])
        return str(value)
    return parse_quantity(value, "length")
