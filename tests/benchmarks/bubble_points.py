"""Bubble pressures of mixtures beside thermopack, with AVX2 at most."""

import os
import warnings
from unittest import mock

import numpy as np
from flashes import AVX2, BINARY, NATURAL_GAS, peng_robinson_pair
from timing import best_times, check_agreement, compared

import latticeos as lo


def is_solved_by(solver, T, z):
    try:
        _, other_phase = solver(T, z)
    except Exception:  # thermopack raises nothing more specific
        return False
    return abs(other_phase - z).max() > 0.01


def saturation_pressures(feed, point, T_min, T_max, array_target=None, single_target=None):
    """States that thermopack refuses, or gives two nearly equal phases, are left out."""
    mixture, peer = peng_robinson_pair(feed)
    z = list(feed.values())
    T = np.random.default_rng(0).uniform(T_min, T_max, 400)
    ours = getattr(mixture, f"{point}_point")
    theirs = getattr(peer, f"{point}_pressure")
    T = T[[is_solved_by(theirs, each, z) for each in T]]
    singles = T.tolist() if point == "bubble" else T[:10].tolist()
    jobs = {
        "array": lambda: ours(z, T=T).P,
        "one": lambda: [ours(z, T=each) for each in singles],
        "peer": lambda: [theirs(each, z)[0] for each in T.tolist()],
    }
    check_agreement(f"{point} pressure", jobs["array"](), jobs["peer"](), 1e-6)
    times = best_times(jobs, rounds=5)
    rival = times["peer"] / len(T)
    rows = [
        (f"`pr` {point} pressure of {len(z)} components, each of {len(T)}", times["array"] / len(T), array_target),
        (f"one `pr` {point} pressure of {len(z)} components", times["one"] / len(singles), single_target),
    ]
    for task, seconds, target in rows:
        row = compared(task, seconds, "thermopack", rival)
        yield row._replace(target=f"at least {target} of its speed", met=rival / seconds >= target) if target else row


def bubble_points():
    with mock.patch.dict(os.environ, AVX2), warnings.catch_warnings():
        warnings.simplefilter("ignore", lo.LatticeosWarning)
        return [
            *saturation_pressures(BINARY, "bubble", 200.0, 310.0, array_target=0.7, single_target=0.2),
            *saturation_pressures(NATURAL_GAS, "bubble", 200.0, 265.0, array_target=0.7, single_target=0.2),
            *saturation_pressures(BINARY, "dew", 200.0, 310.0),
        ]
