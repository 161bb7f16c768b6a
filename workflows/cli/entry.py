"""Start a command, and end it with an exit status in place of a traceback."""

import io
import sys
import warnings
from collections.abc import Sequence

from groundeffect.workflows.execution.garbage_collection import collect_garbage_less_often

from . import status
from .arguments import build_parser
from .spelling import spell_out_on_console


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command in `argv`, or else in `sys.argv`, and return its exit status."""
    spell_out_on_console()
    parser = build_parser()
    arguments = parser.parse_args(argv)
    if arguments.version:
        from importlib.metadata import version

        print("groundeffect", version("groundeffect"))
        return status.SUCCESS
    if arguments.command is None:
        parser.print_help()
        return status.NOTHING_RAN
    if argv is None:  # run as a program, and not called from other Python code
        collect_garbage_less_often()
    try:
        from . import commands

        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: commands.warn(str(message))
            return commands.execute(arguments)
    except KeyboardInterrupt:
        print("\ninterrupted; any earlier results are unchanged", file=sys.stderr)
        return status.INTERRUPTED
    except BrokenPipeError:  # the reading program, such as head, has closed the pipe
        sys.stdout = io.StringIO()
        return status.PIPE_CLOSED
