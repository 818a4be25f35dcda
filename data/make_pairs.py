"""Fit the stored binary parameters: k for `pr`, and k, l, d and the slope of k for the sets of wide2026.

    python data/make_pairs.py [pr2026] [wide2026] [--cache FOLDER] [--workers N]

The reference states are those of pair_references.py. A pair's deviations are taken on states that were not fitted, and
one that stays poor goes to reference/pairs_left_out.csv instead of the library.
"""

import argparse
import csv
import functools
import io
import itertools
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import CoolProp
import numpy as np
import platformdirs
from pair_ranges import contains, false_splits, narrowed, rounded_range, thermodynamic_factors
from pair_references import WATER_SOLUBLE, boiling_range, follows_densities, publication, reference_states
from scipy.optimize import least_squares

import latticeos as lo
from latticeos.catalog import find_substance
from latticeos.catalog.table import write_file
from latticeos.files import write_atomically

FOLDER = Path(__file__).parents[1] / "plugins" / "library" / "latticeos_library" / "parameters" / "mixtures"
LEFT_OUT = Path(__file__).parent / "reference" / "pairs_left_out.csv"
CACHE = platformdirs.user_cache_path("latticeos-pair-references")
CITATION = "Fits of the latticeos project to the mixture models in CoolProp"

HYDROCARBONS = """methane ethane propane n-butane isobutane n-pentane isopentane n-hexane n-heptane n-octane n-nonane
n-decane ethylene propylene"""
GASES = "nitrogen oxygen argon CO2 CO hydrogen helium H2S SO2 ammonia"
REFRIGERANTS = "R22 R23 R32 R116 R125 R134a R143a R152a R227ea R245fa R1233zd(E) R1234yf R1234ze(E) R13I1"
SOLVENTS = "water benzene toluene cyclohexane methanol ethanol acetone"

# Of the misfits. That of the vapour's composition is absolute; that of the scarce heavy part of it is in its logarithm.
WEIGHTS = {
    "bubble_pressure": 1.0,
    "vapor_composition": 1.0,
    "heavy_in_vapor": 0.05,
    "liquid_density": 2.0,
    "supercritical_density": 0.5,
}
UNFITTED_VOLUMES = 0.4  # a factor on the weights of densities, where the reference itself never saw any
NOISE = 0.005  # misfits well above this count by their size, not by its square
UNSOLVED = 0.1  # the misfit of a state that has no solution
TYPICAL = {"k": 0.02, "dk_dT": 2e-4, "l": 0.03, "d": 0.1}  # a value of this size counts as a misfit of NOISE; k is free
NOT_ZERO = 1e-6  # a start of exactly 0 would have kernels compiled without that parameter, for one use
COLD_SHARE = 0.2  # of the boiling range; there few data exist, and one model may split a liquid that the other does not
HOT_SHARE = 0.2  # there one model may have passed its critical point while the other still boils
FEWEST_BUBBLE_POINTS = 8  # of the 16 that are held out; fewer are stable where the liquids hardly mix
LEAST_FACTOR = 0.03  # the thermodynamic factor that a fit keeps where the reference mixes; 0 is the edge of a split
COST_OF_MIXING = 1.0  # %; a fit without false splits may lose this much in bubble pressure, or else the range narrows
ROUGH_LIMIT = 10.0  # %, for each deviation of a pair that is kept only because k = 0 is much worse
HOT_GAS_LIMIT = 5.0  # %, for every density of a hot gas that was not fitted
COLDEST_WATER = 372.0  # K; below it a fit to the reference can miss the real solubility of a gas fiftyfold
ROUGH_GAIN = 2.0  # k = 0 is much worse if it misses the bubble pressure by this many times as much


class Source(NamedTuple):
    """What one file of pairs is for. `limits` are the deviations, in %, above which a pair is left out."""

    model: str | None
    pure_source: str
    free: tuple[str, ...]
    fitted_to: tuple[str, ...]
    limits: dict[str, float]


SOURCES = {
    "pr2026": Source("pr", "critical constants", ("k",), ("bubble_pressure",), {"bubble_pressure": 8.0}),
    "wide2026": Source(
        None,
        "wide2026",
        ("k", "dk_dT", "l", "d"),
        tuple(WEIGHTS),
        # Densities get much room: many references saw few, and without the pair they would mostly be no better.
        {"bubble_pressure": 5.0, "liquid_density": 6.0},
    ),
}
SHARED_LIMITS = {"vapor_composition": 4.0, "heavy_in_vapor": 50.0}


class PoorPair(Exception):
    """Says why a pair is left out."""


