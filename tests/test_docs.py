"""The manual's commands and code run, and every shipped study, at a small budget."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import networkx as nx
import pytest

import sweep
from sweep.pool.pool import Placement
from sweep.study import file
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+)(?: title=(\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)
TRIALS, RUNS, FIT_RUNS = 12, 60, 600


@pytest.fixture
def small(here, monkeypatch):
    """A folder with the studies and a network, in which every study is cut down."""
    shutil.copytree(ROOT / "studies", "studies")
    ties = nx.watts_strogatz_graph(60, 8, 0.2, seed=1).edges
    Path("contacts.csv").write_text("source,target\n" + "".join(f"{a},{b}\n" for a, b in ties))
    nx.write_edgelist(
        nx.watts_strogatz_graph(950, 6, 0.1, 1), "facebook_combined.txt.gz", data=False
    )
    draft_of = file.draft_of

    def cut_down(table, *names):
        search = table.get("search", {}) | {"check_replicates": 2}
        search |= {"trials": TRIALS} if "search" in table else {}
        search |= {"runs": RUNS} if "runs" in search else {}
        if "fit" in table:
            table["fit"]["runs"] = FIT_RUNS
        if table.get("network", {}).get("draws"):
            table["network"]["draws"] = 2
        return draft_of(table | {"replicates": 2, "search": search}, *names)

    monkeypatch.setattr(file, "draft_of", cut_down)
    monkeypatch.setattr("sweep.driver.curves.CURVE_REPLICATES", 1)
    monkeypatch.setattr(Placement, "of", lambda workers, address: Placement(0, None))


@pytest.mark.parametrize("study", sorted(path.name for path in ROOT.glob("studies/*.toml")))
def test_study(small, study):
    results = sweep.run(f"studies/{study}")
    assert len(results.pareto()) > 0
    assert (results.status()["state"], results.status()["runs_failed"]) == ("finished", 0)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_page(small, cli, page):
    """A block with a title is a file. Other Python is run, and so is each `sweep` command."""
    names = {"__name__": "__main__"}
    for language, title, text in BLOCK.findall(page.read_text()):
        if title:
            Path(title).write_text(text)
        elif language == "python":
            exec(text, names)
        elif language == "sh":
            for line in text.replace("\\\n", "").splitlines():
                line = re.sub(
                    r"--trials \d+", f"--trials {2 * TRIALS}", line.removeprefix("infra/run ")
                )
                more = 2 * (FIT_RUNS if line.startswith("sweep fit") else RUNS)
                line = re.sub(r"--runs \d+", f"--runs {more}", line)
                command, _, output = line.partition(" > ")
                if command.startswith("sweep "):
                    answer = cli(*shlex.split(command, comments=True)[1:])
                    assert answer.status == 0, f"{line}\n{answer.err}"
                    if output:
                        Path(output.split()[0]).write_text(answer.out)
    for link in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text()):
        assert (page.parent / link).exists(), link


def test_the_reference_tables_are_those_of_the_declarations():
    generator = runpy.run_path(str(ROOT / "docs/generate.py"))
    assert generator["PAGE"].read_text() == generator["page"](), "Run: python docs/generate.py"
