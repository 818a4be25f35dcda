"""The mixtures of golden_any_model.json."""

import json
from pathlib import Path

import latticeos as lo

CASES = json.loads(Path(__file__).with_name("golden_any_model.json").read_text())["cases"]
NAMES = [case["name"] for case in CASES]


def build(case):
    fluids = [
        lo.model(given["model"]).fluid(
            given["parameters"], molar_mass=given["molar_mass"], ideal_gas=lo.IdealGas(given["cp_ideal"])
        )
        for given in case["components"]
    ]
    values = {}
    for pair in case["pairs"]:
        for name in pair.keys() - {"between"}:
            values.setdefault(name, {})[tuple(pair["between"])] = pair[name]
    return lo.mixture(fluids, values=values)
