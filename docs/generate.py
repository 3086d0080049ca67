"""Writes models/parameters.md from the models' declarations: python docs/generate.py"""

from collections.abc import Iterator
from pathlib import Path

from sweep.model.ranges import allowed
from sweep.model.source import Source, installed_models, summary
from sweep.study.template import by_topic
from sweep.wording import cell

PAGE = Path(__file__).parent / "models/parameters.md"


def page() -> str:
    return "\n".join(_lines()) + "\n"


def _lines() -> Iterator[str]:
    yield "# Parameters and outcomes\n"
    yield "Written by `docs/generate.py`. `sweep models NAME` prints the same. Levers are in bold."
    for name in installed_models():
        model = Source.of(name).load()
        yield f"\n## `{name}`\n\n{summary(model)}"
        if "disease" in model.example:
            yield f"Its rates are those that you declare; these are from `sweep new {name}`."
        topics = by_topic(model.parameters)
        for topic, parameters in topics.items():
            if topic:
                yield f"\n### {topic.capitalize()}"
            yield "\n| parameter | default | takes | unit | meaning |\n|---|---|---|---|---|"
            for p in parameters:
                label = f"**`{p.name}`**" if p.lever else f"`{p.name}`"
                yield f"| {label} | {cell(p.default)} | {allowed(p)} | {p.unit} | {p.meaning} |"
        if any(topics):
            yield "\n### Outcomes"
        yield "\n| outcome | unit | meaning |\n|---|---|---|"
        yield from (f"| `{o.name}` | {o.unit} | {o.meaning} |" for o in model.outcomes)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
