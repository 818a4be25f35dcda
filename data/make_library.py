"""Fit the source latticeos2026 and write it into the library plugin.

    python data/make_library.py [FLUID ...] [--workers N] [--journal FILE] [--out FOLDER]

All fluids take about 25 minutes of CPU time. With a journal, a run that was stopped resumes.
"""

import argparse
import math
import sys
from pathlib import Path

import attrs
import grids
import numpy as np

import latticeos as lo
from latticeos.catalog import ParameterSet, find_substance, list_substances, write_parameter_file
from latticeos.catalog.parameter_file import BY_SUBSTANCE, file_name
from latticeos.fitting.stability import second_transition
from latticeos.quantities import BUILT_IN

MODELS = ("sl", "qlf", "kk", "sl+mc", "qlf+mc", "xqlf", "xsl", "kk+crossover", "kk+mc+crossover")
FOLDER = Path(__file__).parents[1] / "plugins/library/latticeos_library/parameters" / BY_SUBSTANCE
# By seed, a factor on the weight of cv. A later seed is tried only where the fit failed.
ATTEMPTS = (1, 1, 1, 4, 15)
# Weights of each average deviation; those of the three saturation properties are 1.
LIQUID, SUPERCRITICAL, HOT, HOT_CRYOGEN, CV_SINGLE_PHASE, CV_ISOCHORE = 0.5, 1.0, 0.3, 1.0, 0.05, 0.02
COLDEST = {"helium": 3.2}  # K; nearer to superfluidity these models give a negative cv


def fitted_data(substance: lo.Substance) -> lo.Dataset:
    from CoolProp.CoolProp import PropsSI

    top = PropsSI("Tmax", substance.coolprop) / substance.Tc * (1 - 1e-9)
    isotherms = [T for T in grids.FITTED["supercritical_T"] if T < top - 0.005] + [top] * (1.003 < top < 1.505)
    data = lo.reference_data(substance, **grids.FITTED | {"supercritical_T": isotherms}, cv=True, critical_point=False)
    # Light gases are mostly used far above 1.5 Tc, so they are fitted there too.
    if (hottest := min(top, 600.0 / substance.Tc, max(3.3, 400.0 / substance.Tc))) > 4:
        to_cylinder_pressure = np.geomspace(0.5, 25e6 / substance.Pc, 5)
        data += grids.hot_gas(substance, np.geomspace(1.5, hottest, 7)[1:], to_cylinder_pressure)
    elif hottest > 1.6:
        data += grids.hot_gas(substance, np.linspace(1.5, hottest, 4)[1:], (0.5, 1.5, 3, 6, 12))
    return data.select(T_min=COLDEST.get(substance.name))


def _by_group(group: np.ndarray, weights: tuple[float, ...]) -> np.ndarray:
    """Weights of points that give each group's average the weight asked for."""
    return np.array(weights)[group] * len(group) / np.bincount(group)[group]


def job(model: str, data: lo.Dataset, seed: int) -> lo.FitJob:
    terms = lo.model(model).terms
    hot = HOT_CRYOGEN if data["density"].T.max() > 4 * data.substance.Tc else HOT
    weights = {"density": _by_group(grids.region(data), (LIQUID, SUPERCRITICAL, hot)), "cv": 0.0}
    bounds, free = {"r": (0.1, 100.0)}, []
    if "mc" in terms:  # below m = 2 the third virial coefficient is infinite
        bounds |= {"m": (2.0, 12.0), "n": (2.0, 30.0)}
    if "crossover" in terms:  # cv rises without limit at the critical point only if a20 is positive
        bounds |= {"a20": (1.0, None)} | ({"a21": (0.0, None)} if seed else {})  # a21 < 0 can make cv negative
        on_isochore = np.isnan(data["cv"].P).astype(int)
        weights["cv"] = _by_group(on_isochore, (CV_SINGLE_PHASE, CV_ISOCHORE)) / BUILT_IN["cv"].weight * ATTEMPTS[seed]
        free = ["v"]
    options = {"objective": "absolute", "weights": weights, "bounds": bounds, "free": free, "seed": seed}
    return lo.FitJob(model, data, options | {"restarts": 2 + 2 * (len(terms) > 3) + 2 * seed})


