"""From a run to the kernel's inputs."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from operator import itemgetter
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from sweep.model import Course, Network, Parameter, Run, Setup, Simulator
from sweep_models.amounts import nearest_step
from sweep_models.compiled import with_fixed_types
from sweep_models.first_cases import FirstCases
from sweep_models.outbreak import isolation, symptoms, testing, trigger, vaccination
from sweep_models.outbreak.clinic import Clinic
from sweep_models.outbreak.closure import Closure
from sweep_models.outbreak.days import IDLE, NEVER, Response, Span, run_days
from sweep_models.outbreak.disease import COURSE, EPIDEMIC, Disease
from sweep_models.outbreak.graph import Graph
from sweep_models.outbreak.handover import hand_over
from sweep_models.outbreak.isolation import Isolation
from sweep_models.outbreak.outcomes import UNTIL_LAST_CASE, Ended, Period, course, outcomes
from sweep_models.outbreak.population import BEHIND_R0, Population
from sweep_models.outbreak.state import State
from sweep_models.outbreak.symptoms import Symptoms
from sweep_models.outbreak.testing import Testing
from sweep_models.outbreak.trigger import Confinement
from sweep_models.outbreak.vaccination import Vaccination, Vaccine
from sweep_models.priorities import ranking

FIRST_CASES = FirstCases(share=0.01)

People = NDArray[np.uint32]
Drawn = TypeVar("Drawn")

_MOST_REPLICATES_KEPT = 512
_MOST_PEOPLE_KEPT = 20_000_000
"""Over all that is kept for a network, since each may hold an order of its people."""
_FEWEST_KEPT, _MOST_KEPT = 64, 16_384


def _values_of(*parameters: Parameter) -> Callable[[Mapping[str, Any]], Any]:
    return itemgetter(*(parameter.name for parameter in parameters))


_first_cases_values = _values_of(*FIRST_CASES.parameters)
_disease_values = itemgetter(*{*(p.name for p in (*EPIDEMIC, *COURSE)), *BEHIND_R0})
_confinement_values = _values_of(*trigger.PARAMETERS)
_vaccination_values = _values_of(*vaccination.PARAMETERS)
_clinic_values = _values_of(*symptoms.PARAMETERS, *testing.PARAMETERS, *isolation.PARAMETERS)


class _Shared(NamedTuple):
    """One network, with all that its replicates share."""

    network: Network
    graph: Graph
    population: Population
    state: State
    kept: dict[tuple[Any, ...], Any]


class OutbreakSimulator(Simulator):
    def __init__(self, setup: Setup, graphs: Sequence[Graph]) -> None:
        # They are read-only when they come from another process, and both kinds would be compiled.
        for graph in graphs:
            for array in (*graph.arcs, graph.groups):
                if isinstance(array, np.ndarray):
                    array.flags.writeable = False
        self._shared = [
            _Shared(network, graph, Population(network), State.of(graph.arcs), {})
            for network, graph in zip(setup.networks, graphs, strict=True)
        ]
        self._run_days = with_fixed_types(run_days)
        self._replicate = lru_cache(_MOST_REPLICATES_KEPT)(self._new_replicate)

    def simulate(self, runs: Sequence[Run]) -> list[dict[str, float]]:
        return [outcomes(run, ended) for run, ended in self._each(runs)]

    def courses(self, runs: Sequence[Run]) -> list[Course]:
        return [course(ended) for _, ended in self._each(runs)]

    def _each(self, runs: Sequence[Run]) -> Iterator[tuple[Run, Ended]]:
        """Each run overwrites the state of the one before."""
        for run in runs[:1]:
            run.key("contact")  # A replicate keeps its keys, but each call must be seen to draw.
        return ((run, self._replicate(run.seed, run.replicate).run(run)) for run in runs)

    def _new_replicate(self, seed: int, replicate: int) -> "_Replicate":
        shared, room = (
            self._shared[replicate % len(self._shared)],
            _MOST_PEOPLE_KEPT / len(self._shared),
        )
        most = min(max(int(room / shared.network.people), _FEWEST_KEPT), _MOST_KEPT)
        return _Replicate(Run({}, replicate, seed), shared, most, self._run_days)


class _Keys(dict[str, np.uint64]):
    """A replicate's keys, each hashed when it is first needed."""

    def __init__(self, run: Run) -> None:
        self._run = run

    def __missing__(self, decision: str) -> np.uint64:
        return self.setdefault(decision, self._run.key(decision))


