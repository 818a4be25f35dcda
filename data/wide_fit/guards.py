"""What keeps the equation physical where the reference gives no lead."""

from collections.abc import Iterator

import numpy as np

from .forms import ONE, PACKING, Forms, coefficient, constant
from .reference import Reference

# Of the way from the saturated vapour to the liquid. With half as many, R13I1 had a second transition between them.
_INSIDE = np.linspace(0.1, 0.94, 29)
_THIN = np.linspace(0, 1, 21)[1:-1]  # before those, of the way in ln rho
_LEAST_SLOPE = 2e-4  # in `stiffness_inside`; a margin, so that an isotherm held at a probe is not flat there
_CRITICAL_STIFFNESS = 0.4  # real fluids have several times this
_DENSEST = 0.99 * PACKING
_LEAST_CV_RES = -1.2  # no ideal gas has less than 1.5 R
_GENTLE = 0.09  # the weight of a shallow loop


def _rows(groups) -> np.ndarray:
    return np.concatenate([group.reshape(-1, len(ONE)) for group in groups])


class Guards:
    """Preferences and conditions for the states that the targets leave out: two-phase, very cold, dense or hot ones.

    They reach down to `coldest`, since a mixture takes its light components far below their triple points.
    Stiffness is dP/drho / RT.
    """

    def __init__(self, reference: Reference, coldest: float) -> None:
        self._reference = reference
        liquid, vapor = reference.saturated(np.r_[np.linspace(reference.T_cold, 0.975, 30), 0.983, 0.989])
        cold = reference.T_cold

        # The saturated liquid is continued below the triple point in a straight line. Temperatures run down columns.
        self.T_guarded = min(0.9 * cold, coldest)
        colder = np.geomspace(cold, self.T_guarded, 7)[1:]
        expansion = min((liquid.rho[6] - liquid.rho[0]) / (liquid.T[6] - cold), 0)
        self._is_real = np.r_[liquid.T, colder] >= cold
        self._T = np.r_[liquid.T, colder][:, None]
        self._liquid = np.r_[liquid.rho, liquid.rho[0] + expansion * (colder - cold)][:, None]

        def continued(values: np.ndarray, power: float = 0.0) -> np.ndarray:
            """The saturated values, and below the triple point the coldest one times a power of T."""
            return np.r_[values, values[0] * (colder / cold) ** power][:, None]

        self._vapor = continued(vapor.rho, 10)
        self._Z = continued(liquid.properties.Z, 10)
        self._stiffness = continued(liquid.properties.stiffness, -2)
        self._cv = continued(liquid.properties.cv, -1)
        inside = self._vapor + (self._liquid - self._vapor) * _INSIDE
        thinnest = np.maximum(self._vapor, 0.003 * self._T**7)  # any thinner vapour is ideal
        self._inside = np.c_[thinnest * (inside[:, :1] / thinnest) ** _THIN, inside]
        self._densest_state = np.fmin(reference.density(cold, 2 * reference.P_top, 1.2 * liquid.rho[0]), _DENSEST)
        self._squeezed = np.array(list(self._towards_close_packing())).T

    def _towards_close_packing(self) -> Iterator[tuple[float, float, float]]:
        """T, rho and a stiffness that grows from three times the top pressure on as that of soft spheres does."""
        reference = self._reference
        for T in (*np.linspace(reference.T_cold, 1, 5), 1.5, 3):
            start = reference.density(T, 3 * reference.P_top, 3.0)
            if 0 < start < 5 and (stiffness := reference.states([T], start).properties.stiffness[0]) > 0:
                for rho in np.linspace(start, 0.95 * PACKING, 5)[1:]:
                    yield T, rho, stiffness * (rho / start) ** 4

    def preferences(self, forms: Forms) -> np.ndarray:
        """Forms that should be small."""
        # Between the phases an isotherm should fall gently, and not swing as a free series would make it.
        stiffness = forms.at(self._T, self._inside).stiffness
        scale = np.where(self._is_real[:, None], _GENTLE, 0.3 * _GENTLE) / (1 + self._stiffness)
        wanted_fall = np.where(self._inside > 0.1, 0.1 * self._stiffness, 0)
        gentle_loop = scale[..., None] * (stiffness + constant(wanted_fall))

        # Below the triple point the liquid should keep near its continuation.
        liquid = forms.at(self._T, self._liquid)
        is_cold = ~self._is_real
        cold_density = ((liquid.Z - constant(self._Z)) / (0.02 * self._stiffness[..., None]))[is_cold]
        cold_cv = ((liquid.cv - constant(self._cv)) / (1 + abs(self._cv[..., None])))[is_cold]

        # The series can mimic the lattice, so the targets alone hardly decide the lattice's two coefficients.
        usual_lattice = [coefficient("r") - 6 * ONE, 0.5 * (coefficient("attraction") - 6 * ONE)]

        groups = [gentle_loop, cold_density, cold_cv, *usual_lattice]
        if self._squeezed.size:
            T, rho, stiffness = self._squeezed
            groups.append(forms.at(T, rho).stiffness / stiffness[:, None] - ONE)
        return _rows(groups)

    def conditions(self, forms: Forms) -> np.ndarray:
        """Forms that must not be negative."""
        # The lattice keeps its physical signs, and cv diverges upwards.
        signs = [coefficient("r") - ONE, coefficient("attraction") - 0.1 * ONE, coefficient("a20") - 4 * ONE]
        return _rows([self._above_tangent(forms), *self._stable(forms), *self._positive_cv(forms), *signs])

    def _above_tangent(self, forms: Forms) -> np.ndarray:
        """No state inside the two-phase region has a lower Gibbs energy than the phases that coexist."""
        rho, liquid = self._inside, self._liquid
        a_gap = forms.at(self._T, rho).a - forms.at(self._T, liquid).a
        share = (rho - self._vapor) / (liquid - self._vapor)
        margin = 0.1 * self._stiffness * (share * (1 - share) * (1 - self._vapor / liquid)) ** 2
        gibbs = a_gap + constant(np.log(rho / liquid) + self._Z * (liquid / rho - 1) - margin)
        return gibbs[share > 0.01]  # next to the vapour it would bind the vapour pressure

    def _stable(self, forms: Forms) -> Iterator[np.ndarray]:
        """Outside the two-phase region, isotherms rise all the way to close packing."""
        beyond = (_DENSEST - self._liquid) * np.linspace(0, 1, 20) ** 1.5
        yield forms.at(self._T, self._liquid + beyond).stiffness - constant(self._stiffness * (0.3 + beyond))
        # Heavy fluids have so flat a critical isotherm that it would gain a loop on one side.
        phi = np.r_[-0.8:-0.04:0.05, 0.05:0.81:0.05]
        yield forms.at(1.0001, 1 + phi).stiffness - constant(_CRITICAL_STIFFNESS * abs(phi) ** 3.8)
        hot = np.r_[1.02, 1.1, 1.25, np.geomspace(1.5, 12, 8), 25, 100, 1000][:, None]
        yield forms.at(hot, np.linspace(0.2, _DENSEST, 24)).stiffness - constant(0.3 * np.minimum(hot - 1, 1))

    def _positive_cv(self, forms: Forms) -> Iterator[np.ndarray]:
        """Up to twice the top temperature and pressure."""
        T, liquid = self._T[self._is_real], self._liquid[self._is_real]
        yield forms.at(T, liquid + (self._densest_state - liquid) * np.linspace(0, 1, 8)).cv - _LEAST_CV_RES * ONE
        warm = np.geomspace(1.02, 2 * self._reference.T_top, 20)[:, None]
        yield forms.at(warm, self._densest_state * np.linspace(0.2, 1, 9)).cv - _LEAST_CV_RES * ONE

    def stiffness_inside(self, forms: Forms) -> np.ndarray:
        """Along each isotherm through the two-phase region, relative to the saturated liquid's."""
        return forms.at(self._T, self._inside).stiffness / (1 + self._stiffness[..., None])


