"""What a reader must know about a front, in sentences."""

from collections.abc import Iterable, Iterator

import polars as pl

from sweep.analysis.estimates import count_column
from sweep.analysis.state import StudyState
from sweep.study.criteria import bounds
from sweep.study.decisions import Selection
from sweep.study.plan import Plan
from sweep.study.samples import among
from sweep.wording import counted, number

ENDEMIC_MARGIN = 1.25
"""A disease that stays for good ends near its peak under any policy, give or take this factor."""
MOST_NAMED = 5
RETRY = "To try failed runs again, run the study with --out NEW --reuse THIS_FOLDER."


def notes(state: StudyState, points: pl.DataFrame, selection: Selection | None) -> Iterator[str]:
    """`selection` is the one that chose these points, if they are not the search's own."""
    if state.fitted is not None:
        yield from state.fitted.caveats()
    yield from _other_prices(state)
    if len(points):
        yield from _unchecked(state, points, selection)
        if selection is not None:
            yield from _constraints(state.plan, points.filter("checked"), selection)
        yield from _missing_values(state.plan, points)
        yield from _postponing(state, points)
    yield from _dropped_replicates(state)
    if len(failed := state.failures):
        lost = failed.filter(~among(points["trial"]))["trial"].n_unique()
        leaves = f", which leaves {counted(lost, 'trial')} off the front" * bool(lost)
        yield (
            f"{counted(len(failed), 'run')} failed{leaves}. The first, in trial "
            f"{failed['trial'][0]}: {failed['error'][0]}"
        )


def assurance(plan: Plan, selection: Selection | None) -> str:
    if selection is None or selection.confidence is None:
        return ""
    names = [name for name in plan.constraints if name not in selection.unconfirmed]
    return (
        f"Each checked policy was selected with {selection.confidence:.0%} confidence that it "
        f"meets the constraint{'s' * (len(names) > 1)} on {_listed(names)}."
    )


def failure(state: StudyState) -> str:
    """Why there is no front, if failed runs are the cause."""
    if state.selection is None or not state.selection.emptied_by_failures:
        return ""
    failed = state.rows.filter(pl.col("error").is_not_null())
    error, count = failed["error"].value_counts().sort("count", "error").row(-1)
    return (
        "Failed runs leave no front: each policy that could have been on it failed on some "
        f"replicate. The most frequent error, in {counted(count, 'run')}: {error}\n{RETRY}"
    )


def _unchecked(
    state: StudyState, points: pl.DataFrame, selection: Selection | None
) -> Iterator[str]:
    lucky = "so its figures are those that chose it, and may be lucky"
    if state.ending is None:
        yield f"This front is not checked yet: the study has not ended, {lucky}."
    elif selection is None and not state.exact:
        yield f"This front is not checked, {lucky}."
    elif unchecked := len(points) - int(points["checked"].sum()):
        cause = "these definitions" if len(state.brought_up) else "this filter"
        yield (
            f"{unchecked} of these points were not checked, as they are on the front only under "
            f"{cause}. Their figures are those of the search, and may be lucky."
        )


def _other_prices(state: StudyState) -> Iterator[str]:
    if any(name in state.plan.judged for name, _ in state.definitions):
        definitions = "; ".join(f"{name} = {text}" for name, text in state.definitions)
        yield (
            f"Here {definitions}. The policies were searched at other prices, so better ones may "
            "exist. To search at these, define them under [outcomes] and run with --out NEW "
            "--reuse THIS_FOLDER."
        )


def _constraints(plan: Plan, checked: pl.DataFrame, selection: Selection) -> Iterator[str]:
    if selection.unconfirmed:
        yield (
            f"The selection had too few runs to be sure of the constraint on "
            f"{_listed(selection.unconfirmed)}, and went by the estimates. Raise "
            "search.check_replicates, or loosen the constraint."
        )
    for bound in bounds(plan):
        beyond = checked.filter(bound.excess(checked[bound.column].to_numpy()) > 0)
        near_end = f"{bound.column}_{'low' if bound.side > 0 else 'high'}"
        surely = beyond.filter(bound.excess(beyond[near_end].to_numpy()) > 0)
        rule = f"{bound.column} {'<=' if bound.side > 0 else '>='} {number(bound.limit, 6)}"
        if len(surely):
            yield (
                f"The check contradicts the constraint {rule} for {_trials(surely)}: the whole "
                "interval lies beyond it. Do not count on it there."
            )
        if len(edge := beyond.filter(~among(surely["trial"]))):
            yield (
                f"The check misses the constraint {rule} for {_trials(edge)}, though by less than "
                "its interval. It may not hold there."
            )


def _missing_values(plan: Plan, points: pl.DataFrame) -> Iterator[str]:
    for name in plan.outcome_names:
        column = count_column(name)
        is_counted = column in points.columns and column not in plan.own_columns
        if is_counted and (points[column] < points["replicates"]).any():
            yield (
                f"{name} has no value in some runs. Its means are of the others, which "
                f"{column} counts."
            )


def _dropped_replicates(state: StudyState) -> Iterator[str]:
    if dropped := state.decisions.dropped_replicates:
        rows = state.rows.filter(pl.col("replicate") == dropped[0]).drop_nulls().sort("trial")
        cause = f" The first error: {rows['error'][0]}" if len(rows) else ""
        yield (
            f"{counted(len(dropped), 'replicate')} failed whatever the policy "
            f"({_listed(dropped)}), and further ones were run instead. So the figures hold only "
            f"where the model runs.{cause}"
        )


def _postponing(state: StudyState, points: pl.DataFrame) -> Iterator[str]:
    """Points that end with at least half their peak infected, and not as the baseline ends."""
    if not {"final_infected", "peak_infected"} <= set(state.plan.outcome_names):
        return
    baseline = state.figures("search", state.baseline)["final_infected"]
    usual = (baseline[0] if len(baseline) else None) or 0
    final = points["final_infected"]
    as_usual = final.is_between(usual / ENDEMIC_MARGIN, usual * ENDEMIC_MARGIN)
    if count := int(((final > points["peak_infected"] / 2) & ~as_usual).sum()):
        yield (
            f"{count} of the front's policies may only push the epidemic past the horizon: "
            "it is still near its peak when their runs end. Raise parameters.days to see it all."
        )


def _trials(points: pl.DataFrame) -> str:
    return f"trial{'s' * (len(points) > 1)} {_listed(points['trial'])}"


def _listed(items: Iterable[object]) -> str:
    words = list(map(str, items))
    if len(words) > MOST_NAMED:
        words[MOST_NAMED - 1 :] = [f"{len(words) - MOST_NAMED + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
