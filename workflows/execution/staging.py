"""Replace the files of an output folder either completely or not at all.

A job writes to a scratch folder. At the end, the earlier files are moved to a backup folder and the
new files are moved in. If any move fails, the earlier files are restored.
"""

import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from groundeffect.data.atomic import identity
from groundeffect.data.errors import MAKE_ROOM, DataError, is_full

_SCRATCH = ".groundeffect-partial-"
_LOCK = ".groundeffect-lock"
_PREVIOUS = ".groundeffect-previous"  # the backup folder for the earlier files
# This file lists the new files that replace nothing. It stays in the backup folder until the
# exchange is complete.
_ADDED = ".added"
_OUTPUT_NAME = re.compile(r"(\w+/)?\w[\w.+-]*|\.groundeffect-\w+")


@contextmanager
def staged(folder: Path, inputs: Iterable[Path] = (), job: str = "results") -> Iterator[Path]:
    """Yield a scratch folder, whose files replace the earlier output if the block succeeds.

    Only the output of the last job of the same kind (`job`) is replaced, and never one of the
    `inputs`. The folder is locked, and the operating system releases the lock however the job ends.
    """
    lock, scratch = FileLock(folder / _LOCK, timeout=0), None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
        _settle(folder)  # the last job may have been killed
        for abandoned in folder.glob(f"{_SCRATCH}*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        scratch = Path(tempfile.mkdtemp(prefix=_SCRATCH, dir=folder))
        yield scratch
        _publish(scratch, folder / f".groundeffect-{job}", inputs)
    except Timeout:
        raise DataError(
            f"{folder} is in use by another job; wait for that job to finish, or choose another "
            "output folder"
        ) from None
    except OSError as error:
        raise _unwritable(folder, error) from None
    finally:
        if scratch:
            shutil.rmtree(scratch, ignore_errors=True)
        lock.release()


def _unwritable(folder: Path, error: OSError) -> DataError:
    detail = f"{error.strerror or error}" + (f": {error.filename}" if error.filename else "")
    remedy = MAKE_ROOM if is_full(error) else "choose a writable output folder"
    return DataError(f"cannot write to {folder} ({detail}); {remedy}")


@contextmanager
def changing(path: Path, outcome: str = "The earlier results are unchanged") -> Iterator[None]:
    """Turn a PermissionError into a DataError that says what to do.

    Windows refuses to move or remove a file that another program, such as Excel, has open.
    """
    try:
        yield
    except PermissionError as error:
        raise DataError(
            f"cannot replace {path} ({error.strerror or error}); close it in any program that has "
            f"it open, or check its permissions, and run again. {outcome}"
        ) from None


def _publish(scratch: Path, manifest: Path, inputs: Iterable[Path]) -> None:
    """Move the new files in, and remove only the old ones that the last job's manifest lists."""
    folder = manifest.parent
    files = (path for path in scratch.rglob("*") if path.is_file())
    new = sorted(path.relative_to(scratch).as_posix() for path in files)
    protected = {identity(path) for path in inputs} - {None}

    def must_stay(name: str) -> bool:
        return identity(folder / name) in protected or (folder / name).is_dir()

    for name in new:
        if must_stay(name):
            raise DataError(
                f"{folder / name} is an input file or a folder, so it cannot be replaced; choose "
                "another output folder"
            )
    outdated = [name for name in sorted(_listed(manifest) - set(new)) if not must_stay(name)]
    (scratch / manifest.name).write_text("\n".join(new), encoding="utf-8")
    # The main NetCDF file is removed first and added last, so its presence marks a complete set.
    arriving = sorted([manifest.name, *new], key=lambda n: n.endswith(".nc") and "/" not in n)
    try:
        _exchange(scratch, folder, arriving, outdated)
    finally:
        _settle(folder)


def _exchange(scratch: Path, folder: Path, arriving: list[str], outdated: list[str]) -> None:
    previous = folder / _PREVIOUS
    leaving = [name for name in [*arriving[::-1], *outdated] if os.path.lexists(folder / name)]
    previous.mkdir(exist_ok=True)
    (previous / _ADDED).write_text("\n".join(set(arriving) - set(leaving)), encoding="utf-8")
    for names, source, target in ((leaving, folder, previous), (arriving, scratch, folder)):
        for name in names:
            (target / name).parent.mkdir(exist_ok=True)
            with changing(folder / name):
                if os.path.lexists(source / name):  # two names may differ only in case
                    os.replace(source / name, target / name)
    (previous / _ADDED).unlink()


def _settle(folder: Path) -> None:
    """Undo an incomplete exchange, or clean up after a complete one. It is safe to repeat."""
    previous = folder / _PREVIOUS
    if (previous / _ADDED).exists():
        outcome = f"The next run will restore the earlier files, which are in {previous}"
        for name in _listed(previous / _ADDED):
            if (folder / name).is_file():
                with changing(folder / name, outcome):
                    (folder / name).unlink()
        for file in sorted(previous.rglob("*"), key=lambda file: file.suffix == ".nc"):
            if file.name != _ADDED and not file.is_dir():
                place = folder / file.relative_to(previous)
                place.parent.mkdir(exist_ok=True)
                with changing(place, outcome):
                    os.replace(file, place)
        (previous / _ADDED).unlink()
    shutil.rmtree(previous, ignore_errors=True)


def _listed(file: Path) -> set[str]:
    lines = file.read_text("utf-8", errors="replace").splitlines() if file.exists() else []
    return {name for name in lines if _OUTPUT_NAME.fullmatch(name)}