def candidates() -> list[list[lo.Substance]]:
    """Each pair that CoolProp has a fitted model of, with the substance of lower critical temperature first."""
    names = " ".join([HYDROCARBONS, GASES, REFRIGERANTS, SOLVENTS]).split()
    substances = sorted(map(find_substance, names), key=lambda substance: substance.Tc)
    return [list(pair) for pair in itertools.combinations(substances, 2) if publication(list(pair))]


def fractions(first: np.ndarray) -> np.ndarray:
    return np.c_[first, 1 - first]


def misfits(mixture: lo.Mixture, states: dict, quantities: tuple[str, ...] = tuple(WEIGHTS)) -> dict[str, np.ndarray]:
    bubble = states["bubble"]
    found = mixture.bubble_point(fractions(bubble["x"]), T=bubble["T"], errors="nan")
    every = {
        "bubble_pressure": found.P / bubble["P"] - 1,
        "vapor_composition": found.y[:, 0] - bubble["y"],
        "heavy_in_vapor": np.log(found.y[:, 1] / (1 - bubble["y"])),
    }
    for kind in ("liquid", "supercritical"):
        if f"{kind}_density" in quantities and (own := states.get(kind)):
            rho = mixture.density(own["T"], own["P"], fractions(own["x"]), "homogeneous", errors="nan")
            every[f"{kind}_density"] = rho / own["rho"] - 1
    return {name: misfit for name, misfit in every.items() if name in quantities}


def first_k(mixture: lo.Mixture, bubble: dict) -> float:
    """The k that best equates the fugacities of the reference's phases. It needs no phase equilibrium of ours."""
    T, P, x, y = bubble["T"], bubble["P"], fractions(bubble["x"]), fractions(bubble["y"])

    def mismatch(k: np.ndarray) -> np.ndarray:
        trial = mixture.replace(k=k[0])
        liquid = np.log(x) + trial.ln_phi(T, P, x, "liquid", errors="nan")
        vapor = np.log(y) + trial.ln_phi(T, P, y, "vapor", errors="nan")
        return np.nan_to_num((y * (liquid - vapor)).sum(axis=1), nan=UNSOLVED)

    return least_squares(mismatch, [0.01], bounds=(-1, 0.6), loss="soft_l1", f_scale=0.02, ftol=1e-3, x_scale=0.1).x[0]


def solvable(mixture: lo.Mixture, bubble: dict) -> dict:
    """The bubble points that this mixture has. The others would show the search no way, and are slow to fail."""
    is_solved = ~np.isnan(mixture.bubble_point(fractions(bubble["x"]), T=bubble["T"], errors="nan").P)
    if is_solved.sum() < FEWEST_BUBBLE_POINTS:
        raise PoorPair("too few stable bubble points in our model")
    return {name: x[is_solved] for name, x in bubble.items()}


def weight_of_densities(pair: list[lo.Substance]) -> float:
    return 1.0 if follows_densities(pair) else UNFITTED_VOLUMES


def fitted(
    mixture: lo.Mixture, states: dict, source: Source, density_weight: float, miscible: dict | None = None
) -> lo.Mixture:
    """The best values. At the temperatures and pressures of `miscible`, a split counts as a large misfit."""
    # About the middle of the boiling range, k and its slope are nearly independent.
    T_middle = float(states["bubble"]["T"].mean())
    start = {name: NOT_ZERO * TYPICAL[name] for name in source.free}
    start["k"] = first_k(mixture.replace(start), states["bubble"])
    states = states | {"bubble": solvable(mixture.replace(start), states["bubble"])}
    weights = {name: weight * (density_weight if "density" in name else 1) for name, weight in WEIGHTS.items()}

    def build(steps: np.ndarray) -> lo.Mixture:
        """The search begins at ones, so that its differences are not lost in the solvers' rounding."""
        values = {name: start[name] + TYPICAL[name] * (step - 1) for name, step in zip(source.free, steps, strict=True)}
        return mixture.replace(values, T_ref=T_middle)

    def residuals(steps: np.ndarray) -> np.ndarray:
        trial = build(steps)
        found = misfits(trial, states, source.fitted_to)
        weighted = [weights[name] * np.nan_to_num(misfit, nan=UNSOLVED) for name, misfit in found.items()]
        if miscible:
            weighted.append(np.maximum(LEAST_FACTOR - thermodynamic_factors(trial, miscible), 0))
        return np.concatenate([*weighted, NOISE * (steps[1:] - 1)])

    options = {"loss": "soft_l1", "f_scale": NOISE, "diff_step": 1e-4, "ftol": 2e-3, "max_nfev": 15}
    steps = least_squares(residuals, np.ones(len(start)), bounds=(-14, 16), **options).x
    values = {name: build(steps).parameters[name] for name in source.free}
    values["k"] += values.get("dk_dT", 0.0) * (mixture.T_ref - T_middle)
    if values["k"] >= 1:
        raise PoorPair("k would exceed 1")
    return mixture.replace({name: round(x, 7 if name == "dk_dT" else 5) for name, x in values.items()})


