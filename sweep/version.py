"""The version of episweep. A driver and its workers must agree on it."""

__version__ = "0.2.0"
