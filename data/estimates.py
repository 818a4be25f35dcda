"""Estimate twenty fluids from their constants alone, under the library's prior, and score them on the yardstick.

    python data/estimates.py [FLUID ...]

docs/fitting.md states the result. An estimate leaves its own fluid out of the prior.
"""

import sys

import numpy as np
import yardstick
from sparse_fits import MODEL, SHOWN, table_line, twenty

import latticeos as lo


def main() -> None:
    print(table_line("deviations in %", SHOWN))
    rows = []
    for name in sys.argv[1:] or [substance.name for substance in twenty()]:
        try:
            fluid = lo.estimate(MODEL, name).fluid
        except lo.NoSolutionError as error:
            print(f"{name}: {error}")
            continue
        scores = yardstick.flattened(yardstick.score(fluid))
        rows.append([scores[key] for key in SHOWN.values()])
        print(table_line(name, rows[-1]), flush=True)
    if rows:
        print(table_line("median", np.median(rows, axis=0)))
        print(table_line("worst", np.max(rows, axis=0)))


if __name__ == "__main__":
    main()