class _Replicate:
    """One replicate, with what was drawn for it and serves all its runs."""

    def __init__(
        self, run: Run, shared: _Shared, most_kept: int, run_days: Callable[..., int]
    ) -> None:
        self._name, self._keys = (run.seed, run.replicate), _Keys(run).__getitem__
        self._network, self._graph, self._population, self._state, self._drawn = shared
        self._most_kept, self._run_days = most_kept, run_days

    def run(self, run: Run) -> Ended:
        days, today = nearest_step(run["days"]), 0
        runs = [run]
        if (past := run.past) is not None:
            today = math.ceil(past.last_day)
            before = replace(run, values=past.values)
            runs = [before] if past.is_all else [before, run] if today else [run]
            days = min(days, today + 2) if past.is_all else days
        first_cases = self._kept(self._first_cases, _first_cases_values(runs[0].values), runs[0])
        can_end = len(first_cases) > 0 and not (runs[0]["import_rate"] or runs[-1]["import_rate"])
        ends = can_end and run["spending"] == UNTIL_LAST_CASE
        state, responses = self._state.afresh(days), self._responses(runs, days)
        periods: list[Period] = []
        arcs, end = self._graph.arcs, 0
        for one, response in zip(runs, responses, strict=True):
            if periods:
                response = hand_over(state, responses[0], response, end)
            disease = self._kept(self._disease, _disease_values(one.values), one)
            layers = self._population.layers(one.values)
            span = Span(end, NEVER if one is runs[-1] else today, ends)
            end = self._run_days(state, arcs, layers, disease, response, first_cases, span)
            periods.append(Period(one, layers, span.first, state.counts.item()))
            if end != span.pause:
                break
        duration = end
        if can_end and not ends:
            duration = int(np.count_nonzero(state.diary["infected"][:end]))
        return Ended(self._network, self._graph, periods, state, end, duration)

    def _responses(self, runs: Sequence[Run], days: int) -> list[Response]:
        """One for each period. Doses and pending results of one still count in the next."""
        responses = [self._response(run, days) for run in runs]
        if len(runs) > 1:
            clinic = Clinic.at_start(
                self._network.people,
                max(math.ceil(one.testing.daily + 1) for one in responses)
                * min(max(Isolation.of(run, self._keys).traced_after for run in runs) + 1, days),
            )
            responses = [
                one._replace(
                    vaccine=Vaccine.of(run, self._keys),
                    isolation=Isolation.of(run, self._keys),
                    clinic=clinic,
                )
                for run, one in zip(runs, responses, strict=True)
            ]
        return responses

    def _response(self, run: Run, days: int) -> Response:
        """A measure that is not in use keeps its idle rules, which saves small runs much time."""
        values = run.values
        confinement, closure, vaccination, vaccine, symptoms, testing, isolation, clinic = IDLE
        if values["confinement_duration"] or values["closure_days"]:
            levers = days, _confinement_values(values)
            confinement = self._kept(self._confinement, levers, run, days)
        if values["closure_days"] and values["closure_by"] is not None:
            closure = Closure.of(run, self._population.units(values["closure_by"]))
        if values["vaccine_coverage"]:
            vaccination, vaccine = self._kept(self._vaccination, _vaccination_values(values), run)
            if len(vaccination.quotas):
                vaccination = vaccination._replace(quotas=vaccination.quotas.copy())
        if values["test_coverage"] or values["symptom_isolation"]:
            symptoms, testing, isolation = self._kept(self._care, _clinic_values(values), run)
            pending = math.ceil(testing.daily + 1) * min(isolation.traced_after + 1, days)
            clinic = Clinic.at_start(self._network.people, pending)
        return Response(
            confinement, closure, vaccination, vaccine, symptoms, testing, isolation, clinic
        )

    def _kept(self, make: Callable[..., Drawn], values: Any, *arguments: Any) -> Drawn:
        """What `make` gives for these arguments, which matter only through these values."""
        key = self._name, make.__name__, values
        found: Drawn | None = self._drawn.get(key)
        if found is None:
            if len(self._drawn) >= self._most_kept:
                self._drawn.clear()
            found = self._drawn[key] = make(*arguments)
        return found

    def _confinement(self, run: Run, days: int) -> Confinement:
        return Confinement.of(run, self._keys, self._graph, self._network.people, days)

    def _vaccination(self, run: Run) -> tuple[Vaccination, Vaccine]:
        order, _ = self._order(run, "vaccine_priority", 1.0)
        plan = Vaccination.of(run, self._keys, order, self._graph.groups, self._network.groups)
        return plan, Vaccine.of(run, self._keys)

    def _care(self, run: Run) -> tuple[Symptoms, Testing, Isolation]:
        tests = IDLE.testing
        if run["test_coverage"]:
            order, ranks = self._order(run, "test_priority", run["test_participation"])
            tests = Testing.of(run, self._keys, order, ranks)
        return Symptoms.of(run, self._keys), tests, Isolation.of(run, self._keys)

    def _disease(self, run: Run) -> Disease:
        population, values = self._population, run.values
        beta = population.beta(values) if run["beta"] is None else run["beta"]
        return Disease.of(run, self._keys, population.traits(values), beta, self._network.people)

    def _first_cases(self, run: Run) -> People:
        return FIRST_CASES.choose(run, self._network).astype(np.uint32)

    def _order(self, run: Run, priority: str, share: float) -> tuple[People, People]:
        """The share of people who take part, in order of a priority, and everyone's place in it."""
        order, ranks = self._kept(self._ranking, (priority, run[priority]), run, priority)
        if share < 1:
            order = self._kept(
                self._taking_part, (priority, run[priority], share), run, order, share
            )
        return order, ranks

    def _ranking(self, run: Run, priority: str) -> tuple[People, People]:
        order = ranking(self._graph.scores[run[priority]], run.rng(priority)).astype(np.uint32)
        ranks = np.empty_like(order)
        ranks[order] = np.arange(len(order))
        return order, ranks

    def _taking_part(self, run: Run, order: People, share: float) -> People:
        return order[run.rng("participation").random(len(order))[order] < share]
