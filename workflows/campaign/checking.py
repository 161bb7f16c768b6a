"""Parse a campaign file into checked settings, with errors that say what to change."""

import difflib
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from groundeffect.data.errors import DataError, naming
from groundeffect.data.text.decoding import plain, read_text

from .declaration import PLACEHOLDER
from .settings import KEYS, SECTIONS, Settings

SettingT = TypeVar("SettingT")
# The least similarity (0 to 1) between a misspelt key and the key that is suggested for it. It is
# below difflib's default of 0.6, because keys are short.
MIN_KEY_SIMILARITY = 0.5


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
        'chord = "95 mm", and use forward slashes in paths'
    )


def read_settings(tables: Mapping[str, Any]) -> Settings:
    """Check every key of a campaign file's tables, and return the converted settings."""
    stated = _read_values(tables)
    by_section: dict[str, dict[str, Any]] = {name: {} for name in ("", *SECTIONS)}
    for path, value in stated.items():
        section, _, name = path.rpartition(".")
        by_section[section][name] = value
    sections = {name: section.record(**by_section[name]) for name, section in SECTIONS.items()}
    return Settings(**by_section[""], **sections, stated=stated)


def required(value: SettingT | None, path: str) -> SettingT:
    """Return the value of a key that this campaign needs, or raise DataError if it is missing."""
    if value is None:
        key = KEYS[path]
        line = f"{key.name} = {key.example}"
        if key.if_missing:
            line += f", {key.if_missing}"
        raise DataError(f"{key_label(path)} is missing; add a line such as {line}")
    return value


def _read_values(tables: Mapping[str, Any]) -> dict[str, Any]:
    """Return the values in the order given, under lower-case names such as `rig.origin`."""
    settings: dict[str, Any] = {}
    unfilled = []
    for name, content in tables.items():
        if name.lower() in SECTIONS and isinstance(content, Mapping):
            entries = [(f"{name}.{key}".lower(), value) for key, value in content.items()]
        elif isinstance(content, Mapping) and name.lower() != "views":
            close = difflib.get_close_matches(name.lower(), [*SECTIONS, "views"], 1)
            hint = (
                f"did you mean [{close[0]}]?"
                if close
                else f"the sections are {', '.join(SECTIONS)}"
            )
            raise DataError(f"unknown section [{name}]; {hint}")
        else:
            entries = [(name.lower(), content)]
        for key, value in entries:
            if key not in KEYS:
                raise DataError(f"unknown key {key_label(key)}; {_suggestion(key)}")
            if key in settings:
                raise DataError(f"{key_label(key)} is given twice; remove one of the two lines")
            if PLACEHOLDER in str(value):
                unfilled.append(key_label(key))
                continue
            with naming(key_label(key)):
                settings[key] = KEYS[key].read(value)
    if unfilled:
        raise DataError(f'replace "{PLACEHOLDER}" with your own value for {", ".join(unfilled)}')
    return settings


def key_label(key: str) -> str:
    """Return a key as it is written in messages, such as "`origin` in [rig]"."""
    section, _, name = key.rpartition(".")
    return f"`{name}` in [{section}]" if section else f"`{name}`"


def _suggestion(key: str) -> str:
    section, _, name = key.rpartition(".")
    if name in SECTIONS:
        keys = (known.partition(".")[2] for known in KEYS if known.startswith(f"{name}."))
        return f"[{name}] is a section, which takes {', '.join(keys)}"
    here = [known for known in KEYS if known.rpartition(".")[0] == section]
    by_name = {known.rpartition(".")[2]: known for known in [*reversed(KEYS), *here]}
    close = difflib.get_close_matches(name, by_name, 1, MIN_KEY_SIMILARITY)
    if not close:
        return "the keys allowed here are " + ", ".join(known.rpartition(".")[2] for known in here)
    meant = by_name[close[0]]
    where = ", above the first [section]" if section and "." not in meant else ""
    return f"did you mean {key_label(meant)}{where}?"
