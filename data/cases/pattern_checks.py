"""Check a file pattern for mistakes that would make it misread the file names."""

import re

from groundeffect.data.errors import DataError
from groundeffect.data.file_patterns import LABEL_IN_NAME, NUMBER_IN_NAME
from groundeffect.data.units import find_unit

# This matches a unit of length just after a number. "m" can also be a minus sign and "in" a word,
# so they count as units in fewer positions: not in D0.3_m4 or D0.3_in_water.
UNIT_AFTER_NUMBER = (
    r"[_ -]?(?P<unit>(?:[mcµu]m|inch(?:es)?|ft|(?:milli|centi)?met(?:re|er)s?)"
    r"(?=[^a-z]|$|(?:a|aoa|alpha)[-+{\d])"
    r"|(?<![_ -])(?:m|in)(?=[-_ ./\\]|$)"
    r"|(?:m|in)(?=[./\\]|$))"
)


def check_pattern(pattern: str, height_unit: str | None) -> None:
    """Raise an error if a pattern's placeholders are unknown, ambiguous or in the wrong unit."""
    placeholders = {name.lower() for name in re.findall(r"\{(\w*)\}", pattern)}
    if unknown := placeholders - {*NUMBER_IN_NAME, *LABEL_IN_NAME, "frame"}:
        raise DataError(
            f"the pattern {pattern!r} contains the unknown placeholder {{{min(unknown)}}}; replace "
            "it with *, or with one of {alpha}, {d_star}, {height}, {view}, {repeat}, {phase}, "
            "{frequency} and {frame}"
        )
    if "alpha" not in placeholders:
        raise DataError(
            f"the pattern {pattern!r} must contain {{alpha}} where the names give the angle of "
            'attack, as in "alpha{alpha}_D{d_star}/*.dat". If the names do not give the angle, '
            "list the cases in a case table instead"
        )
    if {"d_star", "height"} <= placeholders:
        raise DataError(
            f"the pattern {pattern!r} has both {{d_star}} and {{height}}; replace one of them "
            "with *"
        )
    if re.search(
        r"(?<![a-z])(?:k|st)[_=-]?\{frequency\}|\{frequency\}_?(?:[km]hz|rpm)", pattern, re.I
    ):
        raise DataError(
            f"{{frequency}} is in Hz, but the pattern {pattern!r} seems to give a reduced "
            "frequency, a Strouhal number or another unit. List the cases in a table instead, "
            "with a column such as `frequency [Hz]`"
        )
    label = r"\{(?:view|repeat)\}"
    if re.search(rf"{label}(?:\*|{label})|\*{label}", pattern, re.IGNORECASE):
        raise DataError(
            f"the pattern {pattern!r} does not show where a label starts and ends, because "
            "{view} or {repeat} is next to * or to another label. Write the text that separates "
            'them, as in "{view}_*.dat"'
        )
    if unit := _unit_after(r"\{d_star\}", pattern):
        raise _not_in_chords(pattern, unit)
    if "height" in placeholders:
        unit = _unit_after(r"\{height\}", pattern)
        if not height_unit:
            raise DataError(
                f'{{height}} needs its unit; add height_unit = "{unit or "mm"}" to [data]'
            )
        if unit and find_unit(unit) not in (None, find_unit(height_unit)):
            raise DataError(
                f"{pattern!r} gives the heights in {unit}, but height_unit is {height_unit!r}; "
                "correct height_unit"
            )


def refuse_hidden_unit(pattern: str, texts: dict[str, str], name: str) -> None:
    """Raise an error if a wildcard after {d_star} hides a unit of length in the file's name."""
    before = re.search(r"([^*?{}/\\]+)\{d_star\}[_ -]?[*?]", pattern, re.IGNORECASE)
    if before and (unit := _unit_after(re.escape(before[1] + texts["d_star"]), name)):
        raise _not_in_chords(name, unit)


def _unit_after(number: str, text: str) -> str | None:
    match = re.search(number + UNIT_AFTER_NUMBER, text, re.IGNORECASE)
    return match["unit"] if match else None


def _not_in_chords(name: str, unit: str) -> DataError:
    return DataError(
        f"{{d_star}} is a height in chords, but {name!r} gives the height in {unit}; write "
        f'{{height}} instead, and add height_unit = "{unit}" to [data]'
    )
