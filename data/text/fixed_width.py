"""Separate the numbers that Fortran's fixed-width formats write with no space between them."""

import re

_ONLY_NUMBERS = re.compile(rb"^[-+.\deEdD \t]+(?=\r?$)", re.MULTILINE)
# A number ends before the next one's sign, or after an exponent of two digits. The next must have a
# decimal point, since 1.0-100 is Fortran's way of writing 1.0E-100.
_JOINT = re.compile(rb"(?<=[\d.])(?=[-+]\d*\.\d)|(?<=[eEdD][-+]\d\d)(?=\d\.\d)")
_ANY_JOINT = re.compile(rb"\d[-+]\d*\.\d|[eEdD][-+]\d{3}\.\d")  # the same, but faster to search for


def has_touching_numbers(text: bytes) -> bool:
    if not _ANY_JOINT.search(text):
        return False
    return any(_JOINT.search(line[0]) for line in _ONLY_NUMBERS.finditer(text))


def separated(text: bytes) -> bytes:
    """Put a space between touching numbers, in the lines that contain only numbers."""
    return _ONLY_NUMBERS.sub(lambda line: _JOINT.sub(b" ", line[0]), text)
