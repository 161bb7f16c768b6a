"""The output folder. Everything is made in a scratch folder and moved into place at the end."""

import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from groundeffect.data.errors import DataError

_SCRATCH = ".groundeffect-partial-"


@contextmanager
def staged(folder: Path, inputs: Iterable[Path] = (), job: str = "results") -> Iterator[Path]:
    """Yield a scratch folder, whose files replace the last such job's if the block succeeds."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for abandoned in folder.glob(f"{_SCRATCH}*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        scratch = Path(tempfile.mkdtemp(prefix=_SCRATCH, dir=folder))
    except OSError as error:
        raise _unwritable(folder, error) from None
    try:
        yield scratch
        _publish(scratch, folder / f".groundeffect-{job}", inputs)
    except OSError as error:
        raise _unwritable(folder, error) from None
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _unwritable(folder: Path, error: OSError) -> DataError:
    detail = f"{error.strerror or error}" + (f": {error.filename}" if error.filename else "")
    return DataError(f"cannot write to {folder} ({detail}); choose a writable output folder")


def _publish(scratch: Path, manifest: Path, inputs: Iterable[Path]) -> None:
    """The manifest lists what the last job wrote, so that this one removes nothing else."""
    folder = manifest.parent
    files = (path for path in scratch.rglob("*") if path.is_file())
    new = sorted(path.relative_to(scratch).as_posix() for path in files)
    listed = manifest.read_text(errors="replace").splitlines() if manifest.exists() else []
    old = {name for name in listed if re.fullmatch(r"(\w+/)?\w[\w.+-]*", name)}
    protected = {_identity(path) for path in inputs} - {None}
    for name in new:
        if _identity(folder / name) in protected or (folder / name).is_dir():
            raise DataError(
                f"{folder / name} is an input or a folder; choose another output folder"
            )
        (folder / name).parent.mkdir(exist_ok=True)
    manifest.write_text("\n".join(sorted(old | set(new))))
    for name in sorted(new, key=lambda name: name.endswith(".nc") and "/" not in name):
        os.replace(scratch / name, folder / name)  # the main dataset goes last
    for name in old - set(new):  # these would describe an earlier result
        if _identity(folder / name) not in protected:
            (folder / name).unlink(missing_ok=True)
    manifest.write_text("\n".join(new))


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino
