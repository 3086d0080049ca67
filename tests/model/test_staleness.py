"""Stored runs are never mixed with those of a changed model."""

import functools
import json
import shutil
import sys
import threading
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse

import sweep
from tests.model.support import model, prices, run, study_file, study_of, write
from tests.support import ROOT

READERS = {
    "on import": model("PRICE", "PRICE = (HERE / 'data' / 'price.txt').read_text()"),
    "from the current folder": model("open('data/price.txt').read()"),
    "by Polars": model(
        "pl.read_csv(HERE / 'data/price.txt', has_header=False).item()", "import polars as pl"
    ),
    "by a worked-out name": model("(HERE / 'atad'[::-1] / ('pri' + 'ce.txt')).read_text()"),
    "by a program": model(
        "subprocess.check_output('cat data/price.txt', shell=True, cwd=HERE)", "import subprocess"
    ),
}


@pytest.mark.parametrize("reader", READERS)
def test_a_changed_data_file_is_refused_and_its_stored_copy_resumes(here, reader):
    write({"model.py": READERS[reader], "data/price.txt": "10", "data/notes.txt": "a"})
    assert prices(run(study_file())) == {10}
    write({"data/notes.txt": "b"})
    assert prices(run("study.toml", trials=4)) == {10}
    write({"data/price.txt": "99"})
    with pytest.raises(sweep.InputError, match=r"data/price\.txt is not as it was"):
        run("study.toml", trials=5)
    assert prices(run("study.toml", "new", reuse="out")) == {99}
    assert prices(sweep.resume("out", trials=6, workers=0)) == {10}


def test_copied_runs_bring_their_data_along(here):
    write({"model.py": READERS["by a worked-out name"], "data/price.txt": "10"})
    run(study_file())
    run("study.toml", "new", reuse="out")
    assert Path("new/model/data/price.txt").read_text() == "10"


@pytest.mark.parametrize(
    "body",
    ["open('log.txt', 'a').write('.')", "__import__('os').system('echo . >> log.txt'); 'log.txt'"],
)
def test_a_file_that_the_model_writes_is_no_data(here, body):
    write({"model.py": model(1, "LOG = 'log.txt'", body), "log.txt": ""})
    run(study_file())
    assert run("study.toml", trials=5).status()["trials_done"] == 5


def test_a_further_file_that_it_reads_on_import_is_a_change(here):
    top = "PRICE = sum(int(file.read_text()) for file in (HERE / 'parts').iterdir())"
    write({"model.py": model("PRICE", top), "parts/a": "1"})
    run(study_file())
    write({"parts/b": "2"})
    with pytest.raises(sweep.InputError, match="it now reads parts/b"):
        run("study.toml")


def test_data_beyond_the_size_is_compared_but_not_stored(here, monkeypatch, caplog):
    monkeypatch.setattr("sweep.model.files.MOST_BYTES", 1)
    write({"model.py": READERS["by Polars"], "data/price.txt": "10"})
    run(study_file())
    assert "Beyond that is price.txt" in caplog.text
    assert not Path("out/model/data").exists()
    write({"data/price.txt": "99"})
    with pytest.raises(sweep.InputError, match=r"price\.txt is not as it was"):
        sweep.resume("out", workers=0)


def test_a_damaged_copy_is_named_and_restored(here):
    write({"model.py": READERS["by a worked-out name"], "data/price.txt": "10"})
    run(study_file())
    write({"out/model/data/price.txt": "11"})
    with pytest.raises(sweep.InputError, match=r"price\.txt is damaged"):
        sweep.resume("out", workers=0)
    run("study.toml")
    assert Path("out/model/data/price.txt").read_text() == "10"


def test_a_module_elsewhere_on_the_path_is_compared(here, monkeypatch):
    write({"a/model.py": model("far.PRICE", "import far"), "b/far.py": "PRICE = 1"})
    monkeypatch.syspath_prepend(here / "b")
    run(study_file("a/model.py:simulate"))
    del sys.modules["far"]
    write({"b/far.py": "PRICE = 22"})
    with pytest.raises(sweep.InputError, match=r"far\.py is not as it was"):
        run("study.toml")
    del sys.modules["far"]


