"""The random mixtures of the soak, and the record of what a judge finds."""

import collections
import functools
import warnings
from typing import NamedTuple

import numpy as np

import latticeos as lo

#: Each model with a rule. In a list, the components take the models in turn.
MODELS = [
    ("sl", "original"),
    ("sl", "quadratic"),
    ("pr", "van_der_waals"),
    ("qlf", "surface"),
    ("kk", "states"),
    ("sl+mc", "original"),
    ("qlf+mc", "surface"),
    (["sl+mc", "sl"], "quadratic"),
    (["pr", "qlf+mc"], "states"),
    ("recommended", "states"),
]
PAIRS = [
    ("methane", "propane"),
    ("CO2", "ethane"),  # an azeotrope
    ("methane", "hexane"),  # a three-phase line near methane's critical point
    ("CO2", "decane"),
    ("nitrogen", "ethane"),
    ("methane", "H2S"),
    ("water", "hexane"),  # nearly immiscible
    ("CO2", "water"),
    ("ethanol", "water"),
    ("methanol", "cyclohexane"),
    ("hydrogen", "propane"),
    ("R32", "R1234yf"),  # a narrow lens
    ("methane", "decane"),
]
SOLUTIONS = [
    ("hexane", "HDPE"),
    ("pentane", "polyisobutylene"),
    ("cyclohexane", "PS"),
    ("toluene", "PS"),
    ("ethylene", "LDPE"),
    ("CO2", "PDMS"),
    ("propane", "isotactic polypropylene"),
]
MANY = ["methane", "ethane", "propane", "butane", "pentane", "hexane", "decane", "CO2", "nitrogen", "H2S", "toluene"]
POLAR = ["water", "methanol"]


class Case(NamedTuple):
    """A mixture, and the Python expression that made it."""

    source: str
    mixture: lo.Mixture

    @classmethod
    def of(cls, source):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", lo.LatticeosWarning)
            return cls(source, eval(source, {"lo": lo}))

    def line(self, method, z, **inputs):
        """The Python that repeats one call."""
        keywords = ", ".join(f"{name}={np.asarray(value).item()!r}" for name, value in inputs.items())
        return f"{self.source}.{method}({z.tolist()}, {keywords})"

    @property
    def critical_temperatures(self):
        return np.array([_critical_temperature(fluid) for fluid in self.mixture.components])


@functools.lru_cache(maxsize=512)
def _critical_temperature(fluid):
    """NaN for a chain, whose own critical point says nothing of where its solutions split."""
    return fluid.critical_point().T if fluid.molar_mass < 1 else np.nan


class Findings:
    """Counts by name, and a line of Python for each wrong answer and each refusal."""

    def __init__(self):
        self.counts = collections.Counter()
        self.wrong = []
        self.refused = []
        self.undecided = []  # more than four phases; failed searches for a point that the scan does not find either

    def add(self, other):
        self.counts.update(other.counts)
        self.wrong += other.wrong
        self.refused += other.refused
        self.undecided += other.undecided


def _fluid_mixture(names, model, rule, k):
    if isinstance(model, list):
        model = [model[i % len(model)] for i in range(len(names))]
    return Case.of(f"lo.mixture({list(names)}, model={model!r}, rule={rule!r}, k={k})")


def random_binary(rng, model, rule):
    return _fluid_mixture(PAIRS[rng.integers(len(PAIRS))], model, rule, round(rng.uniform(-0.05, 0.15), 3))


def random_solution(rng, rule):
    """A solvent and a chain of 1 to 1e5 kg/mol, as a fluid. Its characteristic values are those stored for `sl`."""
    solvent, polymer = SOLUTIONS[rng.integers(len(SOLUTIONS))]
    molar_mass = float(f"{10 ** rng.uniform(0, 5):.3g}")
    values = dict(lo.polymer(polymer).parameters)
    model = "qlf" if rule == "surface" else "sl"
    if model == "qlf":
        v = lo.R * values["T_star"] / values["P_star"]
        values = {"r": molar_mass / (values["rho_star"] * v), "v": v, "eps_k": values["T_star"] / 5}
    chain = f"lo.model({model!r}).fluid({values}, molar_mass={molar_mass})"
    k = round(rng.uniform(-0.02, 0.04), 3)
    return Case.of(f"lo.mixture([lo.fluid({solvent!r}, {model!r}), {chain}], rule={rule!r}, k={k})")


def random_multicomponent(rng, n, model, rule):
    """Half of these have a polar component, and so often two liquids."""
    names = [str(name) for name in rng.choice(MANY, n, replace=False)]
    if rng.random() < 0.5:
        names[-1] = str(rng.choice(POLAR))
    k = np.triu(rng.uniform(-0.02, 0.1, (n, n)).round(2), 1)
    return _fluid_mixture(names, model, rule, (k + k.T).tolist())
