import tempfile
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[1] / "docs").glob("*.ipynb"))


def run(path, folder):
    notebook = nbformat.read(path, as_version=4)
    options = {"timeout": 180, "record_timing": False, "resources": {"metadata": {"path": folder}}}
    return NotebookClient(notebook, **options).execute()


def kinds_of_output(notebook):
    """For each cell, what it shows: text, a table, a formula or a chart."""
    shown = ([o.get("data", {}) for o in cell.get("outputs", [])] for cell in notebook.cells)
    return [{kind for data in each for kind in data} for each in shown]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_each_notebook_runs_without_a_warning_and_is_stored_with_its_outputs(path, tmp_path):
    notebook = run(path, tmp_path)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("text/html" in output.get("data", {}) for output in outputs)
    assert not [output for output in outputs if "Warning" in output.get("text", "")]
    assert kinds_of_output(nbformat.read(path, as_version=4)) == kinds_of_output(notebook)


if __name__ == "__main__":
    for each in NOTEBOOKS:
        with tempfile.TemporaryDirectory() as scratch:
            nbformat.write(run(each, scratch), each)
