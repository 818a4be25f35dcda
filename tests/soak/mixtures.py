"""Random states and phase boundaries of mixtures, before judges that share no code with the solvers.

    python tests/soak/mixtures.py [--binary 500000] [--many 7500] [--boundaries 5000] [--seed 0]

Each wrong answer and each refusal is printed as a line of Python that repeats it, after `import latticeos as lo`.
The exit status is 1 if an answer is wrong, or if 0.01 % or more of a part are refused. A hang ends with a traceback.
"""

import argparse
import contextlib
import faulthandler
import sys
import time
import warnings
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

import latticeos as lo
from soak import binary_hull, boundary_scan, many_starts, mixture_cases
from soak.mixture_cases import MODELS, Findings
from soak.run import generator

HULLS = 24  # pairs (T, P) for each binary mixture
STATES = 50  # for each mixture of many components
LINES = 16  # isotherms, and as many isobars, for each mixture whose boundaries are judged
CHAIN_RULES = ["original", "quadratic", "surface"]
# Each size of each model is compiled anew, so the dear models keep to few components.
SIZES = [
    *((n, "pr", "van_der_waals") for n in (3, 4, 6, 8, 10)),
    *((n, "sl", "original") for n in (3, 5, 7, 9)),
    (4, "sl", "quadratic"),
    (3, "qlf+mc", "surface"),
    (5, "kk", "states"),
    (3, "recommended", "states"),
]
MOST_REFUSED = 1e-4
HANG = 600  # seconds for one mixture, with its compilation


@contextlib.contextmanager
def quietly():
    """The states go far beyond the valid ranges, and the judges beyond close packing."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", lo.LatticeosWarning)
        yield


def check_binary(index, seed, hulls=HULLS):
    """The models in turn, then a polymer solution under each of its rules."""
    rng = generator(seed, f"binary {index}")
    turn = index % (len(MODELS) + len(CHAIN_RULES))
    if turn < len(MODELS):
        case = mixture_cases.random_binary(rng, *MODELS[turn])
    else:
        case = mixture_cases.random_solution(rng, CHAIN_RULES[turn - len(MODELS)])
    with quietly():
        return binary_hull.audit(case, rng, hulls)


def check_many(index, seed, states=STATES):
    rng = generator(seed, f"many {index}")
    case = mixture_cases.random_multicomponent(rng, *SIZES[index % len(SIZES)])
    with quietly():
        return many_starts.audit(case, rng, states)


def check_boundaries(index, seed, lines=LINES):
    """Two components under each model in turn, then more."""
    rng = generator(seed, f"boundaries {index}")
    choices = [*((2, *each) for each in MODELS), *(size for size in SIZES if size[0] in (4, 5))]
    n, model, rule = choices[index % len(choices)]
    if n == 2:
        case = mixture_cases.random_binary(rng, model, rule)
    else:
        case = mixture_cases.random_multicomponent(rng, n, model, rule)
    with quietly():
        return boundary_scan.audit(case, rng, lines)


def report(title, check, size, seed):
    """Check one mixture after another until `size` states are judged. Returns whether all is well."""
    start = time.process_time()
    total = Findings()
    index = 0
    while total.counts["states"] < size:
        faulthandler.dump_traceback_later(HANG, exit=True)
        found = check(index, seed)
        for label, lines in (("WRONG", found.wrong), ("REFUSED", found.refused), ("UNDECIDED", found.undecided)):
            for line in lines:
                print(f"{line}  # {label}", flush=True)
        total.add(found)
        index += 1
    faulthandler.cancel_dump_traceback_later()
    counts = ", ".join(f"{count} {name}" for name, count in total.counts.items() if count)
    verdict = f"{len(total.wrong)} wrong, {len(total.refused)} refused, {len(total.undecided)} undecided"
    print(f"# {title}: {index} mixtures, {counts}; {verdict}; {time.process_time() - start:.0f} s", flush=True)
    return not total.wrong and len(total.refused) < MOST_REFUSED * total.counts["states"]


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--binary", type=int, default=500_000, help="states of two components")
    parser.add_argument("--many", type=int, default=7500, help="states of 3 to 10 components")
    parser.add_argument("--boundaries", type=int, default=5000, help="bubble and dew points")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args(arguments)
    parts = [
        ("two components", check_binary, options.binary),
        ("many components", check_many, options.many),
        ("bubble and dew points", check_boundaries, options.boundaries),
    ]
    are_clean = [report(title, check, size, options.seed) for title, check, size in parts if size > 0]
    return int(not all(are_clean))


if __name__ == "__main__":
    sys.exit(main())
