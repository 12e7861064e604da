"""Makes `python -m fastpat` the same as the `fastpat` command."""

import sys

from fastpat.cli import main

if __name__ == "__main__":
    sys.exit(main())
