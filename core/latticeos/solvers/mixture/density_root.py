"""The density of one phase of given composition, as a recipe for a kernel."""

from collections.abc import Sequence

import numpy as np

from ... import engine
from ...engine import Number
from ..recipes import greatest, least
from .equation import TracedMixture

THIN, DENSE = 0.0, 0.999  # packings from which to seek the gas and the liquid
STARTS = (THIN, 0.3, 0.6, DENSE)  # for the root of least Gibbs energy; the middle ones serve models with a second loop
_MAX_STEPS = 120
_LAST_STEP = 1e-9  # relative; Newton's method leaves the square of it
_RETREAT = 0.93  # from beyond the true density limit; halving the packing instead could leave the liquid's branch


def density_root(mixture: TracedMixture, T: Number, p: Number, start: Number, *amounts: Number) -> Sequence[Number]:
    """The packing, volume and G/RT (less a constant) at a mechanically stable root of P/RT = p; NaN if there is none.

    Newton's method begins at the packing `start`, or at the ideal gas if that is 0. It never steps over a root on a
    concave gas branch or a convex liquid branch, and it keeps a bracket, so it ends on another if its own has none.
    A state whose energy is NaN counts as too dense.
    """
    _, filled = mixture.energy_and_packing(T, amounts)
    packed = [amount / filled for amount in amounts]
    ideal = sum(count * c for count, c in zip(mixture.molecules, packed, strict=True))

    def energy(packing: Number) -> Number:
        return mixture.energy_and_packing(T, [packing * c for c in packed])[0]

    def step(y: Number, low: Number, high: Number, _: Number) -> tuple[list[Number], Number]:
        f, f1, f2 = engine.derivatives(energy, y, 2)
        miss = p - (y * (ideal + f1) - f)
        slope = ideal + y * f2
        room = mixture.ceiling - y
        low = np.where(miss > 0, y, low)
        high = np.where(miss > 0, high, y)

        change = miss / slope
        newton = y + np.where(change > 0, -room * np.expm1(-least(change / room, 8.0)), change)
        converged = (slope > 0) & (abs(change) < greatest(_LAST_STEP * least(y, room), 4e-16 * y))
        collapsed = high - low < 1e-15 * high  # rounding hides the root: at a critical point, or at close packing
        # Next to a limit that lies below the ceiling, steps are short however far off the pressure is.
        is_met = (mixture.ceiling == 1) | (abs(miss) < 1e-3 * (abs(p) + ideal * y))
        converged = converged & is_met
        found = (converged | collapsed) & is_met & (room > 1e-13) & (miss == miss)

        middle = 0.5 * (low + high)
        fallback = np.where(miss == miss, middle, greatest(middle, _RETREAT * y))
        is_inside = (slope > 0) & (newton > low) & (newton < high)
        new = np.where(converged | is_inside, newton, fallback)
        done = converged | collapsed | np.isnan(y + p + ideal)
        return [np.where(done & ~found, np.nan, new), low, high, (f + p) / y], done

    first = np.where(start > 0, start, np.where(p > 0, least(1e-6, p / ideal), DENSE))
    y, _, _, gibbs = engine.iterate(step, [first, 0.0, mixture.ceiling, 0.0], _MAX_STEPS)
    return y, filled / y, filled * (gibbs + ideal * np.log(y))
