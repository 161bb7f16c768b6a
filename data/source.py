"""Access to an input file's first bytes, its text and its checksum, without repeated reads."""

import hashlib
import re
from functools import cached_property
from pathlib import Path

from groundeffect.data.text.compression import is_compressed, read_unpacked
from groundeffect.data.text.decoding import decode, plain
from groundeffect.data.text.fixed_width import has_touching_numbers, separated

from .errors import DataError
from .limits import MAX_TEXT_BYTES

HEAD_BYTES = 2**14  # enough to recognise any format
# Touching numbers in the first rows could pass for a header. Later ones raise an error, and are
# sought only then.
FIRST_ROWS_BYTES = 2**12
_TEXT_SAMPLE = 2000  # characters; a binary file has a control code well within this many


class Source:
    """Read-only access to one file, or to one folder such as a Zarr store.

    The `head` and the `text` of a compressed file are those of its unpacked contents.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.head = b""
        self.is_compressed = False
        self._bytes: bytes | None = None  # the file's own bytes, once `text` has read them
        if path.is_dir():
            return
        if path.exists() and not path.is_file():
            raise DataError(
                "this is not an ordinary file, but a device or a pipe; save the field to a file "
                "on disk"
            )
        with path.open("rb") as file:
            self.head = file.read(HEAD_BYTES)
        if is_compressed(self.head):
            self.is_compressed, self.head = True, read_unpacked(path, HEAD_BYTES)
        if not self.head:
            raise DataError("the file is empty; export it again")

    def with_text(self, text: bytes) -> "Source":
        """Return the same file with other text, such as that of one sheet of a workbook."""
        other = Source(self.path)
        other.head, other.text = text[:HEAD_BYTES], text
        return other

    @cached_property
    def opening(self) -> str:
        """The start of the text in lower case, from which the format is recognised."""
        return plain(decode(self.head)).lower()

    @cached_property
    def text(self) -> bytes:
        """The whole text as UTF-8, with lines that end in LF or CRLF."""
        too_large = DataError(
            f"the file's text is above the limit of {MAX_TEXT_BYTES // 2**30} GiB; export each "
            "frame to a separate file"
        )
        if self.path.stat().st_size > MAX_TEXT_BYTES:
            raise too_large
        data = read_unpacked(self.path, MAX_TEXT_BYTES + 1)
        if len(data) > MAX_TEXT_BYTES:
            raise too_large
        self._bytes = None if self.is_compressed else data
        bare_return = self.head[:-1].count(b"\r") > self.head.count(b"\r\n")
        if bare_return or 0 in self.head or not data.isascii():
            data = plain(decode(data)).encode()
        if 0 in data:
            raise DataError("the text contains NUL bytes, so the file is damaged; copy it again")
        data = data.rstrip(b"\x1a")
        return separated(data) if has_touching_numbers(data[:FIRST_ROWS_BYTES]) else data

    @property
    def has_been_read(self) -> bool:
        """Whether the whole text has been loaded."""
        return "text" in vars(self)

    @cached_property
    def is_text(self) -> bool:
        return bool(self.head) and not re.search(r"[\x00-\x08]", self.opening[:_TEXT_SAMPLE])

    def checksum(self) -> str:
        """Return the SHA-256 of the file, or of a folder's files concatenated in order of name."""
        if self._bytes:
            return hashlib.sha256(self._bytes).hexdigest()
        digest = hashlib.sha256()
        for path in member_files(self.path):
            with path.open("rb") as file:
                while block := file.read(2**20):
                    digest.update(block)
        return digest.hexdigest()


def member_files(path: Path) -> list[Path]:
    """Return the file itself, or every file under a folder. A DaVis .set includes its folder."""
    if path.suffix.lower() == ".set" and path.is_file() and path.with_suffix("").is_dir():
        return [path, *member_files(path.with_suffix(""))]
    return sorted(p for p in path.rglob("*") if p.is_file()) if path.is_dir() else [path]