def deviations(mixture: lo.Mixture, states: dict) -> dict[str, float]:
    """Means in %. No state counts for more than 100, as does one without a solution."""
    return {name: round(100 * float(np.fmin(abs(x), 1).mean()), 2) for name, x in misfits(mixture, states).items()}


class Fit(NamedTuple):
    mixture: lo.Mixture
    scores: dict[str, float]
    scores_without_k: dict[str, float]
    valid_range: dict[str, float] | None  # None if too little is free of false splits


def faults(scores: dict[str, float], limits: dict[str, float]) -> str:
    return "; ".join(f"{name} {scores[name]:.1f} %" for name, limit in limits.items() if scores.get(name, 0) > limit)


def rough_limits(source: Source) -> dict[str, float]:
    return {name: max(limit, ROUGH_LIMIT) for name, limit in (source.limits | SHARED_LIMITS).items()}


def objection(fit: Fit, source: Source, may_be_rough: bool) -> str:
    """Why this fit is not to be stored; empty if it is."""
    beats_no_k = ROUGH_GAIN * fit.scores["bubble_pressure"] < fit.scores_without_k["bubble_pressure"]
    limits = rough_limits(source) if may_be_rough and beats_no_k else source.limits | SHARED_LIMITS
    return faults(fit.scores, limits) or ("" if fit.valid_range else "two liquids where the reference has one")


def record(pair: list[lo.Substance], source: Source, cache: Path) -> dict:
    """The pair's table in the file. One that is poor is tried without its coldest states, then without its hottest."""
    reference = reference_states(pair, cache)
    coldest, hottest = boiling_range(pair)
    span = hottest - coldest
    parts = {
        "all": reference,
        "warm": within(reference, T_min=coldest + COLD_SHARE * span),
        "cool": within(reference, T_max=hottest - HOT_SHARE * span),
    }
    fit_of = functools.cache(lambda part: best_fit(pair, source, parts[part], reference))
    reasons = {}
    # A rough fit that reaches the hot gas serves more users than a close one that ends below the critical point.
    for names, may_be_rough in itertools.product([("all", "warm"), ("cool",)], [False, True]):
        for part in names:
            fit = fit_of(part)
            reasons[part] = fit if isinstance(fit, str) else objection(fit, source, may_be_rough)
            if not reasons[part]:
                return table_of(pair, source, fit)
    raise PoorPair(reasons["warm"])


def within(reference: dict, T_min: float = 0.0, T_max: float = np.inf) -> dict:
    """The reference states between these temperatures. A kind of state that has none there is dropped."""
    kept: dict = {use: {} for use in reference}
    for use, states in reference.items():
        for kind, columns in states.items():
            is_inside = (T_min < columns["T"]) & (columns["T"] < T_max)
            if is_inside.any():
                kept[use][kind] = {name: x[is_inside] for name, x in columns.items()}
    return kept


def best_fit(pair: list[lo.Substance], source: Source, part: dict, reference: dict) -> Fit | str:
    """The fit to a part of the states, or why there is none. One with false splits is redone with a penalty."""
    states, held_out = part["fitted"], part["held out"]
    if min(len(each.get("bubble", {}).get("T", ())) for each in (states, held_out)) < FEWEST_BUBBLE_POINTS:
        return "too few stable bubble points in the reference"
    bare = lo.mixture([lo.fluid(substance, source.model, source.pure_source) for substance in pair], k=0.0)
    try:
        mixture = fitted(bare, states, source, weight_of_densities(pair))
    except PoorPair as reason:
        return str(reason)
    scores = deviations(mixture, held_out)
    limits = rounded_range(states)
    miscible = reference["mixing"].get("miscible")
    if contains(limits, false_splits(mixture, miscible)).any():
        inside = {name: x[contains(limits, miscible)] for name, x in miscible.items()}
        mixing = fitted(bare, states, source, weight_of_densities(pair), inside)
        its_scores = deviations(mixing, held_out)
        is_cured = not false_splits(mixing, inside)["T"].size
        is_as_good = its_scores["bubble_pressure"] < scores["bubble_pressure"] + COST_OF_MIXING
        if is_cured and is_as_good and not faults(its_scores, source.limits | SHARED_LIMITS):
            mixture, scores = mixing, its_scores
    splits = false_splits(mixture, miscible)
    limits = extended_upwards(extended_downwards(limits, mixture, source, part["cold"]), mixture, reference["held out"])
    if pair[1].name == "water" and pair[0].name not in WATER_SOLUBLE:
        limits["T_min"] = max(limits["T_min"], COLDEST_WATER)
    limits = narrowed(limits, splits, miscible, states)
    return Fit(mixture, scores, deviations(bare, held_out), limits)