def _is_between_spinodals(stiffness: np.ndarray) -> np.ndarray:
    """From the first unstable probe of each isotherm to its last."""
    has_begun = np.logical_or.accumulate(stiffness < 0, axis=1)
    has_not_ended = np.logical_or.accumulate(stiffness[:, ::-1] < 0, axis=1)[:, ::-1]
    return has_begun & has_not_ended


def falling(stiffness: np.ndarray, coefficients: np.ndarray, thinnest: float) -> np.ndarray:
    """Conditions under which each isotherm of `stiffness_inside` falls between the outer spinodals that it now has.

    They begin at the share `thinnest` of the way from the vapour to the liquid.
    """
    is_between = _is_between_spinodals(stiffness @ coefficients)
    share = np.r_[_INSIDE[0] * _THIN, _INSIDE]  # for the thin probes only their order matters
    is_held = is_between[:, :-2] & is_between[:, 2:] & (share[1:-1] >= thinnest)
    return -stiffness[:, 1:-1][is_held] - _LEAST_SLOPE * ONE


def one_loop(stiffness: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    """The same, and that it rises outside them. So it has one loop."""
    values = stiffness @ coefficients
    signs = np.where(_is_between_spinodals(values), -1, 1)
    # The probe nearest to each spinodal is left free, so that the spinodal can move.
    for isotherm, probe in np.argwhere(np.diff(signs, axis=1)):
        signs[isotherm, probe + np.argmin(abs(values[isotherm, probe : probe + 2]))] = 0
    return (signs[..., None] * stiffness - _LEAST_SLOPE * ONE)[signs != 0]
