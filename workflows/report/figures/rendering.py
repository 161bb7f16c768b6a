"""A sheet as pixels and as a PDF. Letters are outlines, so the PDF needs no font."""

import textwrap
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D, Bbox
from PIL import Image

from . import files, style
from .files import DPI, POINTS
from .sheet import Label, Sheet

PIXELS = DPI / POINTS  # in a point
CAPITAL_HEIGHT = 0.7  # of the size of the lettering
BAND_HEIGHT, BAND_INDENT = 14.4, 4.0


def render(sheet: Sheet, name: str, caption: str) -> files.Drawn:
    with style.drawing():
        return files.drawn(name, caption, _pixels(sheet), _pdf(sheet))


def title_band(title: str, pixels: int) -> files.Band:
    """The campaign's title, which says what kind of data a figure shows."""
    letters = int(pixels / DPI * style.TITLE_LETTERS_PER_INCH)
    lines = textwrap.wrap(title, letters, max_lines=2, placeholder=" …") or [""]
    sheet = Sheet(pixels / PIXELS, BAND_HEIGHT * len(lines))
    for row, line in enumerate(reversed(lines)):
        at = complex(BAND_INDENT, BAND_HEIGHT * (row + 0.5))
        sheet.labels.append(Label(line, at, 0, 7.5, grey=0.35, users=True))
    with style.drawing():
        return files.Band(title, files.rows_of(_pixels(sheet)[..., :3]), _operators(sheet))


class _Outline(NamedTuple):
    path: Path
    length: float
    operators: str


@lru_cache(maxsize=1000)
def _outline(text: str, size: float, italic: bool, family: str) -> _Outline:
    if not text.strip():
        return _Outline(Path(np.zeros((1, 2))), 0.0, "0 0 m")
    font = FontProperties(family=[family], style="italic" if italic else "normal")
    path = TextPath((0, -CAPITAL_HEIGHT * size / 2), text.replace("$", r"\$"), size, font)
    words, last = [], np.zeros(2)
    for points, code in path.iter_segments(simplify=False):
        if code == Path.CURVE3:  # PDF has only cubic curves
            control, end = points[:2], points[2:]
            points = np.concatenate([(last + 2 * control) / 3, (end + 2 * control) / 3, end])
        if code == Path.CLOSEPOLY:
            words.append("h")
        else:
            words += [f"{value:.2f}" for value in points.tolist()]
            words.append("m" if code == Path.MOVETO else "l" if code == Path.LINETO else "c")
        last = points[-2:]
    return _Outline(path, float(np.asarray(path.vertices)[:, 0].max()), " ".join(words))


def _placed(label: Label) -> tuple[_Outline, tuple[float, ...]]:
    """The outline, and the six numbers of the matrix that puts it in its place."""
    family = style.USERS_FONT if label.users else style.FONT
    outline = _outline(label.text, label.size, label.italic, family)
    along = 1j if label.upright else 1 + 0j
    start = label.at - along * label.anchor * outline.length
    return outline, (along.real, along.imag, -along.imag, along.real, start.real, start.imag)


def _pixels(sheet: Sheet) -> np.ndarray:
    width, height = round(sheet.width * PIXELS), round(sheet.height * PIXELS)
    renderer = RendererAgg(width, height, DPI)
    pixels = np.asarray(renderer.buffer_rgba())
    pixels[:] = 255
    for rgb, place in sheet.tiles:
        left, bottom, right, top = (round(edge * PIXELS) for edge in place)
        if right > left and top > bottom:
            tile = Image.fromarray(rgb).convert("RGBA")
            tile = tile.resize((right - left, top - bottom), Image.Resampling.NEAREST)
            pixels[height - top : height - bottom, left:right] = np.asarray(tile)
    to_pixels = Affine2D().scale(PIXELS)
    for shape in sheet.shapes:
        pen = renderer.new_gc()
        colour = (shape.grey,) * 3
        pen.set_foreground(colour)
        pen.set_linewidth(shape.width)
        pen.set_dashes(0, shape.dashes or None)
        if shape.clip:
            pen.set_clip_rectangle(Bbox.from_extents(*(edge * PIXELS for edge in shape.clip)))
        for part in shape.parts:
            points = np.append(part, part[0]) if shape.closed else part
            path = Path(np.column_stack([points.real, points.imag]), closed=shape.closed)
            renderer.draw_path(pen, path, to_pixels, colour if shape.filled else None)
    pen = renderer.new_gc()
    pen.set_linewidth(0)
    pen.set_snap(False)
    for label in sheet.labels:
        outline, matrix = _placed(label)
        placing = Affine2D.from_values(*(PIXELS * number for number in matrix))
        renderer.draw_path(pen, outline.path, placing, (label.grey,) * 3)
    return pixels


def _operators(sheet: Sheet) -> bytes:
    """What draws the sheet in a PDF. Each item is between q and Q, so it affects no other."""
    items = []
    for i, (_, (left, bottom, right, top)) in enumerate(sheet.tiles):
        items.append(f"{_numbers(right - left, 0, 0, top - bottom, left, bottom)} cm /Tile{i} Do")
    for shape in sheet.shapes:
        words = [f"{shape.grey} g {shape.grey} G {shape.width} w 1 j"]
        words.append(f"[{_numbers(*shape.dashes)}] 0 d")
        if shape.clip:
            left, bottom, right, top = shape.clip
            words.append(f"{_numbers(left, bottom, right - left, top - bottom)} re W n")
        for part in shape.parts:
            first, *others = (f"{z.real:.2f} {z.imag:.2f}" for z in part.tolist())
            words += [f"{first} m", " l ".join(others), "l h" if shape.closed else "l"]
            words.append("B" if shape.filled else "S")
        items.append(" ".join(words))
    for label in sheet.labels:
        outline, matrix = _placed(label)
        items.append(f"{label.grey} g {_numbers(*matrix)} cm {outline.operators} f")
    return "\n".join(f"q {item} Q" for item in items).encode()


def _numbers(*values: float) -> str:
    return " ".join(f"{value:.2f}" for value in values)


def _pdf(sheet: Sheet) -> bytes:
    catalogue, pages, page, contents, first_tile = range(1, 6)
    names = " ".join(f"/Tile{i} {first_tile + i} 0 R" for i in range(len(sheet.tiles)))
    texts = {
        catalogue: f"<< /Type /Catalog /Pages {pages} 0 R >>",
        pages: f"<< /Type /Pages /Kids [{page} 0 R] /Count 1 >>",
        page: f"<< /Type /Page /Parent {pages} 0 R /Resources << /XObject << {names} >> >> "
        f"/MediaBox [0 0 {_numbers(sheet.width, sheet.height)}] /Contents {contents} 0 R >>",
    }
    objects = {number: text.encode() for number, text in texts.items()}
    objects[contents] = files.pdf_stream(_operators(sheet))
    for number, (rgb, _) in enumerate(sheet.tiles, first_tile):
        entries = b"/Subtype /Image /Height %d /Width %d" % rgb.shape[:2]
        entries += b" /ColorSpace /DeviceRGB /BitsPerComponent 8"
        objects[number] = files.pdf_stream(rgb.tobytes(), entries)
    return files.with_objects(
        b"%PDF-1.4\n%\xe2\xe3\xcf\xd3\n", objects, b"/Root %d 0 R" % catalogue
    )
