"""Split a Tecplot ASCII file into tokens, and parse its header records."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from groundeffect.data.errors import DataError

_ASSIGNED = ("title", "filetype", "variables")  # records that begin with `keyword =`
_AUXILIARY = ("auxdata", "datasetauxdata", "varauxdata")  # each is one `name = value`
_RECORDS = ("zone", "text", "geometry", "customlabels", *_AUXILIARY)
_TECPLOT_NUMBER = rb"(?:\d+\*)?[-+]?(?:(?:\d+(?:[.,]\d+|\.)?|\.\d+)(?:[ed][-+]?\d+)?|nan|inf)"
_TOKEN = re.compile(
    rb"""(?:[\s,;]+|\#[^\n]*)*+                   # separators and comments
    (?: (?P<number> %b(?![^\s,;\#]) | "%b" )
      | (?P<string> "(?:\\.|[^"\\\n])*+"(?![^\s,;\#])
                  | "[^"\n]*"                     # a Windows path may end in a backslash
                  | "[^"]*"(?=[ \t\r]*\n)         # text of several lines
                  | '[^'\n]*' )
      | (?P<equals> = )
      | (?P<list>   \([^()]*\) | \[[^\[\]]*\] )
      | (?P<word>   [^\s,;="\#\[(]+ (?:[ \t]*[\[(][^\])\n]*[\])])* | \S )
    )"""
    % (_TECPLOT_NUMBER, _TECPLOT_NUMBER),
    re.VERBOSE | re.IGNORECASE,
)
_NEXT_RECORD = re.compile(
    rb"^[^#\n]*?(?<![a-z])(%b)\b" % "|".join(_ASSIGNED + _RECORDS).encode(),
    re.MULTILINE | re.IGNORECASE,
)
_KEYWORD_LETTERS = b"tzvTZV"  # every keyword has one of them, and no number does
MAX_TOKENS = 200_000  # in the header of one zone; far more than any real file has


class Token(NamedTuple):
    kind: str  # number, string, equals, list or word
    text: str  # a string is without its quotes
    start: int
    end: int


@dataclass
class Zone:
    """The parameters of one zone, and the byte range of its numbers."""

    parameters: dict[str, str] = field(default_factory=dict)  # in lower case
    data: slice | None = None


class _Tokens:
    """A stream of tokens with one token of look-ahead."""

    def __init__(self, text: bytes) -> None:
        self.text = text
        self.taken = 0
        self.next = self._at(0)

    def take(self) -> Token | None:
        token = self.next
        if token:
            self.move_to(token.end)
        return token

    def take_value(self) -> str | None:
        """Consume `= value` and return the value, or return None if no `=` comes next."""
        if not self.equals_next():
            return None
        self.take()
        token = self.take()
        return token.text if token else ""

    def equals_next(self) -> bool:
        return self.next is not None and self.next.kind == "equals"

    def move_to(self, offset: int) -> None:
        self.taken += 1
        if self.taken > MAX_TOKENS:
            raise DataError(
                "the Tecplot header does not end, so the file is damaged; export it again"
            )
        self.next = self._at(offset)

    def _at(self, offset: int) -> Token | None:
        match = _TOKEN.match(self.text, offset)
        if not match or not (kind := match.lastgroup):
            return None
        text = match[kind].decode(errors="replace")
        if kind == "string":
            text = text[1:-1].replace('\\"', '"')
        return Token(kind, text, *match.span(kind))


def declares_variables(text: bytes) -> bool:
    """Return whether `VARIABLES =` occurs outside comments and strings."""
    tokens = _Tokens(text)
    while token := tokens.take():
        if _record_begun(token, tokens) == "variables":
            return True
    return False


def parse_records(text: bytes) -> tuple[list[str], list[Zone]]:
    """Return the variables and the zones. Records that only annotate a plot are skipped."""
    tokens, record, zones = _Tokens(text), None, [Zone()]
    declared: list[list[str]] = [[]]  # a file of joined exports repeats its VARIABLES
    has_keyword = False  # whether the last zone has had the word ZONE
    while token := tokens.take():
        begun, zone = _record_begun(token, tokens), zones[-1]
        if begun in _AUXILIARY:
            _skip_auxiliary(tokens)
            # A zone's header continues after an auxiliary record.
            record = "zone" if record == "zone" else begun
        elif begun:
            record = begun
            if (zone.data and begun in ("zone", "variables")) or (has_keyword and begun == "zone"):
                zones.append(Zone())
                has_keyword, tokens.taken = False, 0
            has_keyword |= begun == "zone"
            if begun == "variables":
                declared = [*declared, []] if len(zones) > 1 else [[]]
                tokens.take()
            elif begun in _ASSIGNED:
                tokens.take_value()
        elif token.kind == "word" and (value := tokens.take_value()) is not None:
            if record in ("zone", "variables"):  # some writers leave out the word ZONE
                zone.parameters[token.text.lower()] = value.lower()
        elif token.kind == "number" and record == "geometry":
            tokens.move_to(_end_of_numbers(text, token.start))
        elif token.kind == "number" and declared[0] and record != "customlabels":
            if zone.data:
                raise DataError(
                    "a Tecplot record interrupts the numbers of a zone, so the file is damaged; "
                    "export it again"
                )
            zone.data = slice(token.start, _end_of_numbers(text, token.start))
            tokens.move_to(zone.data.stop)
        elif record == "variables":
            declared[-1].append(token.text)
    if any(variables != declared[0] for variables in declared):
        raise DataError(
            "the Tecplot zones have different variables; export each zone to a separate file"
        )
    return declared[0], zones


def _record_begun(token: Token, tokens: _Tokens) -> str | None:
    word = token.text.lower()
    keywords = _ASSIGNED if tokens.equals_next() else _RECORDS
    return word if token.kind == "word" and word in keywords else None


def _skip_auxiliary(tokens: _Tokens) -> None:
    if tokens.next and tokens.next.kind == "number":  # VARAUXDATA first says which variable
        tokens.take()
    tokens.take()
    tokens.take_value()


def _end_of_numbers(text: bytes, start: int) -> int:
    """Return the offset of the next record, or the end of the text.

    Searching for single letters first avoids running a regular expression over a large zone.
    """
    letters = [at for letter in _KEYWORD_LETTERS if (at := text.find(letter, start)) >= 0]
    if not letters:
        return len(text)
    line = max(start, text.rfind(b"\n", 0, min(letters)) + 1)
    found = _NEXT_RECORD.search(memoryview(text)[line:])
    return line + found.start(1) if found else len(text)
