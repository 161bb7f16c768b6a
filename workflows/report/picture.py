"""What the report needs of a figure."""

from typing import NamedTuple


class Picture(NamedTuple):
    """A saved figure, with a compact copy for the report."""

    name: str
    caption: str
    webp: bytes
    size: tuple[int, int]
