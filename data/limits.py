"""Limits on the size of a file, which are checked before any memory is allocated for it."""

from .errors import DataError

MAX_VECTORS = 25_000_000  # in one frame; a 25-megapixel camera with a vector at every pixel
MAX_TEXT_BYTES = 2**31


def check_size(nx: int, ny: int) -> None:
    """Refuse a grid that is too small to integrate on, or larger than any real one."""
    if nx < 2 or ny < 2:
        raise DataError(
            f"the grid has {nx} × {ny} points, but a planar field needs at least 2 × 2; export a "
            "planar field"
        )
    if nx * ny > MAX_VECTORS:
        raise DataError(
            f"the grid would have {nx} × {ny} vectors per frame, which is above the limit of "
            f"{MAX_VECTORS:,}; check that the file's header is not damaged, or crop the field"
        )
