"""The fast predictor, for a pure fluid's built-in quantities.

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
from ..models.fluids import definition_of
from ..plugin_api.parameters import shared_by
from ..quantities import CRITICAL, SATURATION, Scale
from ..solvers.pure import iterations, properties
from ..solvers.pure.critical import main_survey
from ..solvers.pure.isotherms import COARSE_GRID, Isotherms
from ..solvers.pure.surface import Surface, state
from .points import Points
from .prediction import Prediction, Predictor
from .state_formulas import FORMULAS, IdealProperties, Phase

PULL = 20.0  # how hard data above the model's Tc pull it up
_BESIDE_CRITICAL = np.geomspace(0.25, 3, 80)  # rho / rho_c
_JUST_ABOVE = 1 + 4e-15  # times Tc; an imposed critical point is singular, and the next few doubles are not
_SAME_CRITICAL_POINT = 0.25  # in ln T and ln rho; a longer way from the guess may have led to another
_ROUNDING_OF_SLOPE = 1e-12
_ROUNDING_OF_GIBBS = 1e-9  # over RT
_VAPORIZATION = "enthalpy_of_vaporization"
_DENSEST, _THINNEST = 1e30, 1e-300  # mol/m3; the roots nearest to these are the liquid and the vapour


class Critical(NamedTuple):
    """A critical point, or arrays with one for each set of parameters. NaN if there is none."""

    T: Array
    P: Array
    rho: Array


class Saturated(NamedTuple):
    """Logarithms of the coexisting states, with the temperatures along the last axis."""

    ln_P: Array
    ln_vapor: Array
    ln_liquid: Array


class IsothermTrial(NamedTuple):
    """One parameter set, solved."""

    surface: Surface
    critical: Critical
    saturated: Saturated  # at `IsothermPredictor.T_sat`
    rho: Array  # the density of each point that has one
    metastable: Array  # points whose phase is not the model's stable one


class Variations(NamedTuple):
    """Parameter sets close to a trial's. The first is the trial's own."""

    columns: Array  # the values that kernels take, with a column for each set
    critical: Critical


class States(NamedTuple):
    """With a row for each set of parameters."""

    a_res: Array
    Z: Array
    slope: Array


def _surveyed(surface: Surface) -> Array:
    """T and rho of the main critical point."""
    _, point = main_survey(surface)
    return np.array([point.T, point.rho] if point else [np.nan, np.nan])


class IsothermPredictor(Predictor[IsothermTrial]):
    """Above a trial's Tc the critical isochore stands in for saturation, so that a search can go on.

    pulls_up: let the two densities cross over there, which pulls Tc back above the data.
    grid: the reduced densities on which isotherms are scanned.
    T_extra: further temperatures at which to solve for saturation.
    """

    step = 1e-7

    def __init__(
        self,
        model: Model,
        points: Points,
        substance: IdealProperties,
        *,
        pulls_up: bool,
        grid: Array = COARSE_GRID,
        T_extra: Array | tuple[()] = (),
    ) -> None:
        self._energy = definition_of(model).energy
        self._equation = self._energy.equation
        # The sum of terms whose critical point has to be solved for; None if a transform does not ask for it.
        self._searched = self._energy.inner if self._energy.has_transform else self._energy
        self._guess: Array | None = None  # T and rho of that critical point
        self._points = points
        self._pull = PULL if pulls_up else 0.0
        self._grid = grid

        self._substance = substance
        is_of_phase = np.isin(points.quantity, list(FORMULAS))
        has_no_density = is_of_phase & np.isnan(points.rho)
        is_of_saturated_phase = has_no_density & np.isnan(points.P)
        is_vapor = (points.quantity == "vapor_density") | (is_of_phase & (points.phase == "vapor"))
        is_on_curve = np.isin(points.quantity, [*SATURATION, _VAPORIZATION]) | is_of_saturated_phase
        self._of_phase = {name: points.where(name) for name in points.names if name in FORMULAS}
        self._cv_ideal = np.full(len(points), np.nan)
        for name, own in self._of_phase.items():
            if substance.gas and points.columns[name].target.row.needs_ideal_gas:
                self._cv_ideal[own] = substance.gas.cp(points.T[own]) - R
        self._critical = [points.where(quantity) for quantity in CRITICAL]
        self._virial = points.where("second_virial")
        self._saturated = np.flatnonzero(is_on_curve)
        self._is_pressure = (points.quantity == "vapor_pressure")[self._saturated]
        self._is_vaporization = (points.quantity == _VAPORIZATION)[self._saturated]
        self._is_vapor = is_vapor[self._saturated]
        self._single = np.flatnonzero((points.quantity == "density") | (has_no_density & ~is_of_saturated_phase))
        # A measured density shows its phase. Following that root keeps residuals smooth as the model's Psat moves.
        labelled = np.select([points.phase == "liquid", points.phase == "vapor"], [_DENSEST, _THINNEST], np.nan)
        self._nearest_to = np.where(is_of_phase, labelled, points.value)[self._single]

        self.T_sat, places = np.unique(np.r_[points.T[self._saturated], T_extra], return_inverse=True)
        self._column, self.extra_columns = np.split(places, [len(self._saturated)])
        self._T, places = np.unique(np.r_[self.T_sat, points.T[self._single]], return_inverse=True)
        self._sat_isotherm, self._single_isotherm = np.split(places, [len(self.T_sat)])

    def _find_critical(self, energy: Energy, values: Array) -> Array:
        """T and rho, by Newton's method from the last trial's, or else by a survey."""
        own = values[: energy.equation.n_values]
        if self._guess is not None:
            found: Array = energy.equation.batch(iterations.critical_point, 2)(*self._guess, *own)
            Tc, rho_c = found
            # Newton's method may have followed a critical point that a hotter one has since overtaken.
            _, _, slope = energy.equation.bind(state, 2, own.tolist())(Tc, rho_c * _BESIDE_CRITICAL)
            is_near = (abs(np.log(found / self._guess)) < _SAME_CRITICAL_POINT).all()
            if is_near and not (slope < -_ROUNDING_OF_SLOPE).any():
                return found
        return _surveyed(make_surface(energy, own.tolist()))

    def _searched_point(self, trial: IsothermTrial) -> Array:
        has_transform = self._energy.has_transform
        return np.array(trial.surface.inner_critical if has_transform else [trial.critical.T, trial.critical.rho])

    def follow(self, trial: IsothermTrial) -> None:
        """Begin later searches for the critical point at this trial's."""
        guess = self._searched_point(trial)
        self._guess = guess if np.isfinite(guess).all() else None

    @quiet
    def solve(self, values: Array) -> IsothermTrial | None:
        try:
            found = self._find_critical(self._searched, values) if self._searched else np.full(2, np.nan)
            if self._energy.inner and np.isnan(found).any():
                return None
            surface = make_surface(self._energy, values.tolist(), tuple(found.tolist()) if self._searched else ())
        except (InputError, NoSolutionError):
            return None
        if self._energy.has_transform:
            found = np.array(surface.declared.location) if surface.declared else _surveyed(surface)
        Tc, rho_c = found
        _, Zc, _ = surface.state.scalar(Tc * _JUST_ABOVE, rho_c)
        saturated = Saturated(*np.empty((3, 0)))
        rho = self._points.rho.copy()
        metastable = np.zeros(len(rho), dtype=bool)
        if len(self._T):
            isotherms = Isotherms(surface, self._T, [rho_c] if rho_c > 0 else [], self._grid)
            if len(self.T_sat):
                saturated = self._lowest_transitions(isotherms, Tc)
                rho[self._saturated] = np.exp(self._saturated_densities(saturated))
            if len(self._single):
                rho[self._single], metastable[self._single] = self._roots(isotherms)
        return IsothermTrial(surface, Critical(Tc, rho_c * R * Tc * Zc, rho_c), saturated, rho, metastable)

    def _lowest_transitions(self, isotherms: Isotherms, Tc: float) -> Saturated:
        transitions = isotherms.transitions
        lowest = 0, self._sat_isotherm
        solved = transitions.ln_P[lowest], transitions.ln_light[lowest], np.log(transitions.dense[lowest])
        return Saturated(*np.where(self.T_sat >= Tc, np.nan, solved))

    def _saturated_densities(self, saturated: Saturated) -> Array:
        """ln rho of each point that lies on the saturation curve."""
        return np.where(self._is_vapor, saturated.ln_vapor[..., self._column], saturated.ln_liquid[..., self._column])

    def _roots(self, isotherms: Isotherms) -> tuple[Array, Array]:
        """The density of each single-phase point, and whether it is metastable."""
        which = self._single_isotherm
        P = self._points.P[self._single]
        first = isotherms.first[which]
        last = first + isotherms.n_branches[which] - 1
        lightest = np.where((last >= first) & (P > 0), first, -1)
        densest = np.where((last > first) | (P <= 0), last, -1)
        rho, gibbs = (x.reshape(2, -1) for x in isotherms.root(np.r_[lightest, densest], np.tile(P, 2)))
        distance = np.where(np.isnan(self._nearest_to), gibbs, abs(np.log(rho / self._nearest_to)))
        choice = np.where(np.isnan(distance), np.inf, distance).argmin(axis=0), np.arange(len(P))
        found = rho[choice]
        if (missing := np.flatnonzero(np.isnan(found) & (P > 0))).size:  # only a middle branch reaches this pressure
            found[missing] = isotherms.stable_density(which[missing], P[missing])
        return found, gibbs[choice] > gibbs.min(axis=0) + _ROUNDING_OF_GIBBS

    def _unvaried(self, trial: IsothermTrial) -> Variations:
        return Variations(np.array(trial.surface.values)[:, None], Critical(*np.array(trial.critical)[:, None]))

    @quiet
    def _vary(self, trial: IsothermTrial, rows: Array) -> Variations:
        """Follow the critical point from the trial to each of these rows of values."""
        if len(rows) == 1:
            return self._unvaried(trial)
        columns = rows.T
        found = np.full((2, len(rows)), np.nan)
        if self._searched:
            equation = self._searched.equation
            newton = equation.batch(iterations.critical_point, 2)
            found = newton(*self._searched_point(trial), *columns[: equation.n_values])
        if self._energy.has_transform:
            columns = np.vstack([columns, found])
            found = self._transformed_critical_points(trial, rows, columns)
        Tc, rho_c = found
        Zc = self.states(columns, Tc[:, None] * _JUST_ABOVE, rho_c[:, None]).Z[:, 0]
        return Variations(columns, Critical(Tc, rho_c * R * Tc * Zc, rho_c))

    def _transformed_critical_points(self, trial: IsothermTrial, rows: Array, columns: Array) -> Array:
        own = np.array([trial.critical.T, trial.critical.rho])
        if not trial.surface.declared:
            return np.asarray(self._equation.batch(iterations.critical_point, 2)(*own, *columns))
        found = np.tile(own[:, None], len(rows))
        # Parameters of the terms to its left move it only if the transform shares them.
        is_shared = bool(shared_by(self._energy.parts[-1].cls))
        first = self._searched.equation.n_values if self._searched and not is_shared else 0
        for i in np.flatnonzero((rows[:, first:] != rows[0, first:]).any(axis=1)):
            _, transform = Terms(self._energy.parts, rows[i].tolist()).instances[-1]
            found[:, i] = transform.critical_point()
        return found

    def states(self, columns: Array, T: Array, rho: Array) -> States:
        return States(*self._equation.batch(state, 2)(T, rho, *columns[:, :, None]))

    def at(self, trial: IsothermTrial) -> Array:
        (found,) = self._predict(trial, self._unvaried(trial), stands_in=False)
        return np.asarray(found)

    def near(self, trial: IsothermTrial, rows: Array) -> Prediction:
        variations = self._vary(trial, rows)
        return Prediction(self._predict(trial, variations, stands_in=True), self.penalties(trial, variations))

    def penalties(self, trial: IsothermTrial, variations: Variations) -> Array:
        return np.empty((len(variations.critical.T), 0))

    @quiet
    def _predict(self, trial: IsothermTrial, variations: Variations, *, stands_in: bool) -> Array:
        n_sets = len(variations.critical.T)
        found = np.tile(np.log(trial.rho), (n_sets, 1))  # ln rho, until each other quantity takes its place
        saturated = Saturated(*(np.tile(row, (n_sets, 1)) for row in trial.saturated))
        if n_sets > 1:
            self._add_response(trial, variations.columns, saturated, found)
        if stands_in:
            self._stand_in(trial, variations, saturated)
        ln_densities = self._saturated_densities(saturated)
        found[:, self._saturated] = np.where(self._is_pressure, saturated.ln_P[:, self._column], ln_densities)
        for indices, value in zip(self._critical, variations.critical, strict=True):
            found[:, indices] = np.log(value)[:, None]
        for name, own in self._of_phase.items():
            values = FORMULAS[name](self._phase(own, found[:, own], variations))
            is_logarithmic = self._points.columns[name].target.scale is Scale.LOGARITHMIC
            found[:, own] = np.log(values) if is_logarithmic else values
        if self._is_vaporization.any():
            own = self._saturated[self._is_vaporization]
            columns = self._column[self._is_vaporization]
            vapor = self._phase(own, saturated.ln_vapor[:, columns], variations)
            liquid = self._phase(own, saturated.ln_liquid[:, columns], variations)
            found[:, own] = vapor.residual_enthalpy() - liquid.residual_enthalpy()
        if len(self._virial):
            found[:, self._virial] = self._second_virial(trial, variations)
        return found

    def _second_virial(self, trial: IsothermTrial, variations: Variations) -> Array:
        T = self._points.T[self._virial]
        surfaces = [trial.surface]
        n_own = len(variations.columns) - 2 * self._energy.has_transform  # the inner critical point follows these
        for values in variations.columns.T[1:].tolist():
            surfaces.append(make_surface(self._energy, values[:n_own], values[n_own:] if self._searched else ()))
        return np.array([properties.virial_coefficient(surface, T, 2) for surface in surfaces])

    def _phase(self, indices: Array, ln_rho: Array, variations: Variations) -> Phase:
        """Of these points, with a row for each set of parameters."""
        T = self._points.T[indices]
        derivatives = self._equation.batch(properties.helmholtz, 2)(T, np.exp(ln_rho), *variations.columns[:, :, None])
        return Phase(T, self._cv_ideal[indices], self._substance.molar_mass, *derivatives)

    def _stand_in(self, trial: IsothermTrial, variations: Variations, saturated: Saturated) -> None:
        """Fill in the states above the trial's Tc from the critical isochore."""
        above = np.flatnonzero(self.T_sat >= trial.critical.T)
        if not len(above):
            return
        T = self.T_sat[above]
        rho_c = variations.critical.rho[:, None]
        overshoot = self._pull * np.log(T / variations.critical.T[:, None])
        Z = self.states(variations.columns, T * _JUST_ABOVE, rho_c).Z
        saturated.ln_P[:, above] = np.log(rho_c * R * T * Z)
        saturated.ln_vapor[:, above] = np.log(rho_c) + overshoot
        saturated.ln_liquid[:, above] = np.log(rho_c) - overshoot

    def _add_response(self, trial: IsothermTrial, columns: Array, saturated: Saturated, ln_rho: Array) -> None:
        """Add the first-order change of the equilibria to the trial's solution."""
        n = len(self.T_sat)
        vapor, liquid, single = slice(n), slice(n, 2 * n), slice(2 * n, None)
        own = trial.saturated
        T = np.r_[self.T_sat, self.T_sat, self._points.T[self._single]]
        states = self.states(columns, T, np.r_[np.exp(own.ln_vapor), np.exp(own.ln_liquid), trial.rho[self._single]])
        da = states.a_res - states.a_res[0]
        dZ = states.Z - states.Z[0]
        slope = states.slope[0]
        Z_vapor = np.exp(own.ln_P - own.ln_vapor) / (R * self.T_sat)
        Z_liquid = np.exp(own.ln_P - own.ln_liquid) / (R * self.T_sat)  # the equation's own is noise
        d_ln_P = (da[:, liquid] - da[:, vapor]) / (Z_vapor - Z_liquid)
        saturated.ln_P[:] += d_ln_P
        saturated.ln_vapor[:] += (Z_vapor * d_ln_P - dZ[:, vapor]) / slope[vapor]
        saturated.ln_liquid[:] += (Z_liquid * d_ln_P - dZ[:, liquid]) / slope[liquid]
        ln_rho[:, self._single] -= dZ[:, single] / slope[single]

    def critical_temperature(self, trial: IsothermTrial) -> float:
        return float(trial.critical.T)

    def notes(self, trial: IsothermTrial) -> list[str]:
        if not trial.metastable.any():
            return []
        return [
            f"{trial.metastable.sum()} points lie on the other side of the model's saturation curve; "
            "they are compared with its metastable phase"
        ]
