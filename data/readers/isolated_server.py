"""Runs as a script, and calls native readers on request, answering with plain arrays.

It imports nothing from the package, so that it starts quickly.
"""

import os
import pickle
import sys
from typing import Any


def davis_buffer(path: str, index: int | None) -> dict[str, Any]:
    """A file's one buffer, or buffer `index` of a set."""
    import lvpyio

    buffers = [lvpyio.read_buffer(path)] if index is None else lvpyio.read_set(path)
    buffer = buffers[index or 0]
    frame = buffer[0]
    if not hasattr(frame, "grid"):
        return {}
    vectors, scales = frame.as_masked_array(), frame.scales  # signed to follow each axis
    return {
        "buffers": len(buffers),
        "frames": len(buffer),
        "planes": len(frame),
        **{name: vectors[name].astype(float).filled(float("nan")) for name in "uv"},
        "x": (scales.x.offset, scales.x.slope * frame.grid.x),
        "y": (scales.y.offset, scales.y.slope * frame.grid.y),
        "units": {"x": scales.x.unit, "y": scales.y.unit, "u": scales.i.unit, "v": scales.i.unit},
        "quantity": scales.i.description,
        "choice": frame.active_choice[0],
        "choices": frame.choices,
        "dt": str(frame.attributes.get("FrameDt", "")),
    }


def mat_shapes(path: str) -> dict[str, tuple[int, ...]]:
    from scipy.io import whosmat

    return {name: shape for name, shape, _ in whosmat(path, appendmat=False)}


def mat_variables(path: str, names: list[str]) -> dict[str, Any]:
    from scipy.io import loadmat

    stored = loadmat(path, appendmat=False, variable_names=names)
    return {name: stored[name] for name in names if name in stored}


def serve() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # the library prints
    while True:
        reply: object
        function, *arguments = pickle.load(
            sys.stdin.buffer
        )  # ends the process when the parent goes
        try:
            reply = globals()[function](*arguments)
        except Exception as error:
            reply = str(error).split("\n")[0][:120]
        pickle.dump(reply, replies)
        replies.flush()


if __name__ == "__main__":
    serve()
