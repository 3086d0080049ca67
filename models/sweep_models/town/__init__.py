"""A town by the hour, from Arsekar, Mandarapu and Panduranga Rao, "EpiStrat: A Tool for Comparing
Strategies for Tackling Urban Epidemic Outbreaks".

`population` builds the people and `illness` each one's course of disease. `routine` says where they
are, `strategy` what is done for whom, and `hours` runs the epidemic.
"""

from sweep_models.town.model import Town

__all__ = ["Town"]
