"""How near a phase lies to its spinodal. The nearer, the shallower may be the basin of a new phase.

The measure is the least eigenvalue of the energy's Hessian over the ideal gas's: 1 in an ideal gas, 0 at the spinodal.
Among a million feeds at the edge of an envelope, those whose new phase the fewest starts missed lay below 0.48, and
below 0.1 if only the last starts found it. Among a million splits, those that hid a third phase had one below 0.26.
"""

from ...engine import Number
from .isotherm import Isotherm, LocalPhase
from .traced_descent import solve_downhill

SOFT = 0.6
VERY_SOFT = 0.3


def is_softer(limit: float, isotherm: Isotherm, phase: LocalPhase) -> Number:
    """Tell whether the Hessian stops being convex if this share of its ideal part is taken away."""
    lessened = [list(row) for row in phase.hessian]
    for i, (count, y_i) in enumerate(zip(isotherm.molecules, phase.y, strict=True)):
        lessened[i][i] = lessened[i][i] - limit * count / y_i
    pivots = solve_downhill(lessened, [0.0] * isotherm.n, lambda *_: 0.0).pivots
    return ~isotherm.pivots_exceed(0.0, pivots, phase.y)
