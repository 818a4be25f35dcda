"""Print the tables on mixtures for docs/accuracy.md: six binaries, the stored pairs, and the blends."""

import csv
import functools
import warnings
from pathlib import Path

import numpy as np
from pages import number, table

import latticeos as lo

REFERENCE = Path(__file__).parent / "reference"
COLUMNS = {
    "bubble_pressure": "bubble pressure",
    "vapor_composition": "vapour composition",
    "liquid_density": "liquid density",
    "supercritical_density": "supercritical density",
}
BLEND_TEMPERATURES = (0.68, 0.74, 0.80, 0.86, 0.92)  # over the mean of the critical temperatures
BLENDS_SHOWN = ("air", "R410A", "R407C")
BLEND_MODELS = {"recommended": "recommended", "pr": "`pr`"}

Pair = tuple[str, str]


@functools.cache
def reference_states() -> dict[Pair, dict[str, dict[str, np.ndarray]]]:
    """By pair, and then by kind of state: its columns."""
    lines = (REFERENCE / "binary_mixtures.csv").read_text(encoding="utf-8").splitlines()
    found: dict = {}
    for row in csv.DictReader(line for line in lines if not line.startswith("#")):
        columns = found.setdefault((row["first"], row["second"]), {}).setdefault(row["state"], {})
        for name, header in {"T": "T", "P": "P", "x": "x1", "y": "y1", "rho": "rho"}.items():
            columns[name] = np.append(columns.get(name, []), float(row[header] or "nan"))
    return found


def mean_percent(misfits) -> float:
    """No state counts for more than 100, as does one without a solution."""
    return 100 * float(np.fmin(np.abs(misfits), 1).mean())


def scores(mixture: lo.Mixture, states: dict) -> dict[str, float]:
    """The deviations of `COLUMNS`."""
    bubble = states["bubble"]
    found = mixture.bubble_point(np.c_[bubble["x"], 1 - bubble["x"]], T=bubble["T"], errors="nan")
    misfits = {"bubble_pressure": found.P / bubble["P"] - 1, "vapor_composition": found.y[:, 0] - bubble["y"]}
    for kind in ("liquid", "supercritical"):
        own = states[kind]
        rho = mixture.density(own["T"], own["P"], np.c_[own["x"], 1 - own["x"]], "homogeneous", errors="nan")
        misfits[f"{kind}_density"] = rho / own["rho"] - 1
    return {name: mean_percent(misfit) for name, misfit in misfits.items()}


def critical_scores(mixture: lo.Mixture, critical: dict) -> list[float]:
    hottest = [next(iter(mixture.critical_points(x)), None) for x in critical["x"]]
    found = np.array([(point.T, point.P) if point else (np.nan, np.nan) for point in hottest])
    return [mean_percent(found[:, 0] / critical["T"] - 1), mean_percent(found[:, 1] / critical["P"] - 1)]


def with_fitted_k(pair: Pair, model: str | None, source: str) -> lo.Mixture:
    """k alone, fitted to the bubble pressures that are scored."""
    bubble = reference_states()[pair]["bubble"]
    data = lo.Dataset.from_arrays(T=bubble["T"], x=bubble["x"], bubble_pressure=bubble["P"])
    return lo.fit(lo.mixture([lo.fluid(name, model, source) for name in pair], k=0), data).fluid


MODELS = {
    "**recommended, stored pairs**": functools.partial(lo.mixture, model="recommended"),
    "recommended, k = 0": functools.partial(lo.mixture, model="recommended", k=0),
    "recommended, k fitted": functools.partial(with_fitted_k, model=None, source="wide2026"),
    "`pr`, stored k": functools.partial(lo.mixture, model="pr"),
    "`pr`, k fitted": functools.partial(with_fitted_k, model="pr", source="critical constants"),
    "`kk+mc+crossover`, k fitted": functools.partial(with_fitted_k, model="kk+mc+crossover", source="latticeos2026"),
    "`sl`, k fitted": functools.partial(with_fitted_k, model="sl", source="latticeos2026"),
}


