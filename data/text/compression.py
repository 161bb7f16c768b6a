"""Read files that are compressed with gzip, bzip2 or xz, up to a limit on their unpacked size."""

import bz2
import gzip
import lzma
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from groundeffect.data.errors import DataError

_OPENERS: dict[bytes, Callable[[Path], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
BLOCK_BYTES = 2**24  # unpacked at a time, so that no more memory is taken than the text needs


def is_compressed(start: bytes) -> bool:
    """Return whether a file that starts with these bytes is compressed."""
    return start.startswith(tuple(_OPENERS))


def read_unpacked(path: Path, count: int) -> bytes:
    """Return up to `count` bytes of a file, unpacked if it is compressed."""
    with path.open("rb") as file:
        start = file.read(max(map(len, _OPENERS)))
        opener = next((each for magic, each in _OPENERS.items() if start.startswith(magic)), None)
        if opener is None:
            file.seek(0)
            return file.read(min(count, path.stat().st_size) or count)
    try:
        with opener(path) as file:
            return _up_to(file, count)
    except (EOFError, OSError, lzma.LZMAError, zlib.error) as error:
        raise DataError(
            f"the compressed file is truncated or damaged ({error}); copy or compress it again"
        ) from None


def _up_to(file: IO[bytes], count: int) -> bytes:
    blocks = []
    while count > 0 and (block := file.read(min(count, BLOCK_BYTES))):
        blocks.append(block)
        count -= len(block)
    return b"".join(blocks)
