"""Define a rendered figure with its caption, and save it to files."""

from pathlib import Path
from typing import Final, Literal, NotRequired, TypedDict

from groundeffect.data.errors import DataError

SUMMARY: Final = "summary"
# Which figures a job draws: all, none, or all but the pictures of each case.
Figures = bool | Literal["summary"]


class Picture(TypedDict):
    name: str
    caption: str
    files: dict[str, bytes]  # the content of each file, by its suffix
    webp: bytes  # a compact copy for the report
    size: tuple[int, int]  # of the full image, in pixels
    is_folded: NotRequired[bool]  # whether the report shows it only in a collapsed section
    steps: NotRequired[dict[str, bytes]]  # images by label, which the report steps through instead


Drawn = tuple[list[Picture], bytes]  # a case's pictures, and its NetCDF field file or b""


def check_figures(figures: object) -> None:
    if isinstance(figures, str) and figures != SUMMARY:
        raise DataError(f'figures is {figures!r}; give True, False or "{SUMMARY}"')


def save(picture: Picture, folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    for suffix, content in picture["files"].items():
        (folder / f"{picture['name']}.{suffix}").write_bytes(content)
