"""Coexistence close to a critical point, where differences of pressure and Gibbs energy have lost their digits."""

import functools

import numpy as np

from ...arrays import Array
from .surface import Surface

_ROUNDING = 1e-15


@functools.cache
def _gauss() -> tuple[Array, Array]:
    # 64 points leave a step of 7e-10 where the methods meet, for models with non-classical exponents.
    nodes, weights = np.polynomial.legendre.leggauss(128)
    return (1 + nodes) / 2, weights / 2


def polish(surface: Surface, T: Array, ln_p: Array, ln_light: Array, dense: Array) -> Array:
    """Refine ill-conditioned solutions in place, by integrating dP/drho. Returns the noise left in ln rho.

    Isotherms whose T is NaN are left alone.
    """
    gap = np.log(dense) - ln_light
    noise = np.zeros(len(T))
    i = np.flatnonzero((gap < 1) & (T > 0))
    if not len(i):
        return noise
    rho = np.array([np.exp(ln_light[i]), dense[i]])
    softest = np.maximum(surface.state(T[i], rho)[2].min(axis=0), 1e-300)
    noise[i] = _ROUNDING / (gap[i] * softest)
    poor = noise[i] > 2e-12
    i, rho = i[poor], rho[:, poor]
    if not len(i):
        return noise
    refined, direct, direct_noise = i, np.array([ln_p[i], ln_light[i], dense[i]]), noise[i]
    ln_p[i], ln_light[i], dense[i] = np.nan, np.nan, np.nan
    before = np.full(len(i), np.inf)
    for _ in range(25):
        if not len(i):
            break
        s, weights = _gauss()
        width = rho[1] - rho[0]
        between = rho[0, :, None] + width[:, None] * s
        _, Z, slope = surface.state(T[i, None], np.hstack([rho.T, between]))
        rise = slope[:, 2:] * weights * (width[:, None] / between)
        miss = np.array([(rise * (1 - s)).sum(axis=1), -(rise * s).sum(axis=1)])  # of Z, from the common tangent's
        slopes = slope[:, :2].T
        change = np.where(slopes > 0, rho * miss / slopes, [[-np.inf], [np.inf]]) / width
        size = abs(change).sum(axis=0)
        done = (size < 1e-8) | ((size < 1e-3) & (size > 0.5 * before))  # converged, or stalled at the noise floor
        p = rho[0] * (Z[:, 0] + miss[0])
        rho = rho + np.clip(change, -0.2, 0.2) * width
        j = i[done]
        ln_p[j], ln_light[j], dense[j] = np.log(p[done]), np.log(rho[0, done]), rho[1, done]
        noise[j] = (_ROUNDING * width / (rho[0] * slopes.min(axis=0)))[done]
        going = ~done & ~np.isnan(size)
        i, rho, before = i[going], rho[:, going], size[going]
    # The quadrature fails on a loop that is all noise, and on one that hides a singular point.
    i = refined
    old, new = _imbalance(surface, T[i], *direct[1:]), _imbalance(surface, T[i], ln_light[i], dense[i])
    worse = (old < 100 * _ROUNDING) & ~(new < old + 20 * _ROUNDING)
    i = i[worse]
    (ln_p[i], ln_light[i], dense[i]), noise[i] = direct[:, worse], direct_noise[worse]
    return noise


def bridge(surface: Surface, T: Array, first: Array, second: Array) -> tuple[Array, Array]:
    """The transition from the light phase of `first` to the dense phase of `second`, and its noise.

    Each has the rows ln p, ln rho_light and rho_dense. The result is NaN where those two phases do not coexist.
    """
    joined = np.array([first[0], first[1], second[2]])
    noise = polish(surface, T, *joined)
    joined[:, ~(_imbalance(surface, T, *joined[1:]) < 100 * _ROUNDING)] = np.nan
    return joined, noise


def _imbalance(surface: Surface, T: Array, ln_light: Array, dense: Array) -> Array:
    """The plain differences of pressure and Gibbs energy between two phases, relative to their rounding's scale."""
    light = np.exp(ln_light)
    a, Z, _ = surface.state(T, np.array([light, dense]))
    of_pressure, of_gibbs = Z[1] - Z[0] * light / dense, a[1] + Z[1] - a[0] - Z[0] + np.log(dense / light)
    return np.asarray((abs(of_pressure) + abs(of_gibbs)) / (1 + abs(a[1])))
