"""Fit the source wide2026 and write it into the library plugin.

    python data/make_wide_library.py [FLUID ...] [--out FOLDER]

All fluids take about five minutes of CPU time. The fit itself is in wide_fit/.
"""

import argparse
import math
import warnings
from pathlib import Path
from typing import NamedTuple

import attrs
import CoolProp
import numpy as np
import yardstick
from wide_fit.forms import COEFFICIENTS, PACKING, STEEP, Forms
from wide_fit.guards import Guards
from wide_fit.reference import Reference
from wide_fit.solve import Solution, solve, solve_with_bonds
from wide_fit.targets import AMBIENT, Targets

import latticeos as lo
from latticeos.catalog import ParameterSet, find_parameter_set, find_substance, list_substances, write_parameter_file
from latticeos.catalog.parameter_file import BY_SUBSTANCE, file_name
from latticeos.models.known_errors import FAR_OFF

SOURCE, EARLIER_SOURCE = "wide2026", "latticeos2026"
FOLDER = Path(__file__).parents[1] / "plugins/library/latticeos_library/parameters" / SOURCE / BY_SUBSTANCE


class Extras(NamedTuple):
    """Terms beyond `sl+series+ising`."""

    steepness: float | None = None  # of `steep`
    bonds: tuple[float, ...] = ()  # where the search for those of `chains` starts


# These fluids get a second, better set. The terms cost time, so only those have them that gain much.
EXTRAS = {
    "water": Extras(steepness=7.0),
    "heavy water": Extras(steepness=7.0),
    "helium": Extras(steepness=0.5),
    "methanol": Extras(steepness=11.0, bonds=(1.2, 5.6, 0.1, 4.4)),
    "ethanol": Extras(bonds=(-0.7, 3.5, -1.9, 5.5)),
}

# T/Tc down to which the guards reach. With the usual one, these fluids have a further critical point just below it.
USUAL_COLDEST = 0.4
COLDEST = {"helium": 0.3, "propyne": 0.3, "methanol": 0.2}


def _model_and_values(solution: Solution, reference: Reference) -> tuple[str, dict[str, float]]:
    """The model's name and its parameters in SI, to the ten digits that are stored."""
    Tc, rho_c = reference.Tc, reference.rho_c
    fitted = dict(zip(COEFFICIENTS, solution.coefficients[:-1], strict=True))
    r, attraction, a20 = (fitted.pop(name) for name in ("r", "attraction", "a20"))
    steep = {name: fitted.pop(name) for name in STEEP}
    terms = {
        "sl": {"r": r, "v": 1 / (r * PACKING * rho_c), "T_star": Tc * attraction / r},
        "series": {"T_red": Tc, "rho_red": rho_c, **fitted},
    }
    if solution.forms.steepness is not None:
        terms["steep"] = {"steepness": solution.forms.steepness, **steep}
    if bonds := solution.forms.bonds:
        terms["chains"] = {"V": bonds.V / rho_c, "E": bonds.E * Tc, "V2": bonds.V2 / rho_c, "E2": bonds.E2 * Tc}
    terms["ising"] = {"Tc": Tc, "rho_c": rho_c, "a20": a20}
    return "+".join(terms), {name: float(f"{x:.10g}") for values in terms.values() for name, x in values.items()}


def cold_continuation(fluid: lo.Fluid, T_guarded: float) -> dict[str, float]:
    """Level the series off so that they never leave the guarded range, and keep the liquid's energy continuous."""
    values = fluid.parameters
    T_cold = T_guarded / 0.9
    anywhere = fluid.replace(valid_range=lo.ValidRange())
    rho = anywhere.density(T_cold, 1e5, "liquid")
    theta = values["T_red"] / T_cold * np.array([0.9999, 1.0001])
    shares = anywhere.contributions(values["T_red"] / theta, rho)
    a_res = sum(shares[term].a_res for term in ("series", "steep") if term in shares)
    u_cold = np.diff(a_res)[0] / np.diff(theta)[0] / (rho / values["rho_red"])
    return {"theta_cold": float(f"{theta.mean():.6g}"), "u_cold": float(f"{u_cold:.6g}")}


def faults(fluid: lo.Fluid, valid: lo.ValidRange) -> list[str]:
    """What is unphysical, up to twice the top temperature and pressure, as the solvers see it."""
    any_T = attrs.evolve(fluid.ideal_gas, T_min=0, T_max=math.inf)
    fluid = fluid.replace(valid_range=lo.ValidRange(valid.T_min, 2 * valid.T_max), ideal_gas=any_T)
    Tc, _, rho_c = fluid.critical_point()
    found = []
    if len(fluid.critical_points()) != 1 or Tc != fluid.parameters["Tc"]:
        found.append(f"the critical points {fluid.critical_points()}")

    distances = np.geomspace(1e-2, 1e-6, 13)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        saturation = fluid.saturation(np.r_[np.linspace(valid.T_min, 0.985 * Tc, 80), Tc * (1 - distances)])
    found += [str(warning.message) for warning in caught]  # of a second transition
    gap = saturation.rho_liquid - saturation.rho_vapor
    beta = np.log(gap[-2] / gap[-1]) / np.log(distances[-2] / distances[-1])
    if not abs(beta - 0.325) < 0.002:
        found.append(f"beta = {beta:.4f}")

    T, P = np.geomspace(valid.T_min, 2 * valid.T_max, 70), np.geomspace(1e3, 2 * valid.P_max, 30)
    T, P = np.meshgrid(T, P)
    is_packed = (P > valid.P_max) & (fluid.density(T, P) > 0.99 * PACKING * rho_c)  # helium, far inside its solid
    near_critical = fluid.state(T=Tc * (1 + distances[:, None]), rho=rho_c * np.linspace(0.5, 1.5, 40))
    for state in (fluid.state(T=T[~is_packed], P=P[~is_packed]), near_critical, saturation.liquid, saturation.vapor):
        if not (state.cv.min() > 0 and state.dP_drho.min() > 0):
            found.append("a negative cv or compressibility")
    return found


