"""`python -m groundeffect` is the same as the `groundeffect` command."""

import sys

from groundeffect.workflows.cli import main

if __name__ == "__main__":
    sys.exit(main())
