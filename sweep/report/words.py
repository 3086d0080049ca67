"""Policies in words, and the few that a reader should see first."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import polars as pl

from sweep.analysis.choice import knee
from sweep.study.criteria import column_of, sign
from sweep.study.plan import BASELINE, Plan
from sweep.wording import cell, number


def spoken(name: str) -> str:
    return name.replace("_", " ")


def policy_in_words(row: Mapping[str, Any], plan: Plan, idle: Collection[str] = ()) -> str:
    """The levers that the built-in models share get sentences. All else that varies is listed."""
    levers = _Levers(row, plan)
    if row["scenario"] == BASELINE and not levers.sentences:
        return "Every lever at its default: no intervention."
    rest = [
        f"{spoken(name)} {cell(value)}"
        for name, value in levers.varying.items()
        if name not in {*levers.told, *levers.unused, *idle} and value is not None
    ]
    more = [f"{'With' if levers.sentences else 'Set'} {', '.join(rest)}."] * bool(rest)
    return " ".join(levers.sentences + more) or "No intervention."


def unused_levers(row: Mapping[str, Any], plan: Plan) -> set[str]:
    """Those whose values mean nothing, such as the start of a confinement that lasts 0 days."""
    levers = _Levers(row, plan)
    return {name for name in levers.unused if levers.varying.get(name)}


class _Levers:
    """A policy's values, and which of them its sentences have dealt with."""

    def __init__(self, row: Mapping[str, Any], plan: Plan) -> None:
        self.varying = {c.name: c.decode(row[c.name]) for c in plan.policy_columns}
        values = plan.fixed | self.varying
        self._values = {name: values[name] for name in values if name not in plan.uncertain}
        self._parts = plan.parts
        self.told: set[str] = set()
        self.unused: set[str] = set()
        self.sentences = [text for tell in _TELLERS if (text := tell(self))]

    def has(self, *names: str) -> bool:
        return all(type(self._values.get(name)) in (int, float) for name in names)

    def take(self, name: str) -> Any:
        self.told.add(name)
        return self._values.get(name)

    def idle(self, *names: str) -> str:
        """An intervention is off, so these do not matter."""
        self.unused.update(names)
        self.unused.update(f"{name}_{part}" for name in names for part in self._parts.get(name, ()))
        return ""

    def shares(self, name: str, of_part: str, of_all: str) -> str:
        """A share, or those of its parts, in these forms. Empty if all are 0."""
        if self.has(name):
            return of_all.format(share=_percent(share)) if (share := self.take(name)) else ""
        names = {part: f"{name}_{part}" for part in self._parts.get(name, ())}
        shares = {part: self.take(column) for part, column in names.items() if self.has(column)}
        return _listed(
            [of_part.format(share=_percent(x), part=spoken(p)) for p, x in shares.items() if x]
        )

    def start(self, name: str) -> str:
        return f" from day {number(self.take(name), 2)}" if self.has(name) else ""

    def order(self, name: str) -> str:
        priority = self.take(name)
        if not isinstance(priority, str):
            return ""
        return ", at random" if priority == "random" else f", by {spoken(priority)}"


def _percent(share: float) -> str:
    return f"{number(100 * share, 2)}%"


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def _confinement(levers: _Levers) -> str:
    if not levers.has("confinement_level", "confinement_duration"):
        return ""
    level, days = levers.take("confinement_level"), levers.take("confinement_duration")
    acts = [f"confine at {_percent(level)}"] if level else []
    if cuts := levers.shares("confinement_cut", "{share} of {part} ties", "{share} of ties"):
        acts.append(f"stop {cuts}")
    if masks := levers.shares("precautions", "{share} in {part} ties", "{share}"):
        acts.append(f"lower transmission by {masks}")
    if not acts or not days:
        timing = (f"confinement_{name}" for name in ("start", "duration", "trigger", "limit"))
        return levers.idle(*timing, "confinement_level", "confinement_cut", "precautions")
    when = f"for {number(days, 2)} days{levers.start('confinement_start')}"
    if levers.has("confinement_trigger") and (trigger := levers.take("confinement_trigger")):
        when += f", once {_percent(trigger)} of people are detected or admitted in a week"
    if level and len(acts) == 1:
        return f"Confine at {_percent(level)} {when}."
    return f"F{when[1:]}, {'; '.join(acts)}."


