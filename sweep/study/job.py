"""A study made ready to run: its model loaded, its network built and everything checked."""

import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

from sweep.errors import InputError
from sweep.model import Model, Network, Setup
from sweep.model.function import FunctionModel
from sweep.model.source import Source
from sweep.networks.build import build
from sweep.notes import log, warnings_as_notes
from sweep.study.extras import declare_keywords, strings_in
from sweep.study.file import Draft, draft_of, read_study
from sweep.study.joint import TABLE, JointDraws, read_draws
from sweep.study.plan import Plan
from sweep.study.resolve import resolve
from sweep.study.resolve_fit import with_fit
from sweep.study.schema import Study

StudyLike: TypeAlias = Study | dict[str, Any] | str | os.PathLike[str] | Draft


def as_draft(study: StudyLike) -> Draft:
    if isinstance(study, Draft):
        return study
    if isinstance(study, str | os.PathLike):
        return read_study(Path(study))
    if isinstance(study, Study):  # Its tables are dicts, which may have been changed since.
        fields = Study.model_fields
        study = {k: v for k, v in study if k in study.model_fields_set or v != fields[k].default}
    model = study.get("model")
    name = model.rpartition(":")[2] if isinstance(model, str) else getattr(model, "__name__", "")
    return draft_of(study, name if name.isidentifier() else "study")


@dataclass(frozen=True)
class Job:
    """A plan with the live objects that its runs need: the loaded model and the networks."""

    draft: Draft
    source: Source
    model: Model = field(repr=False)
    plan: Plan
    setup: Setup

    @classmethod
    def of(
        cls,
        draft: Draft,
        *,
        source: Source | None = None,
        networks: Sequence[Network] | None = None,
        stored: Plan | None = None,
        show_fixed: bool = False,
    ) -> "Job":
        """Raises one `InputError` with every mistake. Stored parts replace those of the study."""
        study = draft.study
        problems: list[str] = []
        if networks is None:
            try:
                networks = _networks(study)
            except InputError as error:
                problems += error.problems
        try:
            source = source or Source.of(study.model, Path(draft.origin).parent, strings_in(study))
            model = source.load(study.disease, math.ceil(study.resources.cpus))
        except InputError as error:
            raise draft.refusal(*error.problems, *problems) from None
        try:
            draws = stored.table if stored else _joint_draws(study, model)
        except InputError as error:
            raise draft.refusal(*error.problems, *problems) from None
        declare_keywords(model, study, draws.columns if draws else ())
        tables = list(_table_problems(draft, model, source.name))
        if model.tables.get("disease") and study.disease is None:
            raise draft.refusal(*tables, *problems)
        plan, setup, mistakes = resolve(
            study, model, source.name, networks or (), draws, show_fixed=show_fixed
        )
        if study.fit is not None:
            plan, setup, more = with_fit(
                study.fit, plan, setup, model, stored.fit if stored else None
            )
            mistakes += more
        problems += tables
        problems += [
            problem
            for problem in mistakes
            if not (problem.partition(" ")[0] in draft.left_out and " is missing" in problem)
        ]
        complete = not any(None in setup.possible[p.name] for p in model.parameters if p.required)
        with source.contained(None), warnings_as_notes():
            if complete and (networks or not model.tables.get("network")):
                problems += model.check(setup)
            if problems or draft.problems:
                raise draft.refusal(*problems)
        return cls(draft, source, model, plan, setup)

    def with_plan(self, plan: Plan) -> "Job":
        """A stored plan lacks the parameters that its model gained since. They keep defaults."""
        defaults = {p.name: p.default for p in self.model.parameters if p.name not in plan.parts}
        job = replace(self, plan=replace(plan, fixed=defaults | plan.fixed))
        if "precomputed" in vars(self):
            vars(job)["precomputed"] = self.precomputed
        return job

    @cached_property
    def precomputed(self) -> Any:
        try:
            with self.source.contained(None), warnings_as_notes():
                return self.model.precompute(self.setup)
        except InputError as error:
            raise self.draft.refusal(*error.problems) from None


def _networks(study: Study) -> list[Network]:
    if study.network is None:
        return []
    readings = build(study.network, study.seed)
    first = readings[0].network
    draws = f", in the first of {len(readings)} draws" if len(readings) > 1 else ""
    log.info(
        "The network has %s people and %s ties%s.", f"{first.people:,}", f"{first.ties:,}", draws
    )
    for note in readings[0].notes:
        log.warning("%s", note)
    return [reading.network for reading in readings]


def _joint_draws(study: Study, model: Model) -> JointDraws | None:
    if not isinstance(file := study.uncertainties.get(TABLE), str):
        return None
    takes_any = isinstance(model, FunctionModel) and model.takes_keywords
    return read_draws(file, [p.name for p in model.parameters], takes_any=takes_any)


def _table_problems(draft: Draft, model: Model, name: str) -> Iterator[str]:
    study = draft.study
    present = {
        "network": study.network,
        "network.workplaces": study.network and study.network.workplaces,
        "disease": study.disease,
    }
    for table, content in present.items():
        if content is not None and table not in model.tables:
            yield f'{table} is not used by "{name}". Remove [{table}].'
        elif content is None and model.tables.get(table) and table not in draft.left_out:
            yield f'{table} is missing, and "{name}" needs it. `sweep new {name}` shows one.'
