"""latticeos entropy-scaling"""

from pathlib import Path

import numpy as np

import latticeos as lo

from .law import reduced_entropy, scale


def entropy_scaling(fluid: str, file: Path, model: str = "recommended") -> None:
    """Measured viscosities in reduced form, as CSV.

    Where entropy scaling holds, ln(viscosity / scale) is one smooth curve in s, whatever T and P are.
    """
    data = lo.read_data(file, fluid)
    if "viscosity" not in data:
        raise lo.InputError(f"{file} has no column of viscosities")
    points = data["viscosity"]
    subject = lo.fluid(fluid, model)
    rows = []
    for T, P, phase, measured in zip(points.T, points.P, points.phase, points.value, strict=True):
        state = subject.state(T=T, P=P, phase=phase or "stable")
        rows.append((reduced_entropy(state), np.log(measured / scale(state)), T, P))
    print("s,ln(viscosity/scale),T (K),P (Pa)")
    for row in sorted(rows):
        print(*(f"{number:.8g}" for number in row), sep=",")
