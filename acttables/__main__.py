"""`python -m acttables`."""

import sys

from acttables.cli import main

if __name__ == "__main__":
    sys.exit(main())
