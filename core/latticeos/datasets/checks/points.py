"""What any point must have, whatever its source."""

from collections.abc import Iterator

import numpy as np

from ...quantities import FRACTIONS
from ..series import Mask, Series


def faults_of(series: Series, name: str) -> Iterator[tuple[str, Mask]]:
    """Each rule, and the points that break it. `name` is what the rules call the quantity."""
    row = series.row

    def lacks(condition: str) -> Mask:
        return np.asarray(~series.states(condition) & (condition in row.needs))

    if row.is_signed or set(row.repeats) & set(FRACTIONS):
        yield f"{name} must be finite", np.isinf(series.value)
    else:
        yield f"{name} must be positive and finite", np.isinf(series.value) | (series.value <= 0)
    yield "T must be positive and finite", (series.T <= 0) | np.isinf(series.T) | lacks("T")
    yield "P must be finite and not negative", (series.P < 0) | np.isinf(series.P) | lacks("P")
    yield "rho must be positive and finite", (series.rho <= 0) | np.isinf(series.rho) | lacks("rho")
    for by_mole, by_mass in FRACTIONS.items():
        for key in (by_mass, by_mole):
            yield f"{key} must lie between 0 and 1", (getattr(series, key) < 0) | (getattr(series, key) > 1)
        yield f"{by_mole} must lie between 0 and 1", lacks(by_mole)
    yield "uncertainty must be positive", series.uncertainty <= 0
    if row.needs_one_of:
        *others, last = ("a saturated phase" if key == "phase" else key for key in row.needs_one_of)
        is_stated = np.any([series.states(key) for key in row.needs_one_of], axis=0)
        yield f"{name} needs {', '.join(others)} or {last}", ~is_stated
