"""A model is imported as Python would, and keeps to itself."""

import os
import shutil
import statistics
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest

import sweep
from tests.model.support import model, prices, run, study_file, write
from tests.pool.cluster import ray_cluster
from tests.support import SWEEP, started, stored, wait_until

CORE = "from pathlib import Path\nPRICE = (Path(__file__).parent / 'price.txt').read_text()"


def write_package(top):
    files = {"epi/__init__.py": "", "epi/sub/__init__.py": "", "epi/price.txt": "10"}
    write(files | {"epi/core.py": CORE, "epi/sub/model.py": model("PRICE", top)})


@pytest.mark.parametrize("name", ["epi/sub/model.py:simulate", "epi.sub.model:simulate"])
@pytest.mark.parametrize("top", ["from epi.core import PRICE", "from ..core import PRICE"])
def test_a_package_is_stored_and_compared(here, name, top):
    write_package(top)
    assert prices(run(study_file(name))) == {10}
    write({"epi/core.py": "PRICE = 99"})
    with pytest.raises(sweep.InputError, match=r"epi/core\.py is not as it was"):
        run("study.toml")
    assert prices(run("study.toml", "new")) == {99}
    shutil.rmtree("epi")
    assert prices(sweep.resume("out", trials=5, workers=0)) == {10}


def test_a_script_in_a_package_that_it_does_not_use_leaves_that_alone(here):
    files = {"epi/__init__.py": "raise SystemExit", "epi/core.py": "PRICE = 3"}
    write(files | {"epi/model.py": model("core.PRICE", "import core")})
    assert prices(run(study_file("epi/model.py:simulate"))) == {3}


def test_a_module_of_an_installed_package(here, monkeypatch):
    write({"site/boxed/model.py": model(4), "site/boxed/__init__.py": ""})
    write({"site/boxed-1.5.dist-info/METADATA": "Name: boxed\nVersion: 1.5\n"})
    monkeypatch.syspath_prepend(here / "site")
    run(study_file("boxed.model:simulate"))
    assert prices(sweep.resume("out", trials=4, workers=0)) == {4}
    assert '"boxed": "1.5"' in Path("out/manifest.json").read_text()
    with pytest.raises(sweep.InputError, match=r"there is no module boxes\.model"):
        run(study_file("boxes.model:simulate"))


def test_a_module_with_a_librarys_name_is_the_models_alone(here):
    write({"statistics.py": "PRICE = 7", "model.py": model("s.PRICE", "import statistics as s")})
    assert prices(run(study_file())) == {7}
    assert sys.modules["statistics"] is statistics


def test_a_wrapper_may_have_its_librarys_name(here):
    write({"networkx.py": model("len(networkx.path_graph(5))", "import networkx")})
    assert prices(run(study_file("networkx.py:simulate"))) == {5}


MEDDLER = """
import decimal, os, sys, warnings, numpy
os.chdir(HERE / 'engine')
os.environ['MEDDLED'] = '2'
sys.path.insert(0, 'nowhere')
numpy.seterr(all='raise')
warnings.simplefilter('error')
decimal.getcontext().prec = 2
"""


def test_what_a_model_does_to_its_process_stays_with_it(here, capfd):
    body = "os.system('echo noise'); assert numpy.geterr()['under'] == 'raise'"
    price = "int(Path('price.txt').read_text()) * int(os.environ['MEDDLED'])"
    write({"model.py": model(price, MEDDLER, body), "engine/price.txt": "5"})

    def state():
        return Path.cwd(), dict(os.environ), list(sys.path), np.geterr(), list(warnings.filters)

    run({"model": lambda network, rng: {"cost": 0, "infection_load": 0}}, "imports")
    before = state()
    assert prices(run(study_file())) == {10}
    assert state() == before
    out, err = capfd.readouterr()
    assert (out, "noise" in err) == ("", True)


def test_rows_are_stored_in_their_folder_while_the_model_is_in_another(here, monkeypatch):
    monkeypatch.setattr("sweep.store.writer.SHORTEST_WAIT", 0.01)
    body = "os.chdir(HERE / 'engine'); time.sleep(0.05)"
    write({"model.py": model(1, "import os, time", body), "engine/empty": ""})
    assert prices(run(study_file(), trials=8)) == {1}
    assert [file.name for file in Path("engine").iterdir()] == ["empty"]


NOTEBOOK = """
import sys
sys.path.append("lib")
import helper, numpy as np, sweep

def simulate(network, rng, *, x: float = 0.0):
    a = rng.normal(size=300_000)
    return {"cost": a @ a, "infection_load": helper.load(x)}

study = {"model": simulate, "replicates": 1, "parameters": {"x": {"low": 0.0, "high": 1.0}}}
study["search"] = {"trials": 6, "check_replicates": 0}
for workers in (0, 1):
    sweep.run(study, f"out{workers}", workers=workers)
"""


def test_a_local_actor_has_the_drivers_path_and_threads_and_no_stray_script(here):
    write({"code/notebook.py": NOTEBOOK, "lib/helper.py": "def load(x):\n    return 1 - x\n"})
    write(dict.fromkeys(["polars.py", "pydantic.py", "numpy.py", "ray.py"], "raise SystemExit(9)"))
    done = subprocess.run([sys.executable, "code/notebook.py"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert stored("out1")["error"].is_null().all()
    assert stored("out1").equals(stored("out0"))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="Ray clusters need Linux.")
def test_a_package_and_its_data_reach_workers_that_share_no_folder(here):
    top = "from ..core import PRICE\nimport os, subprocess"
    write_package(top)
    price = (
        "int(PRICE) * int(subprocess.check_output(['./scale.sh'])) * ('sweep-model' in str(HERE))"
    )
    write({"epi/sub/model.py": model(price, top), "scale.sh": "#!/bin/sh\necho 3\n"})
    Path("scale.sh").chmod(0o755)
    command = [*SWEEP, "run", study_file("epi.sub.model:simulate"), "--out", "out", "--address"]
    with ray_cluster() as cluster:
        cluster.start_head()
        options = {"env": cluster.environment, "stderr": subprocess.PIPE, "text": True}
        with started([*command, cluster.address], **options) as driver:
            wait_until(Path("out/manifest.json").exists, "the start")
            shutil.rmtree("epi")
            Path("scale.sh").unlink()
            cluster.add_node()
            _, errors = driver.communicate(timeout=120)
    assert driver.returncode == 0, errors
    assert prices(sweep.open("out")) == {30}
