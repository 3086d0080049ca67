"""The model protocol: all that a model may import from the framework."""

from sweep.errors import InputError, suggest
from sweep.model.declarations import Measure, Outcome, Parameter, Value
from sweep.model.protocol import Course, Model, Past, Run, Setup, Simulator
from sweep.model.ranges import allowed, limits
from sweep.networks.network import Network

__all__ = [
    "Course",
    "InputError",
    "Measure",
    "Model",
    "Network",
    "Outcome",
    "Parameter",
    "Past",
    "Run",
    "Setup",
    "Simulator",
    "Value",
    "allowed",
    "limits",
    "suggest",
]
