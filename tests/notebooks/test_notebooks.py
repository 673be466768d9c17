"""Each notebook runs from top to bottom with only the files of a fresh clone."""

import re
from pathlib import Path

import nbformat
import pytest
from notebooks.refresh import execute, is_passing
from workflow.runs import copy_folder

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))

each_notebook = pytest.mark.parametrize("file", NOTEBOOKS, ids=lambda file: file.stem)


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def figures(notebook):
    return sum("image/png" in output.get("data", {}) for output in outputs(notebook))


def test_the_four_notebooks_are_found():
    assert [file.name[0] for file in NOTEBOOKS] == list("1234")


@each_notebook
def test_it_runs_without_warnings_and_draws_its_figures(file, tmp_path, monkeypatch):
    for folder in ("tables", "workflow"):
        copy_folder(folder, tmp_path)
    (tmp_path / "notebooks").mkdir()
    monkeypatch.delenv("MPLBACKEND", raising=False)
    for variable in ("IPYTHONDIR", "JUPYTER_DATA_DIR"):  # Keep the user's own kernels out of it.
        monkeypatch.setenv(variable, str(tmp_path / "settings"))

    notebook = execute(file, tmp_path / "notebooks")

    assert figures(notebook) == figures(nbformat.read(file, as_version=4)) > 0
    assert not [output.text for output in outputs(notebook) if "Warning" in output.get("text", "")]


@each_notebook
def test_its_stored_outputs_are_one_clean_run(file):
    notebook = nbformat.read(file, as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert not any("execution" in cell.metadata for cell in code)
    for output in outputs(notebook):
        text = output.get("text") or output.data["text/plain"]
        assert not is_passing(output)
        assert not re.search(r"(^|[\s'\"(])/\w+/|[A-Z]:\\|Warning| at 0x", text)


@each_notebook
def test_its_links_lead_to_files(file):
    cells = nbformat.read(file, as_version=4).cells
    text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    links = re.findall(r"\]\((\.\./[^)]+)\)", text)
    assert links
    assert [link for link in links if not (file.parent / link).is_file()] == []
