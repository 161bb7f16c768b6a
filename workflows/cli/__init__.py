"""The command line. It imports nothing heavy until a command runs."""

from .entry import main

__all__ = ["main"]
