"""A compiled parser for large tables that contain only complete rows of plain numbers.

Parsing takes most of a run's time, and this parser takes about a third as long as pandas. Any other
table is left to the general parser in `number_table`.
"""

import contextlib
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]
# The kernels allocate nothing, so Numba's reference counting is turned off.
_KERNEL_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
MAX_EXPONENT = 300  # safely inside the range of a float
_POWERS = np.array([float(10**n) for n in range(MAX_EXPONENT + 1)])  # exact up to 10²²
ONE, TEN, ZERO, FULL = (np.uint64(n) for n in (1, 10, ord("0"), 10**17))
TAB, LINE_FEED, RETURN, SPACE, PLUS, COMMA, MINUS, POINT, A, E, N = b"\t\n\r +,-.aen"
LOWER_CASE = 32  # the bit that makes an ASCII letter lower case


@numba.njit(forceinline=True, **_KERNEL_OPTIONS)
def _digits(text: Bytes, i: np.uint64, value: np.uint64) -> tuple[np.uint64, np.uint64, int]:
    """Append a run of digits to `value`.

    Return the new value, the next offset, and the number of digits that fitted into the value.
    """
    used = 0
    while np.uint64(text[i]) - ZERO < TEN:
        if value < FULL:
            value, used = value * TEN + (np.uint64(text[i]) - ZERO), used + 1
        i += ONE
    return value, i, used


@numba.njit(forceinline=True, **_KERNEL_OPTIONS)
def _number(text: Bytes, i: np.uint64, delimiter: int) -> tuple[float, np.uint64]:
    """Return the number at offset `i` and the next offset. Infinity means that parsing failed."""
    negative = text[i] == MINUS
    if negative or text[i] == PLUS:
        i += ONE
    digits, i, whole = _digits(text, i, np.uint64(0))
    if digits >= FULL:
        return np.inf, i
    decimals = 0
    if text[i] == POINT or (text[i] == COMMA and delimiter != COMMA):
        digits, i, decimals = _digits(text, i + ONE, digits)
    if whole + decimals == 0:
        for letter in (N, A, N):
            if text[i] | LOWER_CASE != letter:
                return np.inf, i
            i += ONE
        return np.nan, i
    exponent = -decimals
    if text[i] | LOWER_CASE == E:
        sign = -1 if text[i + ONE] == MINUS else 1
        i += ONE + np.uint64(sign < 0 or text[i + ONE] == PLUS)
        power, i, used = _digits(text, i, np.uint64(0))
        exponent = exponent + sign * int(np.int64(power)) if used else MAX_EXPONENT + 1
    if abs(exponent) > MAX_EXPONENT:
        return np.inf, i
    size = float(np.int64(digits))
    size = size / _POWERS[-exponent] if exponent <= 0 else size * _POWERS[exponent]
    return -size if negative else size, i


@numba.njit(nogil=True, **_KERNEL_OPTIONS)
def _parse(text: Bytes, start: int, delimiter: int, out: NDArray[np.float64]) -> int:
    """Fill `out`, indexed (column, row), and return the number of rows, or -1 on failure.

    The text must end in a line feed, which stops every inner loop. A `delimiter` that is a space
    stands for any run of spaces and tabs. Offsets are unsigned, which makes indexing cheaper.
    """
    i, row = np.uint64(start), 0
    width, capacity = out.shape
    while i < np.uint64(text.size):
        if text[i] == LINE_FEED or text[i] == RETURN:
            i += ONE
            continue
        if row == capacity:
            return -1
        for column in range(width):
            while text[i] == SPACE or (delimiter == SPACE and text[i] == TAB):
                i += ONE
            value, i = _number(text, i, delimiter)
            last, delimited = (
                column == width - 1,
                text[i] == delimiter or (delimiter == SPACE and text[i] == TAB),
            )
            if value == np.inf or not (last or delimited):
                return -1
            out[column, row] = value
            i += np.uint64(not last)
        while text[i] == SPACE or text[i] == TAB or text[i] == RETURN:
            i += ONE
        if text[i] != LINE_FEED:
            return -1
        row += 1
    return row


_COMPILED = hasattr(_parse, "enable_caching")  # NUMBA_DISABLE_JIT leaves a plain, slow function
if _COMPILED:
    with contextlib.suppress(RuntimeError):  # no folder is writable
        _parse.enable_caching()


def read_plain(text: bytes, start: int, delimiter: str, width: int) -> NDArray[np.float64] | None:
    """Return the rows from offset `start` on, or None if the general parser is needed."""
    both_marks = delimiter != "," and text.find(b",", start) > 0 and text.find(b".", start) > 0
    if not _COMPILED or both_marks or not text.endswith(b"\n"):
        return None
    characters = np.frombuffer(text, np.uint8)
    lines = int(np.count_nonzero(characters == LINE_FEED))
    out = np.empty((width, min(lines, len(text) // (2 * width))))
    try:
        rows = _parse(characters, start, ord(delimiter), out)
    except OSError:  # the function was compiled, but there was no space to write Numba's cache
        return None
    return out[:, :rows].T if rows > 0 else None
