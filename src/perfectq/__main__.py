"""`python -m perfectq` is the same as the `perfectq` command."""

import sys

from perfectq.cli import main

if __name__ == "__main__":
    sys.exit(main())