def binaries_table() -> str:
    body = []
    for label, build in MODELS.items():
        rows = []
        for pair, states in reference_states().items():
            mixture = build(pair)
            rows.append([*scores(mixture, states).values(), *critical_scores(mixture, states["critical"])])
        body.append([label, *map(number, np.mean(rows, axis=0))])
    return table(["model", *COLUMNS.values(), "Tc", "Pc"], body)


def library_table() -> str:
    left_out = [row["source"] for row in csv.DictReader((REFERENCE / "pairs_left_out.csv").read_text().splitlines())]
    body = []
    for source in ("wide2026", "pr2026"):
        pairs = [pair for pair in lo.stored_pairs() if pair.source == source]
        figures = ([pair.deviations[name] for pair in pairs if name in pair.deviations] for name in COLUMNS)
        cells = [" / ".join(map(number, np.percentile(each, [50, 90]))) for each in figures]
        body.append([f"`{source}`", len(pairs), left_out.count(source), *cells])
    return table(["source", "pairs", "left out", *COLUMNS.values()], body)


def saturated_blend(blend: lo.Mixture, T: float, vapor_fraction: int) -> tuple[float, float, float]:
    """CoolProp's P, density and enthalpy at a bubble or dew point. Its solver is trusted only as far as it checks."""
    import CoolProp.CoolProp as CP

    names = "&".join(component.substance.coolprop for component in blend.components)
    solver, phase = CP.AbstractState("HEOS", names), CP.AbstractState("HEOS", names)
    solver.set_mole_fractions(list(blend.z))
    solver.update(CP.QT_INPUTS, vapor_fraction, T)
    phase.specify_phase(CP.iphase_gas)  # so that it takes the density as given
    densities = [solver.saturated_liquid_keyed_output(CP.iDmolar), solver.saturated_vapor_keyed_output(CP.iDmolar)]
    conditions = []
    for x, rho in zip((solver.mole_fractions_liquid(), solver.mole_fractions_vapor()), densities, strict=True):
        phase.set_mole_fractions(x)
        phase.update(CP.DmolarT_INPUTS, rho, T)
        conditions.append([phase.p(), *map(phase.fugacity, range(len(x)))])
    if not (np.allclose(*conditions, rtol=1e-4) and densities[0] > 2 * densities[1]):
        raise ValueError("the two phases are not in equilibrium")
    return solver.p(), solver.rhomolar(), solver.hmolar()


def blend_scores(blend: lo.Mixture) -> list[float]:
    """The largest deviations in bubble pressure, dew pressure, liquid density and enthalpy of vaporisation."""
    misfits = []
    for T in np.array(BLEND_TEMPERATURES) * (blend.z @ [component.substance.Tc for component in blend.components]):
        try:
            (P_bubble, rho, h_liquid), (P_dew, _, h_vapor) = (saturated_blend(blend, T, share) for share in (0, 1))
        except ValueError:
            continue
        ours = blend.state(T=T, vapor_fraction=[0.0, 1.0])
        found = np.array([*ours.P, ours.rho[0], ours.h[1] - ours.h[0]])
        misfits.append(found / [P_bubble, P_dew, rho, h_vapor - h_liquid] - 1)
    return list(100 * np.abs(misfits).max(axis=0))


def blends_table() -> str:
    body = []
    for model, label in BLEND_MODELS.items():
        every = {blend.name: blend_scores(lo.mixture(blend.name, model=model)) for blend in lo.blends()}
        columns = np.array(list(every.values())).T
        worst = [f"{number(column.max())} ({list(every)[column.argmax()]})" for column in columns]
        body += [[label, name, *map(number, every[name])] for name in BLENDS_SHOWN]
        body.append([label, f"median of all {len(every)}", *map(number, np.median(columns, axis=1))])
        body.append([label, "worst", *worst])
    heading = ["model", "blend", "bubble pressure", "dew pressure", "liquid density", "enthalpy of vaporisation"]
    return table(heading, body)


def accuracy_table() -> str:
    """The tables, with the text that belongs between them."""
    template = (Path(__file__).parent / "templates" / "accuracy-of-mixtures.md").read_text(encoding="utf-8")
    return template.format(binaries=binaries_table(), library=library_table(), blends=blends_table()).rstrip()


if __name__ == "__main__":
    warnings.simplefilter("ignore", lo.LatticeosWarning)
    print(accuracy_table())
