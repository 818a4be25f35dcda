"""Checks of how a model behaves in the library: its units, its compiled code, its phases and its pickle."""

import math
import pickle

import numpy as np

from ..errors import LatticeosError
from ..plugin_api.parameters import is_si, parameters_of
from .curves import first
from .dense import ETA
from .report import Finding
from .subject import Subject


def si_units(subject: Subject) -> Finding:
    """Values reach a term in SI, whatever unit it declares."""
    for part in subject.parts:
        units = {name: spec.unit for name, spec in parameters_of(part.cls).items()}
        for name, unit in (units | dict(part.cls.alternative_parameters)).items():
            if not is_si(unit):
                cause = "Values reach a term in SI: declare it in m, kg, s, K, mol, J and Pa, without prefixes."
                return Finding("fail", f"{part.name}: the unit of {name} is {unit!r}. {cause}", part.name)
    return Finding("pass", "every parameter is declared in SI")


def plain_evaluation(subject: Subject) -> Finding:
    """The term's own Python code, run on NumPy floats, against the code that was made from its trace."""
    terms = subject.plain_terms()
    whole = subject.whole
    temperatures = np.resize(subject.T[:, 0], 4 if subject.is_wrapped else 12)
    cause = (
        "It acts differently when traced: it tests a type, adds truth values, draws random numbers, or reads "
        "something that has changed since lo.model made this model."
    )
    worst = 0.0
    for T, eta in zip(temperatures, np.linspace(0.013, 0.93, len(temperatures)), strict=True):
        plain = [*terms.each(T, eta * terms.rho_max(T)), terms.total(T, eta * whole.limit(T))]
        for curve, value in zip([*subject.additive, whole], plain, strict=True):
            expected, compiled = float(np.sum(value)), float(curve.derivatives(T, eta)[0])
            if math.isnan(expected) and math.isnan(compiled):
                continue
            error = 0.0 if compiled == expected else abs(compiled - expected) / (1 + abs(expected))
            if not error < 10 * subject.rounding:
                return curve.fault(T, eta, f"a_res is {compiled:.10g} compiled but {expected:.10g} in NumPy", cause)
            worst = max(worst, error)
    return Finding("pass", f"compiled code and plain NumPy differ by {worst:.1g} at most")


def phases(subject: Subject) -> Finding:
    """Counts loops and critical points. More than one of either may be what the author wants."""
    fluid = subject.fluid
    T = subject.T
    if subject.Tc and T.min() < subject.Tc:  # second loops often live for a few kelvin below Tc
        T = np.union1d(T, np.clip(subject.Tc * np.linspace(0.9, 0.995, 20), T.min(), T.max()))[:, None]
    unstable = subject.whole.stiffness(T, ETA) < -1
    loops = (unstable[:, 1:] & ~unstable[:, :-1]).sum(axis=1)
    if subject.Tc is None:
        if not loops.any():
            cause = "no isotherm has a loop, so there is no liquid. Is the attraction missing, or its sign wrong?"
            return Finding("fail", f"{fluid.model}: no critical point; from {T.min():.5g} to {T.max():.5g} K {cause}")
        i, j = np.argwhere(unstable)[-1]
        cause = "The loop never closes: an attraction that does not fade with 1/T is too strong."
        curve = min(subject.additive, key=lambda curve: float(curve.stiffness(1e6 * T[i, 0], ETA[j])))
        return curve.fault(T[i, 0], ETA[j], "no critical point; the fluid is still unstable", cause)
    points = fluid.critical_points()
    text = f"stable critical points: {len(points)} ({', '.join(f'{point.T:.6g} K' for point in points)}); "
    text += f"most loops on an isotherm: {loops.max()}"
    odd = []
    if loops.max() > 1:
        odd.append(f"at {T[loops.argmax(), 0]:.5g} K a second loop may give a second liquid: see fluid.transitions(T)")
    if (reopened := (loops > 0) & (T[:, 0] > subject.Tc)).any():
        odd.append(f"there is a loop at {T[first(reopened)][0]:.5g} K, above the critical point")
    cold = T[T < subject.Tc]
    if (unsolved := np.isnan(fluid.saturation(cold, errors="nan").P)).any():
        odd.append(f"no saturation is found at {cold[unsolved].max():.5g} K")
    return Finding("note" if odd or len(points) != 1 else "pass", "; ".join([text, *odd]))


def pickles(subject: Subject) -> Finding:
    """Batches of fits send their subjects to other processes."""
    what = type(subject.item).__name__.lower()
    cause = f"So the {what} cannot reach another process. Define classes at the top level of a module."
    classes: list[tuple[str, type]] = [(part.name, part.cls) for part in subject.parts]
    if subject.rule is not None:
        classes.append((subject.rule.cls.name, subject.rule.cls))
    for name, cls in classes:
        try:
            pickle.dumps(cls)
        except Exception as error:
            return Finding("fail", f"{name}: its class does not pickle ({error}). {cause}", name)
    try:
        copy = Subject(pickle.loads(pickle.dumps(subject.item)))
    except LatticeosError:
        raise
    except Exception as error:
        return Finding("fail", f"something in the {what}'s registry does not pickle ({error}). {cause}")
    rho = 0.4 * subject.whole.limit(subject.T)
    if not np.array_equal(copy.surface.state(subject.T, rho), subject.surface.state(subject.T, rho), equal_nan=True):
        return Finding("fail", "a pickled copy gives other numbers. A term must depend on its parameters alone.")
    return Finding("pass", "a pickled copy gives the same numbers")