def test_a_resume_names_an_imported_package_that_changed(here, caplog):
    write({"model.py": model(1, "import networkx\nif False: import sklearn.tree")})
    run(study_file())
    manifest = json.loads(Path("out/manifest.json").read_text())
    assert manifest["versions"]["networkx"] == nx.__version__
    manifest["versions"]["scikit-learn"] += "rc0"
    Path("out/manifest.json").write_text(json.dumps(manifest))
    sweep.resume("out", workers=0)
    assert "scikit-learn was" in caplog.text


@dataclass(frozen=True, slots=True)
class Settings:
    price: float


def holding(held):
    return lambda network, rng, *, x=0.0: {"cost": x, "infection_load": float(held is None)}


HOLDERS = {
    "polars": lambda n: pl.DataFrame({"a": [1, n], "b": ["u", None]}),
    "pandas": lambda n: pd.DataFrame({"a": [1, 2], "b": ["u", str(n)]}),
    "dataclass": Settings,
    "namespace": lambda n: SimpleNamespace(inner={"deep": [Settings(n)]}),
    "long array": lambda n: np.r_[np.zeros(5000), n, np.zeros(5000)],
    "sparse": lambda n: sparse.csr_array([[0, n]]),
    "graph": lambda n: nx.Graph([(0, 1, {"weight": n})]),
    "cached function": lambda n: functools.cache(lambda: n),
    "partial": lambda n: functools.partial(max, n),
}


@pytest.mark.parametrize("kind", HOLDERS)
def test_a_change_inside_an_object_is_refused_by_its_name(here, kind, caplog):
    make = HOLDERS[kind]
    run(study_of(holding(make(1))))
    run(study_of(holding(make(1))))
    assert "cannot be noticed" not in caplog.text
    with pytest.raises(sweep.InputError, match=r": (held|n) is not as it was"):
        run(study_of(holding(make(2))))


def planner(price, power=1):
    names = {"__name__": "__main__"}
    exec(
        "class Planner:\n"
        "    def __init__(self, price): self.price, self.calls = price, []\n"
        f"    def cost(self, x): return self.price * x ** {power}\n"
        "    def simulate(self, network, rng, *, x=0.0):\n"
        "        self.calls.append(x)\n"
        "        return {'cost': self.cost(x), 'infection_load': 1 - x}\n",
        names,
    )
    return names["Planner"](price)


def test_a_method_is_its_code_and_its_object_but_not_what_its_runs_left_there(here):
    used = planner(1)
    run(study_of(used.simulate))
    assert used.calls
    run(study_of(used.simulate), trials=4)
    run(study_of(planner(1).simulate), trials=5)
    for other in (planner(2), planner(1, power=2)):
        with pytest.raises(sweep.InputError, match="the model has changed"):
            run(study_of(other.simulate))


def test_a_file_that_a_function_in_memory_reads_is_compared(here):
    def simulate(network, rng, *, x=0.0, table=""):
        return {"cost": x * pl.read_csv(table).item(), "infection_load": 1 - x}

    write({"price.csv": "price\n1\n"})
    run(study_of(simulate, table="price.csv"))
    write({"price.csv": "price\n2\n"})
    with pytest.raises(sweep.InputError, match=r"price\.csv is not as it was"):
        run(study_of(simulate, table="price.csv"))


def test_what_cannot_be_compared_is_said_before_stored_runs_are_used(here, caplog):
    study = study_of(holding(threading.Lock()))
    run(study)
    assert "cannot be noticed" not in caplog.text
    run(study)
    assert caplog.text.count("A change in the model's held cannot be noticed") == 1


def test_a_folder_of_format_1_says_what_it_never_recorded(here, caplog):
    shutil.copytree(ROOT / "tests/released/format1/function", "old")
    sweep.resume("old", workers=0)
    assert "began under the first release" in caplog.text
    with Path("old/model/spread.py").open("a") as file:
        file.write("# edited")
    with pytest.raises(sweep.InputError, match=r"spread\.py is not as it was"):
        sweep.resume("old", workers=0)
