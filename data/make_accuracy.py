"""Write docs/accuracy.md: the shipped sets on the yardstick grid. Needs CoolProp."""

import collections
import functools
import warnings

import grids
import numpy as np
from CoolProp.CoolProp import PropsSI
from make_library import MODELS
from make_mixture_accuracy import accuracy_table
from pages import number, table, write_page
from tables import rows

import latticeos as lo
from latticeos.catalog import list_parameter_sets, list_substances

BEST = "recommended"
KEYS = (*grids.SCORED, "score", "compressed_liquid_density")
HEADING = ["Psat", "liquid", "vapour", "supercritical", "**score**", "compressed liquid"]
BASELINE_KEYS = ("psat", "rho_liquid", "rho_vapor", "rho_super", "score")


@functools.cache
def yardstick(name: str) -> lo.Dataset:
    return lo.reference_data(name, **grids.YARDSTICK)


def shipped(name: str, model: str) -> lo.Fluid:
    return lo.fluid(name) if model == BEST else lo.fluid(name, model, None if model == "pr" else "latticeos2026")


@functools.cache
def measured(name: str, model: str) -> dict[str, float]:
    found = grids.deviations(shipped(name, model), yardstick(name))
    return found | {"score": grids.score(found)}


def column(names, model: str, key: str) -> np.ndarray:
    return np.array([measured(name, model).get(key, np.nan) for name in names])


def parameter_count(model: str) -> str:
    """Fitted ones, and constants taken from the reference."""
    composed = lo.model(model)
    given = sum(len(term.substance_constants) for term in composed.terms.values())
    fitted = len(composed.parameters) - given - (model == "kk")  # its v is held
    return f"{fitted} + {given}" if given else str(fitted)


def baseline(model: str) -> dict[str, dict[str, str]]:
    return {row["fluid"]: row for row in rows("reference/baseline.csv") if row["model"] == model}


def by_model() -> str:
    body = []
    for label, model, compressed in (
        ("PC-SAFT, Esper et al.", "pcsaft_esper2023", "0.95"),
        ("PC-SAFT, refitted", "pcsaft_refit", "-"),
    ):
        means = [np.mean([float(row[key]) for row in baseline(model).values()]) for key in BASELINE_KEYS]
        body.append([label, "3 to 5", *map(number, means), compressed])
    for model in ("pr", *MODELS, BEST):
        means = [number(np.nanmean(column(grids.YARDSTICK_FLUIDS, model, key))) for key in KEYS]
        body.append([f"**{BEST}**", "", *means] if model == BEST else [f"`{model}`", parameter_count(model), *means])
    return table(["model", "parameters", *HEADING], body)


def by_fluid() -> tuple[str, str]:
    body, losses = [], []
    for name in grids.YARDSTICK_FLUIDS:
        ours, theirs = measured(name, BEST), baseline("pcsaft_esper2023")[name]
        scores = [
            measured(name, "pr")["score"],
            theirs["score"],
            baseline("pcsaft_refit")[name]["score"],
            ours["score"],
        ]
        body.append([name, *map(number, scores), f"`{shipped(name, BEST).model}`"])
        for label, key, other in zip(HEADING[:4], KEYS, BASELINE_KEYS, strict=False):
            if ours[key] > float(theirs[other]):
                losses.append(f"{name}, {label} ({ours[key]:.2f} against {float(theirs[other]):.2f})")
    heading = ["fluid", "`pr`", "PC-SAFT, Esper et al.", "PC-SAFT, refitted", f"**{BEST}**", "which is"]
    return table(heading, body), "; ".join(losses) or "none"


def caloric(name: str, model: str) -> list[float]:
    """AARD of cp, then of the speed of sound: saturated liquid and vapour to 0.95 Tc, and supercritical states."""
    fluid, data, found = shipped(name, model), yardstick(name), []
    T, hot = data["vapor_pressure"].T, data["density"][data["density"].T > data.substance.Tc]
    T = T[T <= 0.95 * data.substance.Tc]
    for attribute, key in (("cp", "Cpmolar"), ("speed_of_sound", "speed_of_sound")):
        for given, inputs in (
            ({"T": T, "vapor_fraction": 0.0}, ("T", T, "Q", 0)),
            ({"T": T, "vapor_fraction": 1.0}, ("T", T, "Q", 1)),
            ({"T": hot.T, "P": hot.P}, ("T", hot.T, "P", hot.P)),
        ):
            calculated = getattr(fluid.state(**given, errors="nan"), attribute)
            found.append(grids.aard(calculated, PropsSI(key, *inputs, data.substance.coolprop)))
    return found


def caloric_table() -> str:
    models = ("pr", "sl", "kk", "xsl", "kk+crossover", BEST)
    found = {model: [caloric(name, model) for name in grids.YARDSTICK_FLUIDS] for model in models}
    body = [[m if m == BEST else f"`{m}`", *(number(x, 1) for x in np.mean(found[m], axis=0))] for m in models]
    for name in ("methane", "carbon dioxide", "n-hexane", "methanol", "water"):
        body.append([f"{BEST}, {name}", *(number(x, 1) for x in found[BEST][grids.YARDSTICK_FLUIDS.index(name)])])
    return table(["", *(f"{x}, {y}" for x in ("cp", "w") for y in ("liquid", "vapour", "supercritical"))], body)


def whole_library() -> dict[str, str]:
    names = [substance.name for substance in list_substances() if substance.coolprop]
    ours = {name: {s.model for s in list_parameter_sets(name) if s.source == "latticeos2026"} for name in names}
    body = []
    for model in ("pr", *MODELS, BEST):
        scores = column([name for name in names if model in (*ours[name], "pr", BEST)], model, "score")
        body.append(
            [model if model == BEST else f"`{model}`", len(scores), *map(number, np.percentile(scores, [50, 90, 100]))]
        )
    winners = collections.Counter(str(shipped(name, BEST).model) for name in names)
    worst = sorted(names, key=lambda name: -measured(name, BEST)["score"])[:5]
    missing = [f"`{model}` for {name}" for name in names for model in MODELS if model not in ours[name]]
    return {
        "library": table(["model", "fluids", "median score", "9 in 10 below", "worst"], body),
        "winners": ", ".join(f"`{model}` for {count}" for model, count in winners.most_common()),
        "worst": ", ".join(f"{name} ({measured(name, BEST)['score']:.2f})" for name in worst),
        "missing": ", ".join(missing) or "none",
        "no_reference": ", ".join(s.name for s in list_substances() if not s.coolprop and s.Tc),
    }


def main() -> None:
    warnings.simplefilter("ignore", lo.ExtrapolationWarning)
    fluids, losses = by_fluid()
    parts = {"models": by_model(), "fluids": fluids, "losses": losses, "caloric": caloric_table()}
    write_page("accuracy.md", mixtures=accuracy_table(), **parts, **whole_library())


if __name__ == "__main__":
    main()
