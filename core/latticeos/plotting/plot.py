"""`lo.plot`: each function draws on `ax`, or on a new figure, and returns the Matplotlib axes.

Axes are in K, MPa and mol/L. Give a list of fluids, or a mapping from labels to fluids, to compare models.
"""

from .diagram_plots import envelope, pxy, txy
from .fits import deviations
from .isotherm_plots import contributions, isotherms
from .measurements import measurements
from .saturation_plots import coexistence, vapor_pressure
from .sorption_plots import pvt, solubility

__all__ = [
    "coexistence",
    "contributions",
    "deviations",
    "envelope",
    "isotherms",
    "measurements",
    "pvt",
    "pxy",
    "solubility",
    "txy",
    "vapor_pressure",
]
