"""Call native readers in another process, where a damaged file or a thread cannot crash ours."""

import atexit
import contextlib
import os
import pickle
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any

from groundeffect.data.errors import DataError

SECONDS = 30.0
_LOCK = threading.Lock()
_SERVERS: dict[int, "subprocess.Popen[bytes]"] = {}  # by process, so a fork starts its own


def call(
    function: str, path: Path, *arguments: object, seconds: float | None = None
) -> dict[str, Any]:
    """What a function of `isolated_server` returns for a file."""
    with _LOCK:
        server = _server()
        assert server.stdin and server.stdout
        alarm = threading.Timer(seconds or SECONDS, server.kill)
        alarm.start()
        reply: Any = "its reader crashed or hung"
        try:
            pickle.dump((function, str(path.absolute()), *arguments), server.stdin)
            server.stdin.flush()
            reply = pickle.load(server.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            pass
        finally:
            alarm.cancel()
            if isinstance(reply, str):  # its memory may now be corrupt
                _stop()
    if isinstance(reply, str):
        raise DataError(f"it is damaged or truncated ({reply}); copy it again")
    return reply


def _server() -> "subprocess.Popen[bytes]":
    if os.getpid() not in _SERVERS or _SERVERS[os.getpid()].poll() is not None:
        _SERVERS[os.getpid()] = subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("isolated_server.py"))],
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
