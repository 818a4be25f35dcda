"""The identities of mixtures for every standard composition with itself, and for seeded pairs of unlike ones."""

import argparse
import random
import sys
import warnings
from pathlib import Path

sys.path.pop(0)  # this folder, whose mixtures.py would hide tests/mixtures
sys.path.insert(0, str(Path(__file__).parents[1]))

import latticeos as lo
from mixtures import identities
from reference import compositions


def faults_of(first, second):
    mixture = identities.pair(first, second)
    for identity in identities.ALL:
        try:
            identity(mixture)
        except (AssertionError, lo.LatticeosError) as error:
            yield f"identities.{identity.__name__}(identities.pair({first!r}, {second!r}))  # {error!r:.200}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--unlike", type=int, default=10, help="the number of pairs of unlike compositions")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    draw = random.Random(options.seed)
    pairs = [(name, name) for name in compositions.ALL]
    pairs += [tuple(draw.sample(compositions.ALL, 2)) for _ in range(options.unlike)]
    warnings.simplefilter("ignore", lo.ExtrapolationWarning)
    n_faults = 0
    for first, second in pairs:
        faults = list(faults_of(first, second))
        print(f"{first} with {second}: {'FAILED' if faults else 'ok'}", *faults, sep="\n", flush=True)
        n_faults += len(faults)
    print(f"{len(pairs)} pairs, {len(identities.ALL)} identities each: {n_faults} faults")
    return int(n_faults > 0)


if __name__ == "__main__":
    sys.exit(main())
