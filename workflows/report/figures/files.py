"""A drawn figure's PNG and PDF, which take the campaign's title without being drawn again.

The title is a band above the figure. It is joined to the compressed rows of the PNG, and appended
to the PDF as an update, so neither is decoded. Nothing here needs Matplotlib.
"""

import io
import re
import struct
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from groundeffect.workflows.report.picture import Picture

DPI = 200
POINTS = 72  # in an inch
PREVIEW_BYTES = 100_000  # keeps a report of 49 cases, with two pictures each, under 15 MB
_PREVIEW_TRIES = ((70, 1), (45, 1), (60, 2), (40, 3))  # WebP quality, and how many times smaller
_ADLER_MODULUS = 65521
_AS_IT_IS, _LESS_ROW_ABOVE = 0, 2  # PNG's filters


class Rows(NamedTuple):
    """Rows of a PNG, as deflate blocks that other rows may precede or follow."""

    deflated: bytes
    adler: int
    width: int
    height: int


class Drawn(NamedTuple):
    """A figure that lacks only the title."""

    picture: Picture
    rows: Rows
    pdf: bytes


class Band(NamedTuple):
    """The title, for figures of one width."""

    title: str
    rows: Rows
    operators: bytes  # which draw it in a PDF


def drawn(name: str, caption: str, pixels: np.ndarray, pdf: bytes) -> Drawn:
    """`pixels` are RGBA, and opaque."""
    from PIL import Image

    height, width, _ = pixels.shape
    image = Image.frombuffer("RGBX", (width, height), pixels, "raw", "RGBX", 0, 1)  # no copy
    # Noisy fields compress badly, so quality and then size give way until the copy is small.
    for quality, shrink in _PREVIEW_TRIES:
        preview = io.BytesIO()
        smaller = image.reduce(shrink) if shrink > 1 else image
        smaller.save(preview, "webp", quality=quality, method=0)
        if preview.tell() <= PREVIEW_BYTES:
            break
    picture = Picture(name, caption, preview.getvalue(), image.size)
    rgb = np.frombuffer(image.tobytes("raw", "RGB"), np.uint8).reshape(height, width, 3)
    return Drawn(picture, rows_of(rgb), pdf)


def rows_of(rgb: np.ndarray) -> Rows:
    height, width, _ = rgb.shape
    flat = rgb.reshape(height, -1)
    filtered = np.empty((height, 1 + flat.shape[1]), np.uint8)
    filtered[0, 0], filtered[0, 1:] = _AS_IT_IS, flat[0]
    filtered[1:, 0] = _LESS_ROW_ABOVE
    np.subtract(flat[1:], flat[:-1], out=filtered[1:, 1:])
    packer = zlib.compressobj(1, wbits=-zlib.MAX_WBITS)
    deflated = packer.compress(filtered.data) + packer.flush(zlib.Z_FULL_FLUSH)
    return Rows(deflated, zlib.adler32(filtered.data), width, height)


def write(figure: Drawn, band: Band, folder: Path) -> None:
    """Write NAME.png and NAME.pdf."""
    (folder / f"{figure.picture.name}.png").write_bytes(_png(band.rows, figure.rows))
    (folder / f"{figure.picture.name}.pdf").write_bytes(_pdf_under(band, figure.pdf))


def _png(upper: Rows, lower: Rows) -> bytes:
    zlib_header, last_block = b"\x78\x01", b"\x03\x00"
    data = zlib_header + upper.deflated + lower.deflated + last_block + _joint_adler(upper, lower)
    per_metre = round(DPI / 0.0254)
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", lower.width, upper.height + lower.height, 8, 2, 0, 0, 0),
        b"pHYs" + struct.pack(">IIB", per_metre, per_metre, 1),
        b"IDAT" + data,
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )


def _joint_adler(upper: Rows, lower: Rows) -> bytes:
    """The checksum holds one plus the sum of the bytes, and the sum of those running sums."""
    (upper_sums, upper_sum), (lower_sums, lower_sum) = (
        divmod(rows.adler, 1 << 16) for rows in (upper, lower)
    )
    length = lower.height * (1 + 3 * lower.width)
    sums = upper_sums + lower_sums + length * (upper_sum - 1)
    return struct.pack(">HH", sums % _ADLER_MODULUS, (upper_sum + lower_sum - 1) % _ADLER_MODULUS)


def _pdf_under(band: Band, pdf: bytes) -> bytes:
    """Make the one page taller, and draw the band first, while the graphics state is plain."""
    page = _last(rb"(\d+) 0 obj\s*(<<\s*/Type\s+/Page\s.*?>>)\s*endobj", pdf)
    box = _last(rb"/MediaBox\s*\[\s*0\s+0\s+(\S+)\s+(\S+)\s*\]", page[2])
    contents = _last(rb"/Contents\s+(\d+\s+0\s+R)", page[2])
    trailer = pdf[pdf.rindex(b"trailer") :]
    free = int(_last(rb"/Size\s+(\d+)", trailer)[1])
    top = float(box[2]) + band.rows.height * POINTS / DPI
    taller = page[2].replace(box[0], b"/MediaBox [0 0 %b %.2f]" % (box[1], top))
    title = band.title.encode("utf-16-be", "replace").hex().encode()
    objects = {
        int(page[1]): taller.replace(contents[0], b"/Contents [%d 0 R %b]" % (free, contents[1])),
        free: pdf_stream(b"q 1 0 0 1 0 %b cm\n%b\nQ\n" % (box[2], band.operators)),
        free + 1: b"<< /Title <feff%b> >>" % title,
    }
    root, earlier = _last(rb"/Root\s+\d+", trailer)[0], _last(rb"startxref\s+(\d+)", trailer)[1]
    return with_objects(pdf, objects, b"%b 0 R /Info %d 0 R /Prev %b" % (root, free + 1, earlier))


def _last(pattern: bytes, text: bytes) -> re.Match[bytes]:
    return list(re.finditer(pattern, text, re.DOTALL))[-1]


def pdf_stream(content: bytes, entries: bytes = b"") -> bytes:
    packed = zlib.compress(content, 1)
    head = b"<< %b /Filter /FlateDecode /Length %d >>" % (entries, len(packed))
    return b"%b\nstream\n%b\nendstream" % (head, packed)


def with_objects(pdf: bytes, objects: Mapping[int, bytes], trailer: bytes) -> bytes:
    """Append objects by number to a PDF or its first line, and then the table that finds them."""
    table = b"xref\n0 1\n0000000000 65535 f \n"
    for number, body in objects.items():
        table += b"%d 1\n%010d 00000 n \n" % (number, len(pdf))
        pdf += b"%d 0 obj\n%b\nendobj\n" % (number, body)
    end = b"trailer\n<< /Size %d %b >>\nstartxref\n%d\n" % (max(objects) + 1, trailer, len(pdf))
    return pdf + table + end + b"%%EOF\n"
