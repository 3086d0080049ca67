"""What a model has said of a study in words. It is stored, since readers load no model."""

from dataclasses import dataclass, field
from typing import TypeAlias

Sentences: TypeAlias = dict[str, str]
"""A policy in words: a sentence for each measure in force, by its name."""

REST = ""
"""In place of a measure's name, for the values that no measure's sentence gives."""


@dataclass(frozen=True)
class Meaning:
    """What a reader needs of a parameter's declaration."""

    text: str = ""
    unit: str = ""
    lever: bool = False
    other_parts: float | None = None
    """The value of any named part that the study leaves out."""


@dataclass(frozen=True)
class Descriptions:
    """The content of `descriptions.json`. A folder without one reads as empty."""

    parameters: dict[str, Meaning] = field(default_factory=dict)
    assumptions: dict[str, list[str]] = field(default_factory=dict)
    """By topic, the names of parameters and whole sentences."""
    policies: dict[int, Sentences] = field(default_factory=dict)
