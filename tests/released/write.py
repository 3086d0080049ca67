"""Writes the folders of the present format, one of each kind. Not after a release.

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
CASES = "day,cases\n7,4\n14,7\n21,9\n"


def fitted(scratch):
    """A town with groups, measures in its past, named parts and a derived outcome."""
    (scratch / "cases.csv").write_text(CASES)
    return {
        "model": "outbreak",
        "replicates": 4,
        "network": {"generator": "population", "nodes": 300, "groups": {"old": "age >= 65"}},
        "parameters": {
            "days": 60,
            "confinement_start": 21,
            "confinement_duration": {"low": 0, "high": 30},
            "confinement_cut": {"school": 1.0, "work": {"low": 0.0, "high": 0.8}},
        },
        "uncertainties": {"r0": {"distribution": "uniform", "low": 1.2, "high": 4}},
        "outcomes": {"care": "8000 * admissions"},
        "fit": {
            "file": str(scratch / "cases.csv"),
            "runs": 600,
            "series": {"cases": {"course": "new_symptomatic", "noise": "negative_binomial"}},
            "measures": {"symptom_isolation": 0.2},
        },
        "search": {"trials": 40, "batch_size": 8, "check_replicates": 8},
    }


def studies(scratch):
    sir, function = (Folder(FIRST / name).manifest() for name in ("sir", "function"))
    model = scratch / "spread.py"
    model.write_text(f"{(FIRST / 'function/model/spread.py').read_text()}\n{UNLUCKY}")
    (network,) = stored_networks(Folder(FIRST / "function"), function)
    yield "sir", sir.study
    raced = {"runs": 300, "batch_size": 8, "check_replicates": 8}
    yield "race", sir.study | {"replicates": 8, "search": raced}
    yield "function", function.study | {"model": f"{model}:unlucky", "network": network}
    yield "fit", fitted(scratch)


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
