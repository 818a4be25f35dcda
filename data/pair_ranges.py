"""The valid range of a stored pair. It holds no split into two liquids that the reference lacks."""

import itertools

import numpy as np
from pair_references import MIXING_FRACTIONS

import latticeos as lo

FEWEST_KEPT = 0.5  # the share of the fitted bubble points that a narrowed range must still hold


def thermodynamic_factors(mixture: lo.Mixture, miscible: dict) -> np.ndarray:
    """At each T and P, the least d ln(fugacity) / d ln(x) of any composition. Below 0 the mixture splits."""
    x = MIXING_FRACTIONS
    T, P = (np.repeat(miscible[name], len(x)) for name in ("T", "P"))
    z = np.tile(np.c_[x, 1 - x], (len(miscible["T"]), 1))
    ln_phi = mixture.ln_phi(T, P, z, "homogeneous", errors="nan").reshape(-1, len(x), 2)
    # By the Gibbs-Duhem equation both components have the same factor, and this form of it is even in them.
    factors = 1 + np.diff(ln_phi[..., 0] - ln_phi[..., 1]) / np.diff(np.log(x / (1 - x)))
    return np.nan_to_num(factors, nan=1.0).min(axis=1)


def contains(limits: dict[str, float], states: dict) -> np.ndarray:
    return (limits["T_min"] <= states["T"]) & (states["T"] <= limits["T_max"]) & (states["P"] <= limits["P_max"])


def rounded_range(states: dict) -> dict[str, float]:
    """The least range that holds these states of every kind."""
    T = np.concatenate([columns["T"] for columns in states.values()])
    P = np.concatenate([columns["P"] for columns in states.values()])
    return {"T_min": float(np.floor(T.min())), "T_max": float(np.ceil(T.max())), "P_max": float(np.ceil(P.max()))}


def false_splits(mixture: lo.Mixture, miscible: dict | None) -> dict[str, np.ndarray]:
    """T and P of those states at which the reference mixes in all proportions, and this mixture does not."""
    if not miscible:
        return {"T": np.empty(0), "P": np.empty(0)}
    splits = thermodynamic_factors(mixture, miscible) < 0
    return {name: x[splits] for name, x in miscible.items()}


def narrowed(limits: dict[str, float], splits: dict, miscible: dict, states: dict) -> dict[str, float] | None:
    """The part of a range without false splits that holds most of the fitted `states`; None if that is too few.

    Each new limit is a temperature or pressure that was tested, since a split ends somewhere between two of those.
    """
    if not contains(limits, splits).any():
        return limits
    is_inside = contains(limits, miscible)
    tested = np.unique(miscible["T"][is_inside])
    clean = [T for T in tested if T not in splits["T"]]
    middle_pressures = [P for P in miscible["P"][is_inside] if limits["P_max"] / 3 < P < limits["P_max"]]
    lower_limits = [limits["T_min"], *np.ceil(tested)]
    upper_limits = [limits["T_max"], *np.floor(clean)]
    pressure_limits = [limits["P_max"], *([1e6 * np.floor(min(middle_pressures) / 1e6)] if middle_pressures else [])]

    def is_clean(trial: dict[str, float]) -> bool:
        with_edge = trial | {"T_min": trial["T_min"] - 1}  # the isotherm from which T_min was rounded up
        return not contains(with_edge, splits).any()

    def states_held(trial: dict[str, float]) -> tuple[int, float]:
        return sum(contains(trial, each).sum() for each in states.values()), trial["T_max"] - trial["T_min"]

    trials = (
        {"T_min": float(T_min), "T_max": float(T_max), "P_max": float(P_max)}
        for T_min, T_max, P_max in itertools.product(lower_limits, upper_limits, pressure_limits)
    )
    enough = [trial for trial in trials if is_clean(trial) and contains(trial, states["bubble"]).mean() >= FEWEST_KEPT]
    return max(enough, key=states_held, default=None)
