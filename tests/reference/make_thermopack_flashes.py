"""Write thermopack_flashes.json: Peng-Robinson equilibria by thermopack, which the `benchmark` extra installs.

Splits in two are its own flash's. It offers no flash of more phases, so those are converged here, by successive
substitution on its fugacity coefficients, from a start of one nearly pure component for each phase.
"""

import json
from importlib.metadata import version
from pathlib import Path

import numpy as np
from thermopack.cubic import cubic

GAS = "C1,C2,C3,NC4,NC5,NC6,N2,CO2", [0.7, 0.08, 0.06, 0.04, 0.03, 0.03, 0.03, 0.03]
WET = "C1,CO2,NC10,H2O"
# T, P, z, and for each phase the component with which it starts; the gas comes last.
MANY_PHASES = [
    (350.0, 5e6, [0.3, 0.1, 0.3, 0.3], ["H2O", "NC10", "C1"]),
    (450.0, 8e6, [0.2, 0.1, 0.2, 0.5], ["H2O", "NC10", "C1"]),
    (300.0, 1e5, [0.05, 0.01, 0.04, 0.9], ["H2O", "NC10", "C1"]),
    (230.0, 2e6, [0.1, 0.7, 0.1, 0.1], ["H2O", "CO2", "NC10", "C1"]),
]


def describe(peer):
    indices = range(1, peer.nc + 1)
    components = []
    for i in indices:
        Tc, _, Pc = peer.get_critical_parameters(i)
        molar_mass = peer.compmoleweight(i) / 1000
        components.append({"Tc": Tc, "Pc": Pc, "omega": peer.acentric_factor(i), "molar_mass": molar_mass})
    return {"components": components, "k": [[peer.get_kij(i, j) if i != j else 0.0 for j in indices] for i in indices]}


def own_flash(peer, T, P, z):
    found = peer.two_phase_tpflash(T, P, z)
    if found.phase != peer.TWOPH:
        return {"T": T, "P": P, "z": z, "amounts": [1.0], "x": [z]}
    return {"T": T, "P": P, "z": z, "amounts": [found.betaL, found.betaV], "x": [list(found.x), list(found.y)]}


def substituted(peer, T, P, z, leaders):
    x = np.array([[1.0 if name == leader else 1e-3 for name in WET.split(",")] for leader in leaders])
    roots = [peer.LIQPH] * (len(leaders) - 1) + [peer.VAPPH]
    amounts = np.full(len(leaders), 1 / len(leaders))
    for _ in range(2000):
        x /= x.sum(axis=1, keepdims=True)
        solubilities = np.exp([-peer.thermo(T, P, each, root)[0] for each, root in zip(x, roots, strict=True)])
        for _ in range(50):
            x = z * solubilities / (amounts @ solubilities)
            amounts *= x.sum(axis=1)
    assert abs(x.sum(axis=1) - 1).max() < 1e-12
    return {"T": T, "P": P, "z": z, "amounts": amounts.tolist(), "x": x.tolist()}


def main():
    names, z = GAS
    peer = cubic(names, "PR")
    states = [own_flash(peer, T, P, z) for T in (200.0, 260.0, 320.0, 380.0) for P in (5e5, 4e6, 1.2e7)]
    cases = {"gas": describe(peer) | {"states": states}}
    peer = cubic(WET, "PR")
    cases["wet"] = describe(peer) | {"states": [substituted(peer, *state) for state in MANY_PHASES]}
    record = {"source": f"thermopack {version('thermopack')}", "cases": cases}
    Path(__file__).with_name("thermopack_flashes.json").write_text(json.dumps(record) + "\n")


if __name__ == "__main__":
    main()
