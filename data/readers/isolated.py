"""Call compiled file libraries in a helper process.

A damaged file, or a call from another thread, can then crash only the helper.
"""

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
_SERVER_LOCK = threading.Lock()
_SERVERS: dict[int, "subprocess.Popen[bytes]"] = {}  # by process ID, so a fork starts its own


def call(
    function: str, path: Path, *arguments: object, seconds: float | None = None
) -> dict[str, Any]:
    """Call a function of `isolated_server` on a file in the helper process, with a time limit."""
    with _SERVER_LOCK:
        server = _server()
        assert server.stdin and server.stdout
        alarm = threading.Timer(seconds or SECONDS, server.kill)
        alarm.start()
        reply: Any = "the library that reads it crashed or timed out"
        try:
            pickle.dump((function, str(path.absolute()), *arguments), server.stdin)
            server.stdin.flush()
            reply = pickle.load(server.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            pass
        finally:
            alarm.cancel()
            if isinstance(reply, str):  # after a failure, the helper's memory may be corrupt
                _stop()
    if isinstance(reply, str):
        raise DataError(f"the file is damaged or truncated ({reply}); copy it again")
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
