"""Fit twenty fluids to 30 noisy points each, under the library's prior, and score them on the yardstick.

    python data/sparse_fits.py [FLUID ...]

docs/fitting.md states the result. A fit leaves its own fluid out of the prior.
"""

import sys

import attrs
import numpy as np
import yardstick
from CoolProp.CoolProp import PropsSI
from make_wide_library import faults

import latticeos as lo
from latticeos.catalog import find_substance, list_substances

MODEL = "sl+series+ising"
NOISE = 1e-3  # relative, on each measurement
SHOWN = {
    "Psat": ("vapor_pressure", "saturation"),
    "rho vapour": ("density", "saturated_vapor"),
    "rho liquid": ("density", "liquid"),
    "h vap": ("enthalpy_of_vaporization", "saturation"),
    "cp liquid": ("cp", "liquid"),
    "w liquid": ("speed_of_sound", "liquid"),
    "B": ("second_virial", "gas"),
}


def twenty() -> list[lo.Substance]:
    """Evenly spaced in the alphabet of all fluids with a reference equation, whether the prior suits them or not."""
    every = sorted((each for each in list_substances() if each.coolprop), key=lambda each: each.name.casefold())
    return [every[round(place)] for place in np.linspace(0, len(every) - 1, 20)]


def measurements(substance: lo.Substance) -> lo.Dataset:
    """Vapour pressures and liquid densities at 12 temperatures, and 6 densities at 20 and 50 MPa."""
    random = np.random.default_rng(list(substance.name.encode()))

    def measured(output: str, *state) -> np.ndarray:
        exact = PropsSI(output, *state, substance.coolprop)
        return exact * random.normal(1, NOISE, len(exact))

    T = np.linspace(max(0.5 * substance.Tc, substance.T_triple + 2), 0.95 * substance.Tc, 12)
    saturated = lo.Dataset.from_arrays(
        substance, T=T, vapor_pressure=measured("P", "T", T, "Q", 0), liquid_density=measured("Dmolar", "T", T, "Q", 0)
    )
    T, P = np.repeat(T[[3, 7, 11]], 2), np.tile([20e6, 50e6], 3)
    density = measured("Dmolar", "T|liquid", T, "P", P)  # so named, a liquid that would freeze has one too
    return saturated + lo.Dataset.from_arrays(substance, T=T, P=P, density=density)


def trial(substance: lo.Substance) -> tuple[dict[str, float], list[str]]:
    """The deviations in %, and what is unphysical: from the coldest measurement up, or else below it."""
    fluid = lo.fit(MODEL, measurements(substance)).fluid
    scores = yardstick.flattened(yardstick.score(fluid))
    whole_range = lo.fluid(substance, MODEL).valid_range
    unphysical = faults(fluid, attrs.evolve(whole_range, T_min=fluid.valid_range.T_min))
    unphysical = unphysical or [f"below the data: {fault}" for fault in faults(fluid, whole_range)]
    return {title: scores[key] for title, key in SHOWN.items()}, unphysical


def table_line(name: str, cells) -> str:
    return f"{name:22}" + "".join(f"{cell:>12}" if isinstance(cell, str) else f"{cell:12.2f}" for cell in cells)


def main() -> None:
    print(table_line("deviations in %", SHOWN))
    rows = []
    for substance in [find_substance(name) for name in sys.argv[1:]] or twenty():
        deviations, unphysical = trial(substance)
        rows.append(list(deviations.values()))
        print(table_line(substance.name, rows[-1]), *unphysical, flush=True)
    print(table_line("median", np.median(rows, axis=0)))
    print(table_line("worst", np.max(rows, axis=0)))


if __name__ == "__main__":
    main()
