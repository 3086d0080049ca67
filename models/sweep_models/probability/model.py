"""A disease as a model: its parameters, its outcomes and the checks on a study."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from sweep.model import Model, Outcome, Parameter, Run, Setup
from sweep_models import common, confinement
from sweep_models.amounts import nearest_step
from sweep_models.attributes import check_attributes, is_personal
from sweep_models.first_cases import FirstCases
from sweep_models.measures import CONFINEMENT, CONTINUOUS_VACCINATION, VACCINATION
from sweep_models.probability import vaccination, words, workplaces
from sweep_models.probability.disease import Continuous, Disease, Rounds
from sweep_models.probability.graph import Graph
from sweep_models.probability.lanes import shared_by_a_pass
from sweep_models.probability.layout import LANES, Layout
from sweep_models.probability.simulator import LaneSimulator
from sweep_models.words import DISEASE, EFFECTS, PAID_AS_PLANNED, PRICES, SPENDING, first_cases

MOST_STEPS = 200_000

MEAN_INFECTED = Outcome(
    "mean_infected", "Those infected, averaged over time.", unit="share of people"
)


class ProbabilityModel(Model):
    """A disease on the lane engine. The keyword arguments are the defaults of its parameters."""

    width = LANES

    def __init__(
        self,
        disease: Disease,
        *,
        dt: float,
        days: float,
        initial_share: float,
        factors: tuple[Parameter, ...] = (),
        economy: bool = False,
    ) -> None:
        self._disease, self._economy = disease, economy
        self._first_cases = FirstCases(share=initial_share)
        self._of_disease = [*_rates(disease), *factors]
        parameters = [*self._of_disease, *self._first_cases.parameters]
        parameters += [
            Parameter("days", float, days, "The horizon.", unit="days", above=0),
            Parameter("dt", float, dt, "The length of a step.", unit="days", above=0),
            *confinement.levers(0.4 * days),
            confinement.PRICE,
        ]
        self.measures = [replace(CONFINEMENT, words=words.confinement)]
        if isinstance(disease.vaccination, Rounds):
            self.measures.append(replace(VACCINATION, words=words.rounds))
            parameters += vaccination.parameters_of_rounds(0.4 * days)
        elif isinstance(disease.vaccination, Continuous):
            self.measures.append(replace(CONTINUOUS_VACCINATION, words=words.flow))
            parameters += vaccination.parameters_of_flow()
        self.parameters = (*parameters, *workplaces.PARAMETERS * economy)
        self.outcomes = (
            *common.OUTCOMES,
            MEAN_INFECTED,
            confinement.DAYS,
            *[common.DOSES] * bool(disease.vaccination),
            *workplaces.OUTCOMES * economy,
        )
        if economy:
            self.tables = {"network": True, "network.workplaces": False}

    def assumptions(self, values: Mapping[str, Any]) -> dict[str, list[str]]:
        in_rounds = isinstance(self._disease.vaccination, Rounds)
        return {
            DISEASE: [*(p.name for p in self._of_disease), first_cases(values, "initial_share")],
            EFFECTS: ["vaccine_efficacy", "vaccine_interval"] * in_rounds,
            PRICES: ["confinement_price", *["dose_price"] * bool(self._disease.vaccination)],
            SPENDING: [PAID_AS_PLANNED, "days"],
        }

    def check(self, setup: Setup) -> Iterator[str]:
        yield from self._first_cases.check(setup)
        yield from _check_steps(setup)
        continuous = isinstance(self._disease.vaccination, Continuous)
        for parameter in self.parameters:
            if parameter.attribute:
                scales_a_rate = continuous and parameter.name == "vaccine_priority"
                yield from check_attributes(
                    setup, replace(parameter, low=0) if scales_a_rate else parameter
                )
        for rate in self._disease.rates:
            spread = f"{rate.name}_sd"
            named = all(map(is_personal, setup.possible[rate.name]))
            if named and spread in setup.given and any(setup.possible[spread]):
                yield f"parameters.{spread} has no use, as {rate.name} is by person. Remove it."
        if self._economy:
            yield from _check_workplaces(setup)
        confinement.warn_if_never_in_force(setup)
        if self._disease.vaccination:
            switch = "vaccine_rate" if continuous else "vaccine_coverage"
            common.warn_if_idle(setup, switch, ["vaccine_start", "vaccine_priority"])

    def sort_key(self, setup: Setup, run: Run) -> tuple[object, ...]:
        """A pass is quickest when its lanes cut the same ties at the same time."""
        end = run["confinement_start"] + run["confinement_duration"]
        return shared_by_a_pass(run, setup), run["confinement_level"] > 0.5, end

    def precompute(self, setup: Setup) -> list[Graph]:
        priorities = set(setup.possible.get("vaccine_priority", ())) - set(vaccination.FOLLOWING)
        return [Graph.of(network, setup, priorities) for network in setup.networks]

    def prepare(self, setup: Setup, precomputed: list[Graph]) -> LaneSimulator:
        priorities = set(setup.possible.get("vaccine_priority", ()))
        personal = {
            rate.name
            for rate in self._disease.rates
            if any(setup.possible.get(f"{rate.name}_sd", ()))
            or any(map(is_personal, setup.possible[rate.name]))
        }
        if priorities - {"random", *vaccination.FOLLOWING}:
            personal.add("vaccine_rate")
        continuous = isinstance(self._disease.vaccination, Continuous)
        layout = Layout(
            self._disease,
            setup.networks[0].people,
            frozenset(personal),
            weighted=all(network.weights is not None for network in setup.networks),
            pairs=precomputed[0].pairs,
            follows=continuous and bool(priorities & set(vaccination.FOLLOWING)),
            workplaces=self._economy,
        )
        return LaneSimulator(layout, setup, precomputed, self._first_cases)


def _rates(disease: Disease) -> Iterator[Parameter]:
    for rate in disease.rates:
        yield Parameter(
            rate.name,
            float,
            rate.default,
            rate.meaning,
            unit="per day",
            low=0,
            attribute=True,
            required=rate.default is None,
        )
        if rate.sd is not None:
            meaning = f"The standard deviation of {rate.name} between people, who are lognormal."
            yield Parameter(f"{rate.name}_sd", float, rate.sd, meaning, unit="per day", low=0)


def _check_steps(setup: Setup) -> Iterator[str]:
    days, dts = setup.possible["days"], setup.possible["dt"]
    if nearest_step(max(days), min(dts)) > MOST_STEPS:
        yield (
            f"parameters.dt = {min(dts):g} with days = {max(days):g} makes more than "
            f"{MOST_STEPS:,} steps. Raise dt or lower days."
        )
    if nearest_step(min(days), max(dts)) < 1:
        yield f"parameters.dt = {max(dts):g} is longer than days = {min(days):g}. Lower dt."


def _check_workplaces(setup: Setup) -> Iterator[str]:
    from_network = workplaces.FROM_NETWORK in setup.networks[0].attributes
    named = set(setup.possible["workplaces"])
    if from_network:
        named.add(workplaces.FROM_NETWORK)
    groups = replace(setup, possible={"workplaces": tuple(sorted(named - {None}))})
    yield from check_attributes(groups, workplaces.GROUPS, numeric=False)
    if "workplace_size" in setup.given and (from_network or None not in named):
        yield "parameters.workplace_size has no use, as the workplaces are given. Remove it."
    if from_network and not {None, workplaces.FROM_NETWORK} & set(setup.possible["workplaces"]):
        yield "parameters.workplaces and network.workplaces each give the workplaces. Keep one."
