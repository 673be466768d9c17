"""Run notebooks and store their outputs: `python tests/notebooks/refresh.py notebooks/*.ipynb`."""

import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient


def execute(file, folder):
    """Return the notebook, run in a folder, with no timings and no details of the interpreter."""
    notebook = nbformat.read(file, as_version=4)
    NotebookClient(notebook, timeout=600, record_timing=False).execute(cwd=folder)
    notebook.metadata = {
        "kernelspec": notebook.metadata.kernelspec,
        "language_info": {"name": "python"},
    }
    return notebook


def is_passing(output):
    """Whether an output is a progress bar or the compiler's notice, and so no part of a result."""
    if output.get("name") == "stderr":
        return "Warning" not in output.text
    return "application/vnd.jupyter.widget-view+json" in output.get("data", {})


def refresh(file):
    notebook = execute(file, file.parent)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if not is_passing(output)]
    nbformat.write(notebook, file)


if __name__ == "__main__":
    for name in sys.argv[1:]:
        refresh(Path(name))
