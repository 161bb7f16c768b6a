"""Call lvpyio in a process of its own, since a damaged file can crash it or make it hang."""

import atexit
import contextlib
import importlib.util
import os
import pickle
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any

from ..errors import DataError

SECONDS = 30.0
_LOCK = threading.Lock()
_SERVERS: dict[int, "subprocess.Popen[bytes]"] = {}  # by process, so a fork starts its own


def fetch(path: Path, index: int | None = None) -> dict[str, Any]:
    """What `lvpyio_server.describe` returns for a file, or for one buffer of a set."""
    if importlib.util.find_spec("lvpyio") is None:
        raise DataError(
            "DaVis binary files need LaVision's lvpyio, which may not be redistributed; "
            "install it with `pip install lvpyio` (Windows and Linux), or export as text"
        )
    with _LOCK:
        server = _server()
        assert server.stdin and server.stdout
        alarm = threading.Timer(SECONDS, server.kill)
        alarm.start()
        reply: Any = "it crashed or hung"
        try:
            pickle.dump((str(path.absolute()), index), server.stdin)
            server.stdin.flush()
            reply = pickle.load(server.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            pass
        finally:
            alarm.cancel()
            if isinstance(reply, str):  # its memory may now be corrupt
                _stop()
    if isinstance(reply, str):
        raise DataError(f"lvpyio could not read it ({reply}), so it is damaged; copy it again")
    return reply


def _server() -> "subprocess.Popen[bytes]":
    if os.getpid() not in _SERVERS or _SERVERS[os.getpid()].poll() is not None:
        _SERVERS[os.getpid()] = subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("lvpyio_server.py"))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
    return _SERVERS[os.getpid()]


@atexit.register
def _stop() -> None:
    if server := _SERVERS.pop(os.getpid(), None):
        with contextlib.suppress(OSError), server:
            server.kill()
