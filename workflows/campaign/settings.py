"""The keys of a campaign file, and how each value is read."""

import difflib
import re
import tomllib
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from groundeffect.data.errors import DataError, naming
from groundeffect.data.names import FIELD_ROLES
from groundeffect.data.text.decoding import parse_number, plain, read_text
from groundeffect.data.units import parse_positive, parse_quantity
from groundeffect.model.geometry.placement import REFERENCES
from groundeffect.pipeline.fields.orientation import DIRECTIONS, ORIGINS


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise DataError(f"{value!r} must be text in quotes")
    return value


def _switch(value: Any) -> bool:
    if not isinstance(value, bool):
        raise DataError(f"{value!r} must be true or false, without quotes")
    return value


def _number(value: Any) -> float:
    return parse_number(str(value))


def _fraction(value: Any) -> float:
    percent = isinstance(value, str) and value.endswith("%")
    share = _number(value[:-1]) / 100 if percent else _number(value)
    if not 0 <= share <= 1:
        raise DataError(f'{value!r} must be a fraction from 0 to 1, or a percentage such as "10%"')
    return share


def _one_of(choices: Iterable[str]) -> Callable[[Any], str]:
    def read(value: Any) -> str:
        word = plain(_text(value)).strip().lower()
        word = word[:1] + word[1:].replace(" ", "_").replace("-", "_")
        word = f"+{word}" if word in ("x", "y") else word
        if word not in choices:
            raise DataError(f"{value!r} must be one of {', '.join(choices)}")
        return word

    return read


def _origin(value: Any) -> tuple[float, ...]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise DataError('give two lengths, as in ["0 mm", "-13 mm"]')
    return tuple(parse_quantity(part, "length") for part in value)


def _box(value: Any) -> tuple[float, ...]:
    try:
        box = tuple(map(_number, value)) if isinstance(value, list | tuple) else ()
    except DataError:
        box = ()
    if len(box) != 4 or box[0] >= box[1] or box[2] >= box[3]:
        raise DataError("give [x0, x1, y0, y1] in chords, with x0 < x1 and y0 < y1")
    return box


def _columns(value: Any) -> dict[str, Any]:
    if isinstance(value, list | tuple) and len(value) == len(FIELD_ROLES):
        return dict(zip(FIELD_ROLES, value, strict=True))
    if not isinstance(value, Mapping):
        raise DataError('name them as in {x = "X", y = "Y", u = "Ux", v = "Uy"}')
    return {role.lower(): column for role, column in value.items()}


def _positive(value: Any) -> float:
    if not (number := _number(value)) > 0:
        raise DataError(f"{value!r} must be above zero")
    return number


def _count(value: Any) -> int:
    if type(value) is not int or value < 1:
        raise DataError(f"{value!r} must be a whole number of frames, 1 or more")
    return value


def _angle(value: Any) -> float:
    return abs(_number(re.sub(r"^\s*±|(°|deg(rees?)?)\s*$", "", str(value).lower())))


def _tolerance(kind: str) -> Callable[[Any], dict[str, float]]:
    """A quantity, or a percentage of the chord or the speed."""

    def read(value: Any) -> dict[str, float]:
        text = str(value).strip().removeprefix("±")
        if text.endswith("%") or text == "0":
            return {"relative": _fraction(text)}
        return {"absolute": abs(parse_quantity(text, kind))}

    return read


def _height(value: Any) -> float | str:
    if str(value).strip().lower() in ("middle", "centre", "center"):
        return "middle"
    return parse_positive(value, "length")


PLACEHOLDER = "FILL IN"
KEYS: dict[str, Callable[[Any], Any]] = {
    "title": _text,
    "chord": lambda value: parse_positive(value, "length"),
    "speed": lambda value: parse_positive(value, "speed"),
    "data.files": _text,
    "data.table": _text,
    "data.length_unit": _text,
    "data.velocity_unit": _text,
    "data.scale": str,
    "data.pulse_separation": str,
    "data.flip_v": _switch,
    "data.keep_replaced": _switch,
    "data.zeros": _one_of(("valid", "invalid")),
    "data.columns": _columns,
    "rig.flow": _one_of(DIRECTIONS),
    "rig.up": _one_of(DIRECTIONS),
    "rig.reference": _one_of(REFERENCES),
    "rig.origin": _origin,
    "rig.origin_on": _one_of(ORIGINS),
    "contour.box": _box,
    "contour.max_bridged": _fraction,
    "outliers.median_test": _switch,
    "outliers.threshold": _positive,
    "outliers.min_frames": _count,
    "uncertainty.angle": _angle,
    "uncertainty.height": _tolerance("length"),
    "uncertainty.chord": _tolerance("length"),
    "uncertainty.speed": _tolerance("speed"),
    "baseline.subtract": _switch,
    "model.section": _text,
    "model.inverted": _switch,
    "model.channel_width": lambda value: parse_positive(value, "length"),
    "model.height": _height,
}
SECTIONS = list(dict.fromkeys(key.split(".")[0] for key in KEYS if "." in key))


def read_toml(path: Path) -> tuple[dict[str, Any], str]:
    """Return the file's tables and its text."""
    text = read_text(path)
    for attempt in (text, plain(text)):  # a typographic minus is valid only inside a string
        try:
            return tomllib.loads(attempt), text
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            cause = str(error)
    raise DataError(
        f"this is not valid TOML: {cause}. Put text and quantities in straight quotes, as in "
        'chord = "95 mm", and write / in paths'
    )


def read_settings(tables: Mapping[str, Any]) -> dict[str, Any]:
    """Check every key and convert its value. Keys come back in lower case, as `section.key`."""
    settings: dict[str, Any] = {}
    unfilled = []
    for name, content in tables.items():
        if name.lower() in SECTIONS and isinstance(content, Mapping):
            entries = [(f"{name}.{key}".lower(), value) for key, value in content.items()]
        elif isinstance(content, Mapping):
            close = difflib.get_close_matches(name.lower(), SECTIONS, 1)
            hint = f"did you mean [{close[0]}]?" if close else f"use {', '.join(SECTIONS)}"
            raise DataError(f"unknown section [{name}]; {hint}")
        else:
            entries = [(name.lower(), content)]
        for key, value in entries:
            if key not in KEYS:
                raise DataError(f"unknown key {shown(key)}; {_suggestion(key)}")
            if key in settings:
                raise DataError(f"{shown(key)} is given twice; keep one")
            if PLACEHOLDER in str(value):
                unfilled.append(shown(key))
                continue
            with naming(shown(key)):
                settings[key] = KEYS[key](value)
    if unfilled:
        raise DataError(f'replace "{PLACEHOLDER}" with your own value for {", ".join(unfilled)}')
    return settings


def shown(key: str) -> str:
    """A key as a message names it."""
    section, _, name = key.rpartition(".")
    return f"`{name}` in [{section}]" if section else f"`{name}`"


def _suggestion(key: str) -> str:
    section, _, name = key.rpartition(".")
    if name in SECTIONS:
        keys = (known.partition(".")[2] for known in KEYS if known.startswith(f"{name}."))
        return f"[{name}] is a section, which takes {', '.join(keys)}"
    here = [known for known in KEYS if known.rpartition(".")[0] == section]
    by_name = {known.rpartition(".")[2]: known for known in [*reversed(KEYS), *here]}
    close = difflib.get_close_matches(name, by_name, 1, 0.5)
    if not close:
        return "the keys here are " + ", ".join(known.rpartition(".")[2] for known in here)
    meant = by_name[close[0]]
    place = ", above the first [section]" if section and "." not in meant else ""
    return f"did you mean {shown(meant)}{place}?"
