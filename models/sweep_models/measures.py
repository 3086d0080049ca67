"""The measures that models share: when each is in force, and how it is made strongest."""

from dataclasses import replace
from typing import Literal

from sweep.model import Measure

CONFINEMENT = Measure(
    "confinement",
    {"confinement_start": "low", "confinement_duration": "high", "confinement_level": "high"},
    when="confinement_duration > 0 AND confinement_level > 0",
)
VACCINATION = Measure(
    "vaccination",
    {"vaccine_start": "low", "vaccine_coverage": "high", "vaccine_priority": None},
    when="vaccine_coverage > 0",
)
CONTINUOUS_VACCINATION = Measure(
    "vaccination",
    {"vaccine_start": "low", "vaccine_rate": "high", "vaccine_priority": None},
    when="vaccine_rate > 0",
)
TESTING = Measure(
    "testing", {"test_coverage": "high", "test_priority": None}, when="test_coverage > 0"
)


def with_levers(measure: Measure, **more: Literal["low", "high"] | None) -> Measure:
    return replace(measure, levers={**measure.levers, **more})
