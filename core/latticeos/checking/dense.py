"""Checks over the whole range of density."""

import numpy as np

from ..models.assembly import term_errors
from .curves import Curve, first
from .report import Finding
from .subject import Subject

ETA = np.r_[np.geomspace(1e-12, 2e-3, 40), np.linspace(0.0025, 0.99, 396), 1 - np.geomspace(8e-3, 1e-12, 30)]
_SMOOTH = np.linspace(1e-4, 0.995, 400)
_PACKED = 1 - np.array([1e-2, 1e-3, 1e-4, 1e-6, 1e-8, 1e-10])
_PROPORTIONAL = 1e-9  # relative; more than rounding


def _limit_name(curve: Curve) -> str:
    return "the density at which packing(s) is 1" if curve.kind == "rule" else "rho_max"


def finite(subject: Subject) -> Finding:
    """Each share and its first two derivatives must be finite below close packing."""
    T = subject.T
    for curve in subject.curves:
        values = np.isfinite(curve.derivatives(T, ETA))
        if (bad := ~(values[0] & values[1] & values[2])).any():
            i, j = first(bad)
            if values[0, i, j]:
                what, cause = "a derivative of a_res", "Look for the root or a low power of zero, or an overflow."
            else:
                what = "a_res"
                cause = "Look for the logarithm or root of a negative number, an overflow or a failed lo.root."
                if curve.kind in ("classical", "rule") and j and bad[i, j:].all():
                    cause += f" Is {_limit_name(curve)} beyond the density at which the formula diverges?"
            return curve.fault(T[i, 0], ETA[j], f"{what} is not finite", cause)
    return Finding("pass", f"from {T.min():.5g} to {T.max():.5g} K, up to close packing")


def continuous(subject: Subject) -> Finding:
    """Where a_res differs most from the integral of its slope, zoom in. A step or a pole stays; the rest fades."""
    T = subject.T
    rows = np.arange(len(T))
    for curve in subject.curves:
        eta = np.tile(_SMOOTH, (len(T), 1))
        for _ in range(8):
            a, slope, bend = curve.derivatives(T, eta)
            h = np.diff(eta)
            gap = abs(np.diff(a) - h / 2 * (slope[:, 1:] + slope[:, :-1]) + h * h / 12 * np.diff(bend))
            gap = np.nan_to_num(gap * (1 - eta[:, 1:]) ** 6)  # the weight discounts the wall at close packing
            worst = gap.argmax(axis=1)
            step = abs(np.diff(a))[rows, worst]
            eta = np.linspace(eta[rows, worst], eta[rows, worst + 1], 33, axis=1)
        if (bad := step > 1e-8 * (1 + abs(a[rows, worst])) + subject.rounding).any():
            (i,) = first(bad)
            cause = (
                "The pressure does not show a step, so coexistence across it is wrong. "
                "Make the branches of np.where meet, and keep poles out of the range."
            )
            return curve.fault(T[i, 0], eta[i, 0], f"a_res jumps by {step[i]:.3g}", cause)
    return Finding("pass", "a_res has no step or pole")


def _packing_is_proportional(subject: Subject) -> bool:
    top = subject.surface.limit(subject.T)
    half, whole = subject.packing(subject.T, top * [0.5, 1.0]).T
    return bool(np.allclose(2 * half, whole, rtol=_PROPORTIONAL, atol=0))


def stable_when_dense(subject: Subject) -> Finding:
    """Near close packing the pressure must rise, and rise without bound."""
    T = subject.T
    whole = subject.whole
    if subject.rule is not None and not _packing_is_proportional(subject):
        text = f"{whole.name}: packing(s) is not proportional to the density, as the solvers assume."
        return Finding("fail", text, whole.name)
    slope = whole.derivatives(T, _PACKED)[1]
    if (bad := whole.stiffness(T, _PACKED) <= -subject.molecules).any():
        i, j = first(bad)
        shares = [float(curve.stiffness(T[i, 0], _PACKED[j])) for curve in subject.additive]
        sum_is_stable = subject.molecules + sum(shares) > 0
        curve = whole if subject.is_wrapped and sum_is_stable else subject.additive[np.argmin(shares)]
        cause = "Attraction outgrows repulsion there: check the sign, and any power of 1 - eta."
        return curve.fault(T[i, 0], _PACKED[j], "the pressure falls as density rises", cause)
    # Even a logarithm, the weakest wall, gains as much in each decade of 1 - eta as in the one before.
    if (bad := slope[:, -1] - slope[:, -2] < 0.1 * (slope[:, -2] - slope[:, -3])).any():
        (i,) = first(bad)
        curve = subject.additive[0]
        wall = np.diff(curve.derivatives(T[i], _PACKED)[1])
        cause = f"The limit is wrong: {_limit_name(curve)} must be where the pressure diverges."
        curve = whole if wall[-1] > 0.1 * wall[-2] else curve
        return curve.fault(T[i, 0], _PACKED[-1], "the pressure stays finite", cause)
    if np.isnan(slope).any():
        return Finding("skip", "the model is not finite near close packing")
    return Finding("pass", "the pressure rises without bound towards close packing")


def athermal(subject: Subject) -> Finding:
    """Only s.T is varied, since s.rho and s.eta part ways where close packing depends on T."""
    terms = subject.plain_terms()
    T = np.r_[subject.T[:, 0], 1.01 * subject.T[0]]
    packings = _SMOOTH[::10]
    states = [terms.conditions(T[0], eta * terms.rho_max(T[0])) for eta in packings]
    names = []
    for (part, term), curve in zip(terms.additive, subject.additive, strict=True):
        if curve.kind != "entropy":
            continue
        with term_errors(part):
            a = np.array([[np.sum(term.a_res(s._replace(T=each))) for s in states] for each in T])
        if (bad := abs(a - a[0]) > 1e-11 * abs(a[0]) + subject.rounding).any():
            i, j = np.unravel_index(np.where(bad, abs(a - a[0]), 0).argmax(), a.shape)
            what = f"a_res is {a[0, j]:.6g} at {T[0]:.5g} K but {a[i, j]:.6g}"
            cause = "An entropy term must not depend on T: make it a lo.Correction."
            return curve.fault(T[i], packings[j], what, cause)
        names.append(part.name)
    if not names:
        return Finding("skip", "the model has no entropy term")
    return Finding("pass", f"independent of T: {', '.join(names)}")
