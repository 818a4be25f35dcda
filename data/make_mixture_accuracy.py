"""Print how well each model, with k = 0 and with a fitted k, meets the reference states of six binary mixtures."""

import csv
import functools
import warnings
from pathlib import Path

import numpy as np
from pages import number, table

import latticeos as lo

STATES = Path(__file__).parent / "reference" / "binary_mixtures.csv"
LIBRARY = "latticeos2026"
BEST = "kk+mc+crossover"
# The heading of each column: its model, and the value at which k is held, if it is not fitted.
COLUMNS = {
    "`states`, k = 0": (BEST, 0.0),
    "`states`, k": (BEST, None),
    "`pr`, k": ("pr", None),
    "`sl`, k": ("sl", None),
}


@functools.cache
def reference_states() -> dict[tuple[str, str], lo.Dataset]:
    """The bubble points and liquid densities of each pair."""
    lines = STATES.read_text(encoding="utf-8").splitlines()
    rows = list(csv.DictReader(line for line in lines if not line.startswith("#")))

    def columns(pair: tuple[str, str], state: str, **headers: str) -> dict[str, list[float]]:
        own = [row for row in rows if (row["first"], row["second"]) == pair and row["state"] == state]
        return {keyword: [float(row[header]) for row in own] for keyword, header in headers.items()}

    return {
        pair: lo.Dataset.from_arrays(**columns(pair, "bubble", T="T", x="x1", y="y1", bubble_pressure="P"))
        + lo.Dataset.from_arrays(**columns(pair, "liquid", T="T", P="P", x="x1", density="rho"), phase="liquid")
        for pair in dict.fromkeys((row["first"], row["second"]) for row in rows)
    }


def fitted(pair: tuple[str, str], model: str, k: float | None = None) -> lo.FitResult:
    """k follows the bubble pressures alone; the densities are predicted."""
    mixture = lo.mixture([lo.fluid(name, model, None if model == "pr" else LIBRARY) for name in pair])
    compared = {"vapor_composition": 0, "density": 0}
    return lo.fit(mixture, reference_states()[pair], fixed={} if k is None else {"k": k}, weights=compared)


def scores(result: lo.FitResult) -> list[float]:
    """The average absolute deviations of bubble pressure and liquid density, in %. An unsolved state counts 100."""
    deviations = (result.deviations[quantity] for quantity in ("bubble_pressure", "density"))
    return [100 * float(np.nan_to_num(abs(found), nan=1.0).mean()) for found in deviations]


def accuracy_table() -> str:
    def cell(pressure_and_density) -> str:
        return " / ".join(map(number, pressure_and_density))

    body = []
    every_score = []
    for pair in reference_states():
        results = {heading: fitted(pair, *column) for heading, column in COLUMNS.items()}
        every_score.append([scores(result) for result in results.values()])
        of_states = results["`states`, k"]
        k = number(of_states.parameters["k"], 3)
        body.append([" + ".join(of_states.fluid.names), k, *map(cell, every_score[-1])])
    body.append(["**mean**", "", *map(cell, np.mean(every_score, axis=0))])
    return table(["binary", "k of `states`", *COLUMNS], body)


if __name__ == "__main__":
    warnings.simplefilter("ignore", lo.LatticeosWarning)
    print(accuracy_table())
