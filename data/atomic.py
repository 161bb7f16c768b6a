"""Write files so that an interrupted job leaves the earlier ones whole."""

import os
import shutil
import uuid
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path, which takes the place of `path` only if the block succeeds."""
    scratch = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        yield scratch
        if scratch.is_dir() and path.is_dir():
            _replace_folder(scratch, path)
        else:
            os.replace(scratch, path)
    finally:
        if scratch.is_dir():
            shutil.rmtree(scratch, ignore_errors=True)
        elif scratch.exists():
            scratch.unlink()


def _replace_folder(new: Path, path: Path) -> None:
    """A folder cannot be renamed onto another, so the old one steps aside first."""
    aside = new.with_suffix(".previous")
    try:
        os.replace(path, aside)
        os.replace(new, path)
    finally:
        if not path.exists():
            os.replace(aside, path)
        shutil.rmtree(aside, ignore_errors=True)


def identity(path: Path) -> Hashable | None:
    """What is equal for two names of one file, or None if there is no such file."""
    try:
        status = path.stat()
    except OSError:
        return None
    if status.st_ino == 0:  # some network and cloud drives number no file, and most ignore case
        return os.path.realpath(path).casefold()
    return status.st_dev, status.st_ino
