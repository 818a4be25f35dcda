"""The recommended sets beside the best ones of latticeos2026, on arrays."""

import warnings

import numpy as np
from timing import best_times, compared, figure

import latticeos as lo

_DOZEN = ("methane", "nitrogen", "CO2", "propane", "n-hexane", "n-decane", "benzene", "acetone", "ammonia", "methanol")
_DOZEN += ("water", "R134a")


def _jobs(fluid, T, P, T_boiling):
    return {
        "density": lambda: fluid.density(T, P),
        "saturation": lambda: fluid.saturation(T_boiling).P,
        "state with cp": lambda: fluid.state(T=T, P=P).cp,
    }


def _times(name, n):
    """Seconds a state by task, for the recommended set and the best of latticeos2026, where both are valid."""
    fluids = lo.fluid(name), lo.fluid(name, source="latticeos2026")
    Tc, Pc, _ = fluids[0].critical_point()
    coldest = max(fluid.valid_range.T_min for fluid in fluids)
    hottest = min(1.5 * Tc, *(fluid.valid_range.T_max for fluid in fluids))
    random = np.random.default_rng(0)
    T = random.uniform(coldest, hottest, n)
    P = Pc * np.exp(random.uniform(np.log(0.02), np.log(4), n))
    T_boiling = random.uniform(coldest, 0.99 * Tc, n)
    ours, theirs = (_jobs(fluid, T, P, T_boiling) for fluid in fluids)
    times = {task: best_times({"ours": ours[task], "theirs": theirs[task]}, rounds=7) for task in ours}
    return {task: (found["ours"] / n, found["theirs"] / n) for task, found in times.items()}


def library():
    """Each row is that of the fluid with the median ratio."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lo.ExtrapolationWarning)
        times = {name: _times(name, 20_000) for name in _DOZEN}
    for task in times["CO2"]:
        ratios = {name: found[task][0] / found[task][1] for name, found in times.items()}
        ranked = sorted(ratios, key=ratios.get)
        ours, theirs = times[ranked[len(ranked) // 2]][task]
        row = compared(f"{task}, recommended set, median of 12 fluids", ours, "`latticeos2026`", theirs, slower=1)
        yield row._replace(result=f"{row.result}; at worst {figure(ratios[ranked[-1]])} ({ranked[-1]})")