def least_cv(fluid: lo.Fluid, valid: lo.ValidRange) -> float:
    """Over the valid range, and on a finer grid around the critical point."""
    Tc, _, rho_c = fluid.critical_point()
    near = Tc * (1 + np.r_[-np.geomspace(1e-6, 0.03, 15), np.geomspace(1e-6, 0.03, 15)])
    fluid = fluid.replace(valid_range=lo.ValidRange(), ideal_gas=attrs.evolve(fluid.ideal_gas, T_min=0, T_max=math.inf))
    wide = fluid.state(T=np.geomspace(valid.T_min, valid.T_max, 30)[:, None], P=np.geomspace(1e3, valid.P_max, 20))
    return min(wide.cv.min(), fluid.state(T=near[:, None], rho=rho_c * np.linspace(0.5, 1.5, 80)).cv.min())


def parameter_set(model: str, fluid: lo.Fluid, data: lo.Dataset) -> ParameterSet:
    """Raises if the values, as they are stored, have a second transition or a negative heat capacity."""
    substance, saturated, single = data.substance, data["vapor_pressure"].T, data["density"]
    values = {name.partition(".")[2]: float(f"{x:.9g}") for name, x in fluid.parameters.items()}
    fluid = fluid.replace(values)
    valid = lo.ValidRange(
        math.floor(100 * saturated.min()) / 100,
        float(math.ceil(max(single.T.max(), fluid.critical_point().T))),
        float(f"{1.005 * max(single.P.max(), fluid.critical_point().P):.3g}"),
    )
    if fault := second_transition(fluid, valid.T_min, valid.T_max):
        raise lo.NoSolutionError(fault)
    if least_cv(fluid, valid) <= 0:
        raise lo.NoSolutionError("cv turns negative inside the valid range")
    found, has_kernel = grids.deviations(fluid, data), "crossover" in fluid.model.terms
    return ParameterSet(
        substance=substance.name,
        model=model,
        values=values,
        valid_range=valid,
        data=f"{data.source}: {len(saturated)} saturation states, {len(single)} densities"
        + f", {len(data['cv'])} values of cv" * has_kernel,
        deviations={quantity: round(x, 2) for quantity, x in found.items()},
    )


def with_recommendation(sets: list[ParameterSet], substance: lo.Substance) -> list[ParameterSet]:
    """Mark the set with the least mean of its average deviations on the selection grid."""
    data = lo.reference_data(substance, **grids.SELECTION).select(T_min=sets[0].valid_range.T_min)
    if (hottest := sets[0].valid_range.T_max / substance.Tc) > 1.6:
        data += grids.hot_gas(substance, np.geomspace(1.5, hottest, 9)[[3, 5, 7]], (1.0, 4.0, 9.0))
    errors = [np.mean(list(grids.deviations(lo.model(s.model).fluid(s.values), data).values())) for s in sets]
    return [attrs.evolve(stored, recommended=bool(i == np.argmin(errors))) for i, stored in enumerate(sets)]


def fit_sets(datasets: list[lo.Dataset], models=MODELS, **batch) -> dict[tuple[str, str], ParameterSet | str]:
    """A set, or the reason why there is none, by substance and model."""
    outcome, todo = {}, [(data, model) for data in datasets for model in models]
    for seed in range(len(ATTEMPTS)):
        fits = lo.fit_many([job(model, data, seed) for data, model in todo], **batch) if todo else []
        for (data, model), result in zip(todo, fits, strict=True):
            try:
                outcome[data.substance.name, model] = parameter_set(model, result.fluid, data)
            except lo.LatticeosError as error:
                outcome[data.substance.name, model] = str(error)
        todo = [(data, model) for data, model in todo if isinstance(outcome[data.substance.name, model], str)]
    return outcome


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("fluids", nargs="*")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--journal")
    parser.add_argument("--out", type=Path, default=FOLDER)
    options = parser.parse_args()
    substances = [find_substance(name) for name in options.fluids] or [s for s in list_substances() if s.coolprop]
    outcome = fit_sets(
        [fitted_data(substance) for substance in substances],
        workers=options.workers,
        journal=options.journal,
        progress=lambda done, total, result: print(f"{done}/{total} {result}", file=sys.stderr, flush=True),
    )
    options.out.mkdir(parents=True, exist_ok=True)
    for substance in substances:
        found = [outcome[substance.name, model] for model in MODELS]
        for model, reason in zip(MODELS, found, strict=True):
            if isinstance(reason, str):
                print(f"left out: {substance.name}, {model}: {reason}")
        if sets := [stored for stored in found if not isinstance(stored, str)]:
            write_parameter_file(
                options.out / file_name(substance.name),
                with_recommendation(sets, substance),
                source="latticeos2026",
                citation="Fits of the latticeos project to the reference equations of state in CoolProp",
                priority=10,
            )


if __name__ == "__main__":
    main()
