"""What a trial parameter set predicts for the data, and how that moves with the parameters.

Each trial is solved from scratch on its isotherms, with no phase map and no warm start that could follow a wrong
root. No solver is differentiated: parameters are varied at fixed T and rho, and equilibrium gives the rest.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, quiet
from ..constants import R
from ..errors import InputError, NoSolutionError
from ..models import Model
from ..models.assembly import Terms
from ..models.constituent import make_surface
from ..models.energy import Energy
from ..models.fluids import composition_of
from ..models.ideal_gas import IdealGas
from ..solvers.pure import iterations, properties
from ..solvers.pure.critical import main_survey
from ..solvers.pure.isotherms import COARSE_GRID, Isotherms
from ..solvers.pure.surface import Surface, state
from .points import CRITICAL, SATURATION, Points

_BESIDE_CRITICAL = np.geomspace(0.25, 3, 80)  # rho / rho_c


class Trial(NamedTuple):
    """One parameter set, solved."""

    surface: Surface
    critical: Array  # T, P, rho; NaN if there is none
    saturation: Array  # ln P, ln rho_vapor, ln rho_liquid and the number of transitions, at `Predictor.T_sat`
    rho: Array  # the density of each point that has one
    metastable: Array  # points whose phase is not the model's stable one


def _surveyed(surface: Surface) -> Array:
    point = main_survey(surface)[1]
    return np.array([point.T, point.rho] if point else [np.nan, np.nan])


class Predictor:
    """`T_extra` are further temperatures at which to solve for saturation."""

    def __init__(self, model: Model, points: Points, ideal_gas: IdealGas | None, T_extra: Array) -> None:
        self._energy, self.points = composition_of(model).energy, points
        self._equation, self._cv = self._energy.equation, points.where("cv")
        self._cv_ideal = ideal_gas.cp(points.T[self._cv]) - R if ideal_gas else np.nan
        is_cv = points.quantity == "cv"
        saturated_cv = is_cv & np.isnan(points.P) & np.isnan(points.rho)
        self._saturated = np.flatnonzero(np.isin(points.quantity, SATURATION) | saturated_cv)
        self._row = np.select(  # of Trial.saturation
            [
                points.quantity == SATURATION[0],
                (points.quantity == SATURATION[1]) | (is_cv & (points.phase == "vapor")),
            ],
            [0, 1],
            2,
        )[self._saturated]
        self._single = np.flatnonzero((points.quantity == "density") | (is_cv & ~saturated_cv & np.isnan(points.rho)))
        # A measured density shows its phase. Following that root keeps residuals smooth as the model's Psat moves.
        labelled = np.select([points.phase == "liquid", points.phase == "vapor"], [1e30, 1e-300], np.nan)
        self._nearest_to = np.where(is_cv, labelled, points.value)[self._single]
        self._critical = [points.where(quantity) for quantity in CRITICAL]
        self.T_sat, at = np.unique(np.r_[points.T[self._saturated], T_extra], return_inverse=True)
        self._column, self.extra_columns = np.split(at, [len(self._saturated)])
        self._T, at = np.unique(np.r_[self.T_sat, points.T[self._single]], return_inverse=True)
        self._sat_isotherm, self._single_isotherm = np.split(at, [len(self.T_sat)])
        self.guess: Array | None = None  # of the critical point of the model, or of what its transform wraps

    def _searched(self) -> Energy | None:
        """The sum of terms whose critical point has to be solved for."""
        return self._energy.inner if self._energy.has_transform else self._energy

    def _find_critical(self, energy: Energy, values: Array) -> Array:
        own = values[: energy.equation.n_values]
        if self.guess is not None:
            found: Array = energy.equation.batch(iterations.critical_point, 2)(*self.guess, *own)
            # Newton's method may have followed a critical point that a hotter one has since overtaken.
            slope = energy.equation.bind(state, 2, own.tolist())(found[0], found[1] * _BESIDE_CRITICAL)[2]
            if (abs(np.log(found / self.guess)) < 0.25).all() and not (slope < -1e-12).any():
                return found
        return _surveyed(make_surface(energy, own.tolist()))

    def follow(self, trial: Trial) -> None:
        """Begin later searches for the critical point at this trial's."""
        guess = np.array(trial.surface.inner_critical) if self._energy.has_transform else trial.critical[::2]
        self.guess = guess if np.isfinite(guess).all() else None

    @quiet
    def solve(self, values: Array, grid: Array = COARSE_GRID) -> Trial | None:
        """None if these values give no model."""
        searched = self._searched()
        try:
            found = self._find_critical(searched, values) if searched else np.full(2, np.nan)
            if self._energy.inner and np.isnan(found[0]):
                return None
            surface = make_surface(self._energy, values.tolist(), tuple(found.tolist()) if searched else ())
        except (InputError, NoSolutionError):
            return None
        if self._energy.has_transform:
            found = np.array(surface.declared.location) if surface.declared else _surveyed(surface)
        Tc, rho_c = found
        critical = np.array([Tc, rho_c * R * Tc * surface.state.scalar(Tc * (1 + 4e-15), rho_c)[1], rho_c])
        saturation, rho = np.full((4, len(self.T_sat)), np.nan), self.points.rho.copy()
        metastable = np.zeros(len(rho), dtype=bool)
        if len(self._T):
            isotherms = Isotherms(surface, self._T, [rho_c] if rho_c > 0 else [], grid)
            if len(self.T_sat):
                all_of, i = isotherms.transitions, self._sat_isotherm
                solved = all_of.ln_P[0, i], all_of.ln_light[0, i], np.log(all_of.dense[0, i]), all_of.count[i]
                saturation[:] = np.where(self.T_sat >= Tc, np.nan, solved)
                rho[self._saturated] = np.exp(saturation[np.maximum(self._row, 1), self._column])
            if len(self._single):
                rho[self._single], metastable[self._single] = self._roots(isotherms)
        return Trial(surface, critical, saturation, rho, metastable)

    def _roots(self, isotherms: Isotherms) -> tuple[Array, Array]:
        which, P = self._single_isotherm, self.points.P[self._single]
        first, last = isotherms.first[which], isotherms.first[which] + isotherms.n_branches[which] - 1
        ends = np.r_[np.where((last >= first) & (P > 0), first, -1), np.where((last > first) | (P <= 0), last, -1)]
        rho, gibbs = (x.reshape(2, -1) for x in isotherms.root(ends, np.tile(P, 2)))
        distance = np.where(np.isnan(self._nearest_to), gibbs, abs(np.log(rho / self._nearest_to)))
        choice = np.where(np.isnan(distance), np.inf, distance).argmin(axis=0), np.arange(len(P))
        found = rho[choice]
        if (missing := np.flatnonzero(np.isnan(found) & (P > 0))).size:  # only a middle branch reaches this pressure
            found[missing] = isotherms.stable_density(which[missing], P[missing])
        return found, gibbs[choice] > gibbs.min(axis=0) + 1e-9

    @quiet
    def extend(self, trial: Trial, values: Array) -> tuple[Array, Array]:
        """For rows of values near the trial's: what the kernels need, as columns, and the critical T, P and rho."""
        columns, critical = values.T, np.tile(trial.critical[::2, None], len(values))
        if searched := self._searched():
            start = trial.surface.inner_critical if self._energy.has_transform else trial.critical[::2]
            found = searched.equation.batch(iterations.critical_point, 2)(
                *start, *columns[: searched.equation.n_values]
            )
            critical = critical if self._energy.has_transform else found
        if self._energy.has_transform:
            columns = np.vstack([columns, found if searched else np.full((2, len(values)), np.nan)])
            own = slice(searched.equation.n_values if searched else 0, None)
            for i in np.flatnonzero((values[:, own] != values[0, own]).any(axis=1)) if trial.surface.declared else ():
                critical[:, i] = Terms(self._energy.parts, values[i].tolist()).instances[-1][1].critical_point()
            if not trial.surface.declared:
                critical = self._equation.batch(iterations.critical_point, 2)(*trial.critical[::2], *columns)
        Tc, rho_c = critical
        Z = self.states(columns, Tc[:, None] * (1 + 4e-15), rho_c[:, None])[1, :, 0]
        return columns, np.array([Tc, rho_c * R * Tc * Z, rho_c])

    def states(self, columns: Array, T: Array, rho: Array) -> Array:
        """a_res, Z and the slope, with shape (3, parameter set, state)."""
        found: Array = self._equation.batch(state, 2)(T, rho, *columns[:, :, None])
        return found

    @quiet
    def predict(self, trial: Trial, columns: Array, critical: Array, stand_in: float | None) -> Array:
        """The logarithm of each point's value (cv itself), for each parameter set; the first is the trial's own.

        Above the model's Tc, unless `stand_in` is None, the critical isochore stands in for saturation. With
        `stand_in` above 0 the two densities cross over there, which pulls Tc back above the data.
        """
        n = len(critical[0])
        out, ln_rho = np.empty((n, len(self.points))), np.tile(np.log(trial.rho), (n, 1))
        saturation = np.tile(trial.saturation[:3, None], (1, n, 1))
        if n > 1:
            self._respond(trial, columns, saturation, ln_rho)
        above = np.flatnonzero(self.T_sat >= trial.critical[0])
        if len(above) and stand_in is not None:
            T, (Tc, _, rho_c) = self.T_sat[above], critical[:, :, None]
            overshoot, Z = stand_in * np.log(T / Tc), self.states(columns, T * (1 + 4e-15), rho_c)[1]
            saturation[:, :, above] = np.log(rho_c * R * T * Z), np.log(rho_c) + overshoot, np.log(rho_c) - overshoot
        ln_rho[:, self._saturated] = saturation[np.maximum(self._row, 1), :, self._column].T
        out[:] = ln_rho
        out[:, self._saturated] = saturation[self._row, :, self._column].T
        for index, value in zip(self._critical, np.log(critical), strict=True):
            out[:, index] = value[:, None]
        if len(self._cv):
            batch = self._equation.batch(properties.helmholtz, 2)
            _, _, _, a_t, a_tt, _ = batch(self.points.T[self._cv], np.exp(ln_rho[:, self._cv]), *columns[:, :, None])
            out[:, self._cv] = self._cv_ideal - R * (2 * a_t + a_tt)
        return out

    def _respond(self, trial: Trial, columns: Array, saturation: Array, ln_rho: Array) -> None:
        """Add the first-order change of the equilibria to the trial's solution."""
        T, n = np.r_[self.T_sat, self.T_sat, self.points.T[self._single]], len(self.T_sat)
        a, Z, slope = self.states(columns, T, np.r_[np.exp(trial.saturation[1:3]).ravel(), trial.rho[self._single]])
        da, dZ, slope = a - a[0], Z - Z[0], slope[0]
        Z_sat = np.exp(trial.saturation[0] - trial.saturation[1:3]) / (R * self.T_sat)  # the liquid's own is noise
        ln_P = (da[:, n : 2 * n] - da[:, :n]) / (Z_sat[0] - Z_sat[1])
        saturation[0] += ln_P
        for k in (0, 1):
            saturation[k + 1] += (Z_sat[k] * ln_P - dZ[:, k * n : (k + 1) * n]) / slope[k * n : (k + 1) * n]
        ln_rho[:, self._single] -= dZ[:, 2 * n :] / slope[2 * n :]
