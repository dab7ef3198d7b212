"""`python -m acttables`."""

from acttables.cli import run

if __name__ == "__main__":
    run()
