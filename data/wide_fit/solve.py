"""The coefficients that fit best under the guards."""

import functools
from typing import NamedTuple

import attrs
import numpy as np
from scipy.linalg import null_space
from scipy.optimize import least_squares, nnls

from .forms import ONE, STEEP, Bonds, Forms, coefficient
from .guards import Guards, falling, one_loop
from .targets import Targets

_ROUNDS = 7  # of reweighting, so that a large deviation counts by its size and not by its square
# Further loops are pressed out from the liquid's side, round by round. All at once they would wreck the fit.
_THINNEST = (0.3, 0.15, 0.085, 0.0, 0.0)
_WRECKED = 3.0  # a rise of the residuals which means that the last round's pattern of loops cannot be met
_EMPHASIS = 1.35  # a factor on the weight of a goal that a round has missed
_DISTANCE = 50.0  # roughly how far the conditions move a solution; the dual is best conditioned if that is 1
_BOND_BOUNDS = ([-6, 1, -8, 1], [6, 12, 4, 12])  # the lower and the upper ones of ln K, E, ln K2 and E2


class Solution(NamedTuple):
    forms: Forms
    coefficients: np.ndarray  # with a final 1, so that a form times this is its value
    residuals: np.ndarray

    @property
    def cost(self) -> float:
        return float(self.residuals @ self.residuals)


def constrained_least_squares(small: np.ndarray, positive: np.ndarray, zero: np.ndarray) -> np.ndarray:
    """The coefficients that make the forms `small` least, with none of `positive` negative and all of `zero` 0.

    It is turned into a least-distance problem, whose dual is non-negative least squares: Lawson and Hanson, Solving
    Least Squares Problems (1974), chapter 23.
    """
    # The equalities are met by `particular` plus any combination of the columns of `free`.
    free = null_space(zero[:, :-1])
    particular = np.linalg.lstsq(zero[:, :-1], -zero[:, -1])[0]

    # Along the columns of `basis`, the cost rises as the squared distance from `unconstrained`.
    Q, R = np.linalg.qr(small[:, :-1] @ free)
    basis = free @ np.linalg.inv(R)
    unconstrained = particular - basis @ (Q.T @ (small @ np.r_[particular, 1]))

    # The shortest move that meets the inequalities follows from the residual of the dual.
    dual = np.c_[positive[:, :-1] @ basis, -positive @ np.r_[unconstrained, 1] / _DISTANCE]
    dual = (dual / np.linalg.norm(dual, axis=1)[:, None]).T
    goal = np.eye(len(dual))[-1]
    miss = dual @ nnls(dual, goal, maxiter=5000)[0] - goal
    return np.r_[unconstrained - _DISTANCE * basis @ miss[:-1] / miss[-1], 1]


def solve(targets: Targets, guards: Guards, forms: Forms) -> Solution:
    """Fit the coefficients by iteratively reweighted least squares, for a pseudo-Huber loss of the deviations.

    That an isotherm has one loop is no linear condition. So each round takes the spinodals of the round before, and
    asks that the isotherm fall between them.
    """
    deviations = targets.deviations(forms)
    preferences = guards.preferences(forms)
    conditions = guards.conditions(forms)
    inside = guards.stiffness_inside(forms)
    criticality = forms.criticality()
    without_steep = np.r_[criticality, [coefficient(name) for name in STEEP]]

    weights = np.ones(len(deviations))
    coefficients = ONE
    emphasis = np.ones(len(deviations))
    loop = np.empty((0, len(ONE)))
    # Left free from the start, `steep` would put loops into the thin vapour that no later round could take out.
    rounds = [without_steep] * _ROUNDS
    if forms.steepness is not None:
        rounds += [criticality] * _ROUNDS
    for done, equalities in enumerate(rounds, start=1):
        small = np.r_[deviations * weights[:, None], preferences]
        proposed = constrained_least_squares(small, np.r_[conditions, loop], equalities)
        if done >= _ROUNDS and np.linalg.norm(small @ proposed) > _WRECKED * np.linalg.norm(small @ coefficients):
            break
        coefficients = proposed
        found = deviations @ coefficients
        for goal in targets.hard_goals() if done > 1 else ():
            if abs(found[goal.rows]).mean() > goal.most:
                emphasis[goal.rows] = min(_EMPHASIS * emphasis[goal.rows[0]], _EMPHASIS**3)
        weights = emphasis * (1 + found**2) ** -0.25
        if done <= len(_THINNEST):
            loop = falling(inside, coefficients, _THINNEST[done - 1])
        else:
            loop = one_loop(inside, coefficients)
    robust = found * np.sqrt(2 / (1 + np.hypot(1, found)))  # its square is the loss, 2 (sqrt(1 + found^2) - 1)
    return Solution(forms, coefficients, np.r_[robust, preferences @ coefficients])


def solve_with_bonds(targets: Targets, guards: Guards, forms: Forms, start: tuple[float, ...]) -> Solution:
    """Search for the parameters of `chains`, and `solve` for the coefficients at each trial (variable projection).

    `start` holds ln K and E at Tc, of a later bond and then of the first.
    """

    @functools.cache
    def solution(*u: float) -> Solution:
        ln_K, E, ln_K2, E2 = map(float, u)
        bonds = Bonds(V=float(np.exp(ln_K - E)), E=E, V2=float(np.exp(ln_K2 - E2)), E2=E2)
        return solve(targets, guards, attrs.evolve(forms, bonds=bonds))

    options = {"bounds": _BOND_BOUNDS, "diff_step": 3e-3, "ftol": 1e-2, "max_nfev": 7, "x_scale": 0.1}
    return solution(*least_squares(lambda u: solution(*u).residuals, start, **options).x)
