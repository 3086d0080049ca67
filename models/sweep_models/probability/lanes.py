"""Runs laid side by side: from their parameters to the kernel's arrays, and on through time."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.model import Run, Setup
from sweep_models import confinement
from sweep_models.amounts import nearest_step
from sweep_models.attributes import is_personal, per_person
from sweep_models.first_cases import FirstCases
from sweep_models.priorities import ranking
from sweep_models.probability.disease import Continuous, Flow, Rounds
from sweep_models.probability.graph import Graph
from sweep_models.probability.kernel import compile_kernel
from sweep_models.probability.layout import Layout
from sweep_models.probability.vaccination import FOLLOWING, dose_steps, with_mean_one
from sweep_models.probability.vectors import aligned_zeros
from sweep_models.probability.workplaces import workplace_arrays

TIES_PER_CALL = 50_000_000
"""The kernel returns to Python this often, so that Ctrl-C is heard on a large network."""
REMEMBERED_NUMBERS = 8_000_000
LARGEST_CHANCE = 1e15
"""Any chance above 1 empties its compartment. This cap keeps their products within float32."""


def step_count(run: Run) -> int:
    return nearest_step(run["days"], run["dt"])


def shared_by_a_pass(run: Run, setup: Setup) -> tuple[object, ...]:
    """Runs can lie side by side if they agree in their network, steps and workplaces."""
    places = run.values.get("workplaces") or "", run.values.get("workplace_size", 0)
    return run.replicate % len(setup.networks), step_count(run), places


class Lanes:
    """A compiled kernel with its memory. One `run` takes a run in each lane to the horizon."""

    def __init__(
        self, layout: Layout, setup: Setup, graphs: Sequence[Graph], first_cases: FirstCases
    ) -> None:
        self._layout, self._setup, self._graphs = layout, setup, graphs
        self._first_cases = first_cases
        self._kernel = compile_kernel(layout)
        self._people = people = layout.people
        self._state = aligned_zeros(people, len(layout.fields), layout.lanes)
        self._arrays: dict[str, NDArray[Any]] = {
            "state": self._state,
            "settings": aligned_zeros(len(layout.settings), layout.lanes),
            "counts": aligned_zeros(len(layout.counts), layout.lanes).view(np.int32),
            "sent": aligned_zeros(2, len(layout.signals), layout.senders, layout.lanes),
            "passed on": aligned_zeros(layout.senders * layout.follows, layout.lanes),
            "priorities": aligned_zeros(people * layout.follows, layout.lanes),
        }
        # Policies share their replicate's draws, so each is made once while memory allows.
        self._slots: Callable[..., dict[None, NDArray[Any]]] = lru_cache(
            min(4096, REMEMBERED_NUMBERS // people)
        )(lambda *key: {})

    def run(self, runs: Sequence[Run]) -> dict[str, NDArray[np.float64]]:
        """Each tally as a share of people by [step, lane], and those of a whole run by lane."""
        layout, draw, steps = self._layout, self._draw(runs[0]), step_count(runs[0])
        network = self._setup.networks[draw]
        for name in ("state", "settings"):
            self._arrays[name].fill(0)
        for lane, run in enumerate(runs):
            self._fill(lane, run, steps)
        # An empty lane that was free would cost a sum over all ties while the others are confined.
        self._arrays["counts"][:, len(runs) :] = self._arrays["counts"][:, :1]
        cases = self._mean(f"in {layout.disease.first_cases}")
        tallies = np.zeros((steps + 1, len(layout.tallies), layout.lanes))
        arrays = {**self._arrays, **self._graphs[draw].arrays, "tallies": tallies}
        if isinstance(layout.disease.vaccination, Rounds):
            arrays |= self._dose_arrays(runs, steps)
        if layout.workplaces:
            arrays |= workplace_arrays(runs[0], network, self._setup)
            arrays["members"] = self._graphs[draw].rows[arrays["members"]]
        places = len(arrays.get("place sizes", ()))
        stride = max(1, TIES_PER_CALL // (2 * network.ties + network.people))
        for first in range(0, steps, stride):
            self._kernel(arrays, first, min(first + stride, steps))
        shares = {
            name: tallies[:, row] / (places if name in ("majority", "fragile") else self._people)
            for row, name in enumerate(layout.tallies)
        }
        if layout.disease.vaccination:  # Summed first, so that equal counts give equal shares.
            shares["all doses"] = tallies[:, layout.tallies.index("doses")].sum(0) / self._people
        return shares | {"load": self._mean("highest"), "first cases": cases}

    def _fill(self, lane: int, run: Run, steps: int) -> None:
        layout, disease, graph = self._layout, self._layout.disease, self._graphs[self._draw(run)]
        start, end = confinement.period(run, run["dt"], steps)
        cut = graph.cut_order.cut(run["confinement_level"])
        counts = dict.fromkeys(layout.counts, 0)
        counts |= {"confinement start": start, "confinement end": end, "cut": cut}
        numbers: dict[str, Any] = {
            f"chance {number}": self._chance(flow, run)
            for number, flow in enumerate(disease.all_flows)
        }
        for signal in layout.signals:
            for name, weight in disease.flows[signal].contact.items():
                value = run[weight] if isinstance(weight, str) else weight
                numbers[f"signal {signal} from {name}"] = min(value, LARGEST_CHANCE**0.5)
        if layout.workplaces:
            numbers |= {name: run[name] for name in ("absence_threshold", "majority")}
        if isinstance(disease.vaccination, Rounds):
            works = run["vaccine_efficacy"]
            numbers["dose keeps"], numbers["dose protects"] = 1 - works, works * works
            numbers["dose fails"] = works * (1 - works)
        elif isinstance(disease.vaccination, Continuous):
            counts["vaccine start"] = nearest_step(run["vaccine_start"], run["dt"])
            counts["follows"] = FOLLOWING.get(run["vaccine_priority"], 0)

        for name, value in numbers.items():
            if name in layout.fields:
                self._field(name)[:, lane][graph.rows] = value
            else:
                self._arrays["settings"][layout.settings.index(name), lane] = value
        for name, value in counts.items():
            self._arrays["counts"][layout.counts.index(name), lane] = value
        cases = self._once(run, self._cases, *(run[p.name] for p in self._first_cases.parameters))
        if disease.compartments[0] in layout.compartments:
            self._field(f"in {disease.compartments[0]}")[:, lane] = 1
            self._field(f"in {disease.compartments[0]}")[cases, lane] = 0
        self._field(f"in {disease.first_cases}")[cases, lane] = 1

    def _dose_arrays(self, runs: Sequence[Run], steps: int) -> dict[str, NDArray[np.int32]]:
        """The doses of all lanes, in the order of their steps."""
        when, people, lanes = ([np.empty(0, np.int32)] for _ in range(3))
        for lane, run in enumerate(runs):
            when.append(dose_steps(run, self._people, steps))
            if count := len(when[-1]):
                people.append(self._once(run, self._line, run["vaccine_priority"])[:count])
                lanes.append(np.full(count, lane, np.int32))
        order = np.argsort(due := np.concatenate(when), kind="stable")
        return {
            "dose starts": np.searchsorted(due[order], np.arange(steps + 2)).astype(np.int32),
            "dose people": np.concatenate(people)[order],
            "dose lanes": np.concatenate(lanes)[order],
        }

    def _chance(self, flow: Flow, run: Run) -> Any:
        """A flow's rate per step, for everyone or by person."""
        chance = run["dt"] * self._rate(flow.rate, run)
        if flow.unless:
            chance = chance * np.maximum(1 - self._rate(flow.unless, run), 0)
        if flow.rate == "vaccine_rate" and run["vaccine_priority"] not in ("random", *FOLLOWING):
            scores = self._graphs[self._draw(run)].scores[run["vaccine_priority"]]
            chance = chance * with_mean_one(scores)
        return np.minimum(chance, LARGEST_CHANCE)

    def _rate(self, name: str, run: Run) -> Any:
        mean, sd = run[name], run.values.get(f"{name}_sd")
        if is_personal(mean):
            return per_person(mean, self._setup.networks[self._draw(run)])
        if not sd or not mean:
            return mean
        return self._once(run, _lognormal, name, mean, sd, self._people)

    def _once(self, run: Run, draw: Callable[..., NDArray[Any]], *given: object) -> NDArray[Any]:
        """`draw(run, *given)`, which must depend on no more of the run than its replicate."""
        slot = self._slots(run.replicate, draw, *given)
        if not slot:
            slot[None] = draw(run, *given)
        return slot[None]

    def _cases(self, run: Run, *_: object) -> NDArray[np.int32]:
        draw = self._draw(run)
        return self._graphs[draw].rows[self._first_cases.choose(run, self._setup.networks[draw])]

    def _line(self, run: Run, priority: str) -> NDArray[np.int32]:
        graph = self._graphs[self._draw(run)]
        return graph.rows[ranking(graph.scores[priority], run.rng("vaccine order"))]

    def _draw(self, run: Run) -> int:
        return run.replicate % len(self._graphs)

    def _mean(self, name: str) -> NDArray[np.float64]:
        mean: NDArray[np.float64] = self._field(name).mean(axis=0, dtype=np.float64)
        return mean

    def _field(self, name: str) -> NDArray[np.float32]:
        return self._state[:, self._layout.fields.index(name)]


def _lognormal(run: Run, name: str, mean: float, sd: float, people: int) -> NDArray[np.float64]:
    variance = np.logaddexp(0, 2 * (np.log(sd) - np.log(mean)))
    normal = run.rng(f"rate {name}").standard_normal(people)
    rates: NDArray[np.float64] = mean * np.exp(np.sqrt(variance) * normal - variance / 2)
    return rates
