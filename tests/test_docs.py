"""The manual's examples run, and its links lead somewhere."""

import inspect
import pydoc
import re
import shlex
import shutil

import pytest
from support import ROOT

import dea

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text("utf-8"))


def commands(page):
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    found = [re.search(r"(?:^|\.venv/bin/)dea (.*)", line) for line in lines]
    # The paper's study takes minutes, so test_reproduction runs a small one.
    return [
        shlex.split(match[1], comments=True)
        for match in found
        if match and "paper --out" not in match[1]
    ]


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page, "python") or commands(page)],
    ids=lambda p: p.name,
)
def test_examples_run(page, cli, tmp_path, monkeypatch):
    pytest.importorskip("matplotlib").use("agg")
    for peer in ("scipy", "pymoo", "ortools", "plotly", "pyjobshop"):
        pytest.importorskip(peer)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for block in blocks(page, "python"):
        exec(block, namespace)
    for block in blocks(page, "json"):
        (tmp_path / "problem.json").write_text(block, "utf-8")
    for arguments in commands(page):
        status, _, errors = cli(*arguments)
        assert status == 0, (arguments, errors)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text("utf-8").lower())
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings
            ]


@pytest.mark.parametrize("name", dea.__all__)
def test_help_reads_well(name):
    item = getattr(dea, name)
    text = pydoc.render_doc(item, renderer=pydoc.plaintext)
    text = re.sub(r"__dataclass_fields__ = .*", "", text)  # cut short, wherever Python likes
    assert "numpy._typing" not in text
    assert max(map(len, text.splitlines())) < 600
    members = [name for name in vars(item) if name[0] != "_"] if isinstance(item, type) else []
    routines = (getattr(item, name) for name in members)
    routines = [
        routine for routine in routines if callable(routine) or isinstance(routine, property)
    ]
    assert all(map(inspect.getdoc, [item, *routines]))


def test_from_tasks_shows_the_keywords_of_problem():
    listed, all_of_them = (
        inspect.signature(f).parameters for f in (dea.Problem.from_tasks, dea.Problem)
    )
    assert listed.keys() ^ all_of_them.keys() == {"tasks", "durations", "demands", "names", "more"}
