"""Find files by a pattern, and read the angle, the height and any labels from their names."""

import os
import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from .errors import DataError

_DIGITS = r"(?:\d+(?:[.,p]\d+)?|\.\d+)(?!\d)"
_SIGN = r"(?:[-+]|(?:minus|neg|m|plus|pos|p)_?)"
# A number cannot start or end inside another, so a wildcard cannot take its sign or digits.
NUMBER_IN_NAME = {"alpha": rf"{_SIGN}?(?<!\d){_DIGITS}", "d_star": rf"(?<!\d){_DIGITS}|inf"}
NUMBER_IN_NAME["height"] = NUMBER_IN_NAME["d_star"]
NUMBER_IN_NAME["phase"] = rf"-?(?<!\d){_DIGITS}"
NUMBER_IN_NAME["frequency"] = rf"(?<!\d){_DIGITS}"  # in Hz
LABEL_IN_NAME = {"repeat": ".+?", "view": ".+?"}
# After a wildcard, a letter such as "m" may be a sign or the last letter of a word. If both
# readings are likely, the name does not match.
_SIGN_AFTER_WILDCARD = rf"(?:[-+]|(?:(?<![a-z0-9])|(?<=alpha)|(?<=aoa)){_SIGN}|(?<![-mgs]))"
COUNTER = "{frame}"  # a wildcard that matches only digits
_OUTPUT_FOLDERS = ("cache", "fields", "figures")
_SYSTEM_FILES = re.compile(r"\..*|~\$.*|thumbs\.db|desktop\.ini|__macosx", re.IGNORECASE)


class Match(NamedTuple):
    path: Path
    texts: dict[str, str]  # the text that each placeholder matched


def number_from_name(text: str) -> float:
    """Parse a number as it is written in a file name: `-3`, `m3`, `neg3`, `05` or `0p3`."""
    text = text.lower()
    if text == "inf":
        return float("inf")
    digits = re.sub(f"^{_SIGN}", "", text)
    size = float(re.sub("[,p]", ".", digits))
    return -size + 0.0 if text.startswith(("-", "m", "neg")) else size


def natural_key(path: Path) -> list[tuple[list[str | int], str]]:
    """Return a sort key that orders numbers by value, so that B2 comes before B10."""
    return list(map(_natural, path.parts))


@lru_cache(maxsize=2**14)
def _natural(name: str) -> tuple[list[str | int], str]:
    return [int(p) if i % 2 else p.lower() for i, p in enumerate(re.split(r"(\d+)", name))], name


def match_files(pattern: str, root: Path) -> list[Match]:
    """Return each match with the text of its placeholders, in natural order.

    `*`, `?`, `**` and `{frame}` are wildcards, and everything else is literal, brackets included.
    """
    return sorted(
        _search(pattern, root, NUMBER_IN_NAME | LABEL_IN_NAME),
        key=lambda hit: natural_key(hit.path),
    )


def near_misses(pattern: str, root: Path) -> list[Path]:
    """Return the files that would match if the placeholders for numbers accepted any text."""
    anything = dict.fromkeys(NUMBER_IN_NAME, ".+?") | LABEL_IN_NAME
    return [path for path, _ in _search(pattern, root, anything)]


def _search(pattern: str, root: Path, numbers: dict[str, str]) -> Iterator[Match]:
    if re.search(r"[\x00-\x1f]", pattern):
        raise DataError(
            f"the backslashes in {pattern!r} were read as escapes, such as a tab or a new line; "
            "write / between folders instead"
        )
    path = Path(os.path.expanduser(pattern.replace("\\", "/")))
    parts = path.parts[1:] if path.anchor else path.parts
    if parts:
        yield from _walk(Path(path.anchor) if path.anchor else root, parts, {}, numbers)


def _canonical(name: str) -> str:
    return unicodedata.normalize("NFC", name).replace("\u2212", "-").replace("\u2013", "-")


def _expression(part: str, numbers: dict[str, str]) -> re.Pattern[str]:
    """Compile one component of a path pattern to a regular expression."""
    pieces: list[str] = []
    seen = set()
    for token in re.split(r"(\{\w+\}|\*+|\?)", _canonical(part)):
        name = token[1:-1].lower()
        if re.fullmatch(r"\{\w+\}", token) and name in numbers:
            number = numbers[name]
            if "".join(pieces).endswith(".*?"):
                number = number.replace(f"{_SIGN}?", _SIGN_AFTER_WILDCARD)
            pieces.append(f"(?P={name})" if name in seen else f"(?P<{name}>{number})")
            seen.add(name)
        elif token.lower() == COUNTER:
            pieces.append(r"\d+(?!\d)")
        elif token.startswith("*"):
            pieces.append(".*?")
        else:
            pieces.append("." if token == "?" else re.escape(token))
    return re.compile("".join(pieces), re.IGNORECASE | re.DOTALL)


def _walk(
    folder: Path, parts: tuple[str, ...], found: dict[str, str], numbers: dict[str, str]
) -> Iterator[Match]:
    """Yield the matches of the remaining components of a pattern, starting from `folder`."""
    if not parts:
        yield Match(folder, found)
        return
    part, rest = parts[0], parts[1:]
    if not re.search(r"[*?{]", part) and os.path.lexists(folder / part):
        yield from _walk(folder / part, rest, found, numbers)
        return
    try:
        names = [name for name in os.listdir(folder) if not _SYSTEM_FILES.fullmatch(name)]
    except (NotADirectoryError, FileNotFoundError):
        return
    if (folder / ".groundeffect-results").exists():  # never take a run's output as input
        names = [name for name in names if name not in _OUTPUT_FOLDERS]
    if part == "**":
        yield from _walk(folder, rest or ("*",), found, numbers)
        for name in names:
            if not (folder / name).is_symlink():
                yield from _walk(folder / name, parts, found, numbers)
        return
    expression = _expression(part, numbers)
    for name in names:
        match = expression.fullmatch(_canonical(name))
        if match and all(found.get(key, text) == text for key, text in match.groupdict().items()):
            yield from _walk(folder / name, rest, found | match.groupdict(), numbers)
