"""The largest layout beside pandas writing the same cells."""

import tempfile
from pathlib import Path

from measure import report, times_faster

import acttables as at


def main():
    table = at.life_table(qx=at.load("ilt").loc[:109, "qx"], close="last")
    cells = at.printed("irs-h", table).frame
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "h.csv")
        ratio = times_faster(
            lambda: cells.to_csv(path, float_format="%.7g"),
            lambda: at.printed("irs-h", table).save(path),
        )
    report(
        f"irs-h, {cells.size:,} values: its time over pandas' to write them",
        f"{ratio:.2f}",
        "at most 3",
    )


if __name__ == "__main__":
    main()