def _closure(levers: _Levers) -> str:
    if not levers.has("closure_days"):
        return ""
    days, by = levers.take("closure_days"), levers.take("closure_by")
    if not days or by is None:
        return levers.idle("closure_by", "closure_cases", "closure_cut")
    unit = "the whole network"
    if isinstance(by, str):
        unit = f"a {spoken(by)}"
    elif isinstance(by, Mapping):
        unit = f"each set by {spoken(by['by'])}"
        levers.told.discard("closure_by")
    cases = levers.take("closure_cases")
    found = "1 case is" if cases == 1 else f"{cases} cases are"
    return f"Close {unit} for {number(days, 2)} days once {found} found in it."


def _vaccination(levers: _Levers) -> str:
    if levers.has("vaccine_coverage"):
        amount = levers.take("vaccine_coverage")
        what = f"{_percent(amount)} of people"
    elif levers.has("vaccine_rate"):
        amount = levers.take("vaccine_rate")
        what = f"at a rate of {number(amount, 2)} a day"
    else:
        return ""
    if not amount:
        return levers.idle("vaccine_start", "vaccine_priority", "vaccine_shares")
    whom = levers.order("vaccine_priority")
    if shares := levers.shares("vaccine_shares", "{share} to {part}", ""):
        whom = f"{whom.removesuffix(', at random')}, giving of each day's doses {shares}"
    return f"Vaccinate {what}{levers.start('vaccine_start')}{whom}."


def _symptom_isolation(levers: _Levers) -> str:
    if not levers.has("symptom_isolation") or not (share := levers.take("symptom_isolation")):
        return ""
    return f"Tell {_percent(share)} of those with symptoms to isolate."


def _testing(levers: _Levers) -> str:
    if not levers.has("test_coverage"):
        return ""
    if not (coverage := levers.take("test_coverage")):
        return levers.idle(
            *("test_start", "test_duration", "test_priority", "test_participation"),
            *("tracing_share", "tracing_depth", "release_after"),
        )
    when = levers.start("test_start")
    if levers.has("test_duration"):
        when += f" for {number(levers.take('test_duration'), 2)} days"
    what, whom = f"{_percent(coverage)} of people a day", levers.order("test_priority")
    taking_part = levers.take("test_participation") if levers.has("test_participation") else 1
    if taking_part == 0:
        what, whom = f"up to {what}", ", only those who ask"
    elif taking_part < 1:
        whom += f" among the {_percent(taking_part)} who take part"
    if traced := levers.shares("tracing_share", "{share} of {part}", "{share} of"):
        whom += f", and trace {traced} contacts"
        if levers.has("tracing_depth") and (depth := levers.take("tracing_depth")) > 1:
            whom += f", up to {depth} ties away"
    else:
        levers.idle("tracing_depth")
    release = ""
    if levers.has("release_after") and (days := levers.take("release_after")):
        release = f" A negative test after {number(days, 2)} days ends a precautionary isolation."
    return f"Test {what}{when}{whom}.{release}"


_TELLERS = (_confinement, _closure, _vaccination, _symptom_isolation, _testing)


def effect_of(plan: Plan) -> str:
    """The objective that a policy is meant to improve: the first that is not its cost."""
    spending = ("cost", "expense", "doses")
    return next((name for name in plan.objectives if name not in spending), [*plan.objectives][-1])


def picks(
    points: pl.DataFrame, scenarios: pl.DataFrame, plan: Plan
) -> Iterator[tuple[str, int | None]]:
    """A title, and its trial if there is one."""
    if points.is_empty():
        return
    effect = effect_of(plan)
    goal = plan.objectives[effect]
    column = column_of(effect, goal)
    most = points.sort(pl.col(column) * sign(goal), maintain_order=True)["trial"][0]
    if len(plan.objectives) == 1:
        yield "The best policy", most
        return
    yield "The knee: past it, gains cost more", points["trial"][knee(points, plan)]
    baseline = scenarios.filter(pl.col("scenario") == BASELINE)[column]
    if goal.goal == "minimize" and len(baseline) and baseline[0] > 0:
        price = (
            "cost" if "cost" in plan.objectives else next(k for k in plan.objectives if k != effect)
        )
        order = pl.col(column_of(price, plan.objectives[price])) * sign(plan.objectives[price])
        halving = points.filter(pl.col(column) <= baseline[0] / 2).sort(order, maintain_order=True)
        if halving.is_empty():
            yield f"No policy on the front halves {spoken(effect)}", None
        else:
            yield f"The cheapest that halves {spoken(effect)}", halving["trial"][0]
    yield "The most effective", most
