"""Every benchmark, each in a process of its own. Any arguments are files for `reading.py`."""

import subprocess
import sys
from pathlib import Path

for name in (
    "books",
    "lapses",
    "experience",
    "states",
    "portfolio",
    "single_life",
    "two_lives",
    "interest",
    "printing",
    "reading",
):
    files = sys.argv[1:] if name == "reading" else []
    subprocess.run([sys.executable, Path(__file__).with_name(f"{name}.py"), *files], check=True)
