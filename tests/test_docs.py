"""Run the manual's examples as a reader would: in order, in an empty folder."""

import json
import pkgutil
import re
import shlex
import shutil
from pathlib import Path

import pytest

from tests.instances import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
NOTEBOOKS = sorted((ROOT / "docs" / "notebooks").glob("*.ipynb"))
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def examples(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [block for block in blocks if block[1] or block[0] in ("python", "sh")]


def marked(page):
    runs_an_experiment = any("mmproblem run" in text for *_, text in examples(page))
    name = page.relative_to(ROOT).as_posix()
    return pytest.param(page, id=name, marks=[pytest.mark.slow] * runs_an_experiment)


@pytest.mark.parametrize("page", [marked(page) for page in PAGES if examples(page)])
def test_the_examples_run(page, command):
    names = {"__name__": "example"}
    for language, title, text in examples(page):
        if title:
            Path(title).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)
        else:
            for line in text.splitlines():
                program, *arguments = shlex.split(line, comments=True)
                ran = command(*arguments)
                assert (program, ran.status) == ("mmproblem", 0), f"{line}\n{ran.err}"


@pytest.mark.slow
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.name)
def test_the_notebook_runs_and_shows_a_figure(path, tmp_path):
    import nbformat
    from nbclient import NotebookClient

    folder = shutil.copytree(path.parent, tmp_path / "notebooks")
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook).execute(cwd=str(folder))
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("image/png" in output.get("data", ()) for output in outputs)
    assert list(folder.glob("*.pdf"))


def test_notebooks_are_stored_without_outputs():
    cells = [cell for path in NOTEBOOKS for cell in json.loads(path.read_bytes())["cells"]]
    assert cells
    assert not any(cell.get("outputs") for cell in cells)


def test_links_lead_somewhere():
    for page in PAGES + NOTEBOOKS:
        for target, anchor in re.findall(
            r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text("utf-8")
        ):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
            if anchor:
                titles = re.findall(r"^#+ (.*)", (page.parent / target).read_text("utf-8"), re.M)
                assert anchor in {
                    re.sub("[',.:]", "", title.lower()).replace(" ", "-") for title in titles
                }


def test_the_functions_named_for_the_papers_equations_and_steps_exist():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    rows = re.findall(r"^\| ([\d, ]+) \|.*\| `([\w.]+)` \|$", page, re.MULTILINE)
    assert all(pkgutil.resolve_name(function) for _, function in rows)
    assert {int(n) for numbers, _ in rows for n in numbers.split(",")} == set(range(1, 20))
