"""Runs the notebook, and the Python in the manual."""

import doctest
import os
import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

ROOT = Path(__file__).parents[2]


def test_the_notebook_runs_and_shows_real_output(tmp_path):
    stored, run = (nbformat.read(ROOT / "examples/tour.ipynb", as_version=4) for _ in range(2))
    resources = {"metadata": {"path": tmp_path}}
    NotebookClient(run, timeout=600, record_timing=False, coalesce_streams=True, resources=resources).execute()

    def shown(notebook):
        return [output.get("data") or output.text for cell in notebook.cells for output in cell.get("outputs", [])]

    assert {"text/latex", "image/svg+xml", "text/html"} <= {kind for data in shown(run) for kind in data}
    if "UPDATE_MANUAL" in os.environ:
        run.metadata.pop("language_info")
        nbformat.write(run, ROOT / "examples/tour.ipynb")
    else:
        assert shown(run) == shown(stored), "the notebook has drifted; `make bless` runs it again"


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manual_shows_real_output(page):
    text = "\n\n".join(re.findall(r"```pycon\n(.*?)```", (ROOT / page).read_text(), re.DOTALL))
    failed, tried = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, page, page, 0))
    assert tried > 0 and failed == 0


def test_the_snapshot_test_in_the_manual_passes():
    [source] = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    names = {}
    exec(source, names)
    names["test_formula"]()
