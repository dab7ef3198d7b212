import openpyxl
import pytest

import acttables as at
from acttables.files.replacing import replacing


def test_a_users_text_stays_text_in_a_workbook(tmp_path):
    table = at.life_table(qx=[0.5, 1], name="=1+1").assign(**{"=A1": "=SUM(1)"})
    table.act.to_excel(tmp_path / "t.xlsx")
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    cells = [cell for sheet in book for row in sheet.rows for cell in row]
    ours = [cell for cell in cells if cell.value in ("=1+1", "=A1", "=SUM(1)")]
    assert len(ours) >= 4
    assert {cell.data_type for cell in ours} == {"s"}


def test_a_stale_table_is_not_written(tmp_path, ilt):
    ilt["qx"] *= 0.9
    with pytest.raises(at.ActTablesError, match="rebuild"):
        ilt.act.to_excel(tmp_path / "t.xlsx")
    assert not list(tmp_path.iterdir())


def test_a_failed_write_leaves_the_old_file_whole(tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("old")

    def write_half():
        with replacing(path) as file:
            file.write(b"new")
            raise OSError(28, "No space left on device")

    with pytest.raises(at.ActTablesError, match=r"t\.csv: No space left"):
        write_half()
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]
