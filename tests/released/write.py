"""Writes the folders of the present format, from the studies of the first. Not after a release.

python -m tests.released.write
"""

import json
import shutil
import tempfile
from pathlib import Path

import sweep
from sweep.store.folder import Folder
from sweep.store.manifest import FORMAT
from sweep.store.networks import stored_networks

HERE = Path(__file__).parent
FIRST = HERE / "format1"
UNLUCKY = '''
def unlucky(network, rng, *, beta: float = 0.3, coverage: float = 0.0, ages=(0, 100)):
    """It fails on some replicates, and a side outcome is missing on others."""
    luck = rng.random()
    if luck < 0.15:
        raise ArithmeticError("It does not converge.")
    outcomes = simulate(network, rng, beta=beta, coverage=coverage, ages=ages)
    return outcomes | {"doubling_time": None if luck > 0.7 else 3 + coverage}
'''


def studies(scratch):
    sir, function = (Folder(FIRST / name).manifest() for name in ("sir", "function"))
    model = scratch / "spread.py"
    model.write_text(f"{(FIRST / 'function/model/spread.py').read_text()}\n{UNLUCKY}")
    (network,) = stored_networks(Folder(FIRST / "function"), function)
    yield "sir", sir.study
    raced = {"runs": 300, "batch_size": 8, "check_replicates": 8}
    yield "race", sir.study | {"replicates": 8, "search": raced}
    yield "function", function.study | {"model": f"{model}:unlucky", "network": network}


def main():
    with tempfile.TemporaryDirectory() as scratch:
        for name, study in studies(Path(scratch)):
            out = HERE / f"format{FORMAT}" / name
            shutil.rmtree(out, ignore_errors=True)
            front = sweep.run(study, out, workers=0).pareto()
            (out / "front.json").write_text(json.dumps(front.to_dicts()) + "\n")
            manifest = out / "manifest.json"
            manifest.write_text(manifest.read_text().replace(scratch, "/studies"))
            for leftover in ("report.html", "writer.lock"):
                (out / leftover).unlink(missing_ok=True)


if __name__ == "__main__":
    main()
