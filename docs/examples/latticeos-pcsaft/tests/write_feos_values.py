"""Write feos_values.json, the values of an independent PC-SAFT. This script needs feos; the tests do not."""

import json
from pathlib import Path

import feos
import si_units as si

# m, sigma in angstrom, and eps_k
SETS = {"methane": (1.0, 3.7039, 150.03), "CO2": (2.0729, 2.7852, 169.21), "decane": (4.6627, 3.8384, 243.87)}
MOLAR = si.MOL / si.METER**3
RESIDUAL = feos.Contributions.Residual


def state_values(equation, T, rho):
    state = feos.State(equation, T * si.KELVIN, density=rho * MOLAR)
    return {
        "T": T,
        "rho": rho,
        "a_res": state.molar_helmholtz_energy(RESIDUAL) / (si.RGAS * T * si.KELVIN),
        "h_res": state.molar_enthalpy(RESIDUAL) / (si.JOULE / si.MOL),
        "P": state.pressure() / si.PASCAL,
    }


def saturation_values(equation, T):
    phases = feos.PhaseEquilibrium.pure(equation, T * si.KELVIN, tol=1e-13)
    return {
        "T": T,
        "P": phases.vapor.pressure() / si.PASCAL,
        "rho_liquid": phases.liquid.density / MOLAR,
        "rho_vapor": phases.vapor.density / MOLAR,
    }


def fluid_values(name, m, sigma, eps_k):
    record = feos.PureRecord(feos.Identifier(name=name), 1.0, m=m, sigma=sigma, epsilon_k=eps_k)
    equation = feos.EquationOfState.pcsaft(feos.Parameters.new_pure(record))
    critical = feos.State.critical_point(equation, tol=1e-12)
    Tc = critical.temperature / si.KELVIN
    rho_c = critical.density / MOLAR
    reduced_states = [(0.6, 1e-4), (0.6, 3.2), (1.05, 1.0), (3.0, 2.5)]
    return {
        "critical": {"T": Tc, "P": critical.pressure() / si.PASCAL, "rho": rho_c},
        "states": [state_values(equation, T * Tc, rho * rho_c) for T, rho in reduced_states],
        "saturation": [saturation_values(equation, T * Tc) for T in (0.45, 0.7, 0.9, 0.995)],
    }


if __name__ == "__main__":
    fluids = {name: fluid_values(name, *values) for name, values in SETS.items()}
    text = json.dumps({"source": f"feos {feos.__version__}", "fluids": fluids}, indent=1)
    Path(__file__).with_name("feos_values.json").write_text(text + "\n")
