"""Write the pure-fluid files of data/samples/ and of an example from CoolProp. They are not measurements."""

from pathlib import Path

import numpy as np
from CoolProp import CoolProp as coolprop

from latticeos.files import write_atomically

SAMPLES = Path(__file__).parent / "samples"
VISCOSITIES = Path(__file__).parents[1] / "docs" / "examples" / "latticeos-viscosity" / "propane.csv"


def saturated(fluid: str, key: str, T: float, quality: int) -> float:
    return float(coolprop.PropsSI(key, "T", T, "Q", quality, fluid))


def credit(fluid: str) -> str:
    equation = coolprop.get_fluid_param_string(fluid, "BibTeX-EOS")
    return f"computed with CoolProp {coolprop.get_global_param_string('version')} ({equation})"


def methane() -> list[str]:
    lines = [
        f"# Saturation data for methane; {credit('Methane')}",
        "T (K),Psat (MPa),rho_liquid (mol/l),rho_vapor (mol/l)",
    ]
    for T in [*range(95, 190, 5), 188]:
        P, liquid, vapor = (saturated("Methane", key, T, q) for key, q in (("P", 0), ("Dmolar", 0), ("Dmolar", 1)))
        lines.append(f"{T},{P / 1e6:.6g},{liquid / 1e3:.6g},{vapor / 1e3:.6g}")
    return lines


def water() -> list[str]:
    """In the shape of a NIST WebBook saturation table, less most of its columns."""
    columns = [
        ("Density ({}, mol/l)", lambda T, q: saturated("Water", "Dmolar", T, q) / 1e3),
        ("Volume ({}, l/mol)", lambda T, q: 1e3 / saturated("Water", "Dmolar", T, q)),
        ("Enthalpy ({}, kJ/mol)", lambda T, q: saturated("Water", "Hmolar", T, q) / 1e3),
    ]
    rows = [["Temperature (K)", "Pressure (MPa)", *(name.format(side) for side in "lv" for name, _ in columns)]]
    for T in range(295, 641, 15):
        values = [T, saturated("Water", "P", T, 0) / 1e6, *(value(T, q) for q in (0, 1) for _, value in columns)]
        rows.append([np.format_float_positional(v, 5, unique=False, fractional=False).rstrip(".") for v in values])
    return ["\t".join(row) for row in rows]


def methanol() -> list[str]:
    """Two tables in one file, in laboratory units."""
    lines = [f"# Saturation data for methanol; {credit('Methanol')}"]
    lines.append("t / degC,Vapor pressure / bar,Liquid density / kg/m3,Vapor density / kg/m3")
    for t in [*range(-30, 231, 10), 235]:
        P, liquid, vapor = (saturated("Methanol", key, t + 273.15, q) for key, q in (("P", 0), ("D", 0), ("D", 1)))
        lines.append(f"{t},{P / 1e5:.6g},{liquid:.6g},{vapor:.6g}")
    lines += ["", "# Single-phase states", "t / degC,p / bar,Density / kg/m3"]
    for t in (50, 150, 260, 300):
        lines += [
            f"{t},{p},{coolprop.PropsSI('D', 'T', t + 273.15, 'P', p * 1e5, 'Methanol'):.6g}" for p in (50, 150, 300)
        ]
    return lines


def propane_viscosity() -> list[str]:
    """Gas, liquid and supercritical states, for the example plugin."""
    version = coolprop.get_global_param_string("version")
    correlation = coolprop.get_fluid_param_string("Propane", "BibTeX-VISCOSITY")
    lines = [f"# Viscosity of propane; computed with CoolProp {version} ({correlation})"]
    lines.append("T (K),P (MPa),viscosity (mPa s)")
    for T in range(200, 451, 50):
        lines += [
            f"{T},{P},{1e3 * coolprop.PropsSI('V', 'T', T, 'P', P * 1e6, 'Propane'):.4g}" for P in (0.1, 1, 3, 10, 30)
        ]
    return lines


if __name__ == "__main__":
    for name, lines in (("methane.csv", methane()), ("water.txt", water()), ("methanol.csv", methanol())):
        write_atomically(SAMPLES / name, "\n".join(lines) + "\n")
    write_atomically(VISCOSITIES, "\n".join(propane_viscosity()) + "\n")
