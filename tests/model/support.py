"""Small models written as files."""

from pathlib import Path
from textwrap import dedent

import sweep

STUDY = "replicates = 1\n[parameters]\nx = { low = 0.5, high = 1.0 }\n[search]\ntrials = 3\n"


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(dedent(text))


def model(price, top="", body="pass"):
    """The text of a model whose cost is `price` times x."""
    return (
        f"from pathlib import Path\nHERE = Path(__file__).parent\n{top}\n"
        f"def simulate(network, rng, *, x: float = 0.0):\n    {body}\n"
        f"    return {{'cost': float({price}) * x, 'infection_load': 1 - x}}\n"
    )


def study_file(name="model.py:simulate"):
    write({"study.toml": f'model = "{name}"\n{STUDY}'})
    return "study.toml"


def study_of(target, **parameters):
    return {
        "model": target,
        "replicates": 1,
        "parameters": {"x": {"low": 0.5, "high": 1.0}, **parameters},
        "search": {"trials": 3},
    }


def run(study, out="out", **options):
    return sweep.run(study, out, **{"workers": 0} | options)


def prices(results):
    """Those that the searched trials were run at."""
    assert results.status()["runs_failed"] == 0
    trials = results.trials().filter(results.trials()["x"] > 0)
    return {round(price, 9) for price in trials["cost"] / trials["x"]}