def summary(scores: yardstick.Scores) -> dict[str, float]:
    """The deviations in %, under the names that the other sources use."""
    density = scores["density"]
    found = {
        "vapor_pressure": scores["vapor_pressure"]["saturation"],
        "liquid_density": density["saturated_liquid"],
        "vapor_density": density["saturated_vapor"],
        "compressed_liquid_density": density["liquid"],
        "supercritical_density": density.get("supercritical"),
        "hot_gas_density": density.get("hot"),
        **{name: np.mean(list(scores[name].values())) for name in ("cp", "speed_of_sound", "second_virial")},
    }
    return {name: round(float(x), 2) for name, x in found.items() if x is not None}


def _virial_near_room_temperature(fluid: lo.Fluid, name: str) -> float:
    """The mean deviation in % of B itself, which the yardstick hides if B is small beside the critical volume."""
    T = np.linspace(200, 400, 11)
    true = CoolProp.CoolProp.PropsSI("Bvirial", "T", T, "Dmolar", 1e-10, name)
    return float(100 * abs(fluid.second_virial(T) / true - 1).mean())


def zone_deviations(fluid: lo.Fluid, scores: yardstick.Scores) -> yardstick.Scores:
    """What a set stores: its scores, and the deviations of B where the yardstick does not show them."""
    virial = scores["second_virial"] | yardstick.cold_virial(fluid)
    name = fluid.substance.coolprop
    if name in AMBIENT and (hot := _virial_near_room_temperature(fluid, name)) > FAR_OFF:
        virial["hot"] = hot
    return yardstick.rounded(scores | {"second_virial": virial})


def fit(substance: lo.Substance, extras: Extras) -> ParameterSet:
    """Fit and score one set. Raises if the values, as they are stored, are unphysical."""
    reference = Reference(substance.coolprop)
    targets = Targets(reference)
    guards = Guards(reference, COLDEST.get(substance.name, USUAL_COLDEST))
    forms = Forms(extras.steepness)
    solution = solve_with_bonds(targets, guards, forms, extras.bonds) if extras.bonds else solve(targets, guards, forms)
    model, values = _model_and_values(solution, reference)
    valid = lo.ValidRange(
        T_min=math.floor(100 * reference.T_cold * reference.Tc + 1e-6) / 100,
        T_max=round(reference.T_top * reference.Tc, 2),
        P_max=max(reference.P_top, round(1.01 * substance.Pc, -4)),  # R161's reference ends just below its Pc
    )
    fluid = lo.fluid(substance, "pr").with_model(model, values, valid_range=valid)
    values |= cold_continuation(fluid, guards.T_guarded * reference.Tc)
    fluid = fluid.replace(values)
    if found := faults(fluid, valid):
        raise lo.NoSolutionError(f"{model} for {substance.name} has {'; '.join(found)}")
    scores = yardstick.score(fluid)
    paper = CoolProp.CoolProp.get_BibTeXKey(substance.coolprop, "EOS")
    return ParameterSet(
        substance=substance.name,
        model=model,
        values=values,
        valid_range=valid,
        data=f"CoolProp {CoolProp.__version__} ({paper}): {targets.count} states",
        deviations=summary(scores),
        zone_deviations=zone_deviations(fluid, scores),
    )


def wins(new: ParameterSet, earlier: ParameterSet) -> bool:
    """Whether it is the closer one in most properties and zones. make_zone_deviations.py scores the earlier sets."""
    ours, theirs = (yardstick.flattened(stored.zone_deviations) for stored in (new, earlier))
    return sum(ours[key] < theirs[key] for key in ours) > len(ours) / 2


def sets_of(substance: lo.Substance) -> list[ParameterSet]:
    """The plain set and any with further terms. The last is recommended if it beats the earlier source's."""
    sets = [fit(substance, Extras())]
    if substance.name in EXTRAS:
        sets.append(fit(substance, EXTRAS[substance.name]))
    earlier = find_parameter_set(substance, source=EARLIER_SOURCE)
    return [*sets[:-1], attrs.evolve(sets[-1], recommended=wins(sets[-1], earlier))]


def write(substance: lo.Substance, sets: list[ParameterSet], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    write_parameter_file(
        folder / file_name(substance.name),
        sets,
        source=SOURCE,
        citation="Wide-range fits of the latticeos project to the reference equations of state in CoolProp",
        priority=10,
        supersedes=EARLIER_SOURCE,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("fluids", nargs="*")
    parser.add_argument("--out", type=Path, default=FOLDER)
    options = parser.parse_args()
    for substance in [find_substance(name) for name in options.fluids] or [s for s in list_substances() if s.coolprop]:
        sets = sets_of(substance)
        write(substance, sets, options.out)
        print(substance.name, sets[-1].model, "misses", yardstick.misses(sets[-1].zone_deviations), flush=True)


if __name__ == "__main__":
    main()
