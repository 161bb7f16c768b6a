"""A figure that has been drawn."""

from pathlib import Path
from typing import NotRequired, TypedDict


class Picture(TypedDict):
    name: str
    caption: str
    files: dict[str, bytes]  # by their suffixes
    webp: bytes  # a compact copy for the report
    size: tuple[int, int]  # of that, in pixels
    is_folded: NotRequired[bool]  # in the report, since it tells little
    steps: NotRequired[dict[str, bytes]]  # what the report steps through in its place, by label


Drawn = tuple[list[Picture], bytes]  # of one case, with its field's NetCDF file if it has one


def save(picture: Picture, folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    for suffix, content in picture["files"].items():
        (folder / f"{picture['name']}.{suffix}").write_bytes(content)
