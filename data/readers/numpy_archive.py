"""Read NumPy .npz archives that contain plain arrays named x, y, u and v."""

import zipfile

import numpy as np

from groundeffect.data.fields.options import ReadOptions
from groundeffect.data.fields.schema import RawField
from groundeffect.data.source import Source

from . import plain_arrays

FIRST_NAME = slice(30, 286)  # the bytes of a zip file that contain its first member's name


def recognises(source: Source) -> bool:
    return source.head.startswith(b"PK\x03\x04") and b".npy" in source.head[FIRST_NAME]


def read(source: Source, options: ReadOptions) -> RawField:
    arrays = {}
    with zipfile.ZipFile(source.path) as archive:
        plain_arrays.check_values(sum(member.file_size for member in archive.infolist()) // 8)
        for name in archive.namelist():
            with archive.open(name) as member:
                is_pickled = b"'|O'" in member.read(128)  # a pickle may run code, so it is skipped
                member.seek(0)
                if name.endswith(".npy") and not is_pickled:
                    arrays[name.removesuffix(".npy")] = np.lib.format.read_array(member)
    return plain_arrays.read(plain_arrays.unlabelled(arrays), "NumPy .npz", options)