def extended_downwards(limits: dict[str, float], mixture: lo.Mixture, source: Source, cold: dict) -> dict[str, float]:
    """The range, continued below the fitted states for as long as each colder isotherm is within the rough limits."""
    # So cold a vapour holds next to nothing of the heavy part.
    allowed = {name: limit for name, limit in rough_limits(source).items() if name != "heavy_in_vapor"}
    for T in np.unique(cold.get("bubble", {}).get("T", []))[::-1]:
        isotherm = within({"cold": cold}, np.nextafter(T, 0), np.nextafter(T, np.inf))["cold"]
        if faults(deviations(mixture, isotherm), allowed):
            break
        limits = limits | {"T_min": float(np.floor(T))}
    return limits


def extended_upwards(limits: dict[str, float], mixture: lo.Mixture, states: dict) -> dict[str, float]:
    """The range of a pair that was fitted without its hottest states, continued over the hot gas if that is right."""
    gas = states.get("supercritical")
    if not gas or gas["T"].max() < limits["T_max"]:
        return limits
    rho = mixture.density(gas["T"], gas["P"], fractions(gas["x"]), "homogeneous", errors="nan")
    is_right = 100 * abs(rho / gas["rho"] - 1).max() < HOT_GAS_LIMIT
    return limits | {"T_max": float(np.ceil(gas["T"].max()))} if is_right else limits


def table_of(pair: list[lo.Substance], source: Source, fit: Fit) -> dict:
    mixture = fit.mixture
    fluids = mixture.components
    return {
        "between": [substance.name for substance in pair],
        "rule": mixture.rule,
        "models": [fluid.model.name for fluid in fluids],
        "sources": [fluid.source for fluid in fluids],
        "data": f"CoolProp {CoolProp.__version__} ({publication(pair)}): bubble points"
        + (" and densities" if "liquid_density" in source.fitted_to else ""),
        "parameters": {name: mixture.parameters[name] for name in source.free},
        "valid_range": fit.valid_range,
        "deviations": {name: score for name, score in fit.scores.items() if name != "heavy_in_vapor"},
    }


def write_left_out(source: str, rows: list[list[str]]) -> None:
    """Those of other sources stay."""
    earlier = list(csv.reader(LEFT_OUT.read_text(encoding="utf-8").splitlines()))[1:] if LEFT_OUT.exists() else []
    rows = sorted([row for row in earlier if row[0] != source] + [[source, *row] for row in rows])
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([["source", "first", "second", "reason"], *rows])
    write_atomically(LEFT_OUT, text.getvalue())


def record_or_reason(source: Source, cache: Path, pair: list[lo.Substance]) -> dict | str:
    warnings.simplefilter("ignore", lo.LatticeosWarning)  # of extrapolation, in trials
    try:
        return record(pair, source, cache)
    except PoorPair as reason:
        return str(reason)


def make(name: str, cache: Path, workers: int | None) -> None:
    pairs = candidates()
    records, left_out = [], []
    with ProcessPoolExecutor(workers) as pool:
        outcomes = pool.map(functools.partial(record_or_reason, SOURCES[name], cache), pairs)
        for pair, outcome in zip(pairs, outcomes, strict=True):
            names = [substance.name for substance in pair]
            if isinstance(outcome, str):
                left_out.append([*names, outcome])
                print(name, *names, "is left out:", outcome, flush=True)
            else:
                records.append(outcome)
                print(name, *names, outcome["parameters"], *outcome["deviations"].values(), flush=True)
    FOLDER.mkdir(exist_ok=True)
    write_file(FOLDER / f"{name}.toml", {"source": name, "citation": CITATION, "priority": 10, "pair": records})
    write_left_out(name, left_out)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("sources", nargs="*", default=list(SOURCES), help=" or ".join(SOURCES))
    parser.add_argument("--cache", type=Path, default=CACHE, help="where the reference states are kept")
    parser.add_argument("--workers", type=int, help="processes; by default one a core")
    arguments = parser.parse_args()
    for source_name in arguments.sources:
        make(source_name, arguments.cache, arguments.workers)
