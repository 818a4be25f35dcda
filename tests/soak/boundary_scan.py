"""Judge bubble and dew points by a scan of flashes along their isotherm or isobar, and by the energy.

The position s on a line is ln P or -ln T, and so rises from the gas towards the liquid.
"""

from typing import NamedTuple

import numpy as np

import latticeos as lo
from soak.mixture_cases import Findings
from soak.mixture_energy import Answer, Energy, examine

NODES = 100
BISECTIONS = 18  # from the nodes' spacing to below 1e-6
SAME = 1e-5  # two values of s that differ by less are one boundary
OUTSIDE = 1e-6  # the distance in s from an answer at which the feed must be one phase
INSIDE = np.geomspace(1e-9, 1e-3, 7)  # where to look for its split; next to an azeotrope the range is very narrow
FEW = 0.02  # a phase with less than this share of the moles is the one that forms


class Kind(NamedTuple):
    method: str
    options: dict
    new_phase: str
    one_phase_side: int  # +1 if the feed is one phase at greater s


BUBBLE = Kind("bubble_point", {}, "vapor", +1)
DEW = Kind("dew_point", {}, "liquid", -1)
RETROGRADE = Kind("dew_point", {"retrograde": True}, "liquid", +1)


class Lines(NamedTuple):
    """Isotherms or isobars, each with a feed."""

    mixture: lo.Mixture
    held: str  # "T" or "P"
    level: np.ndarray
    z: np.ndarray
    nodes: np.ndarray

    def position(self, point):
        return np.log(point.P) if self.held == "T" else -np.log(point.T)

    def flash(self, line, s):
        """The stable state, in which a refusal has no phases."""
        level = self.level[line]
        T, P = (level, np.exp(s)) if self.held == "T" else (np.exp(-s), level)
        return self.mixture.state(self.z[line], T=T, P=P, errors="nan")


class Scan(NamedTuple):
    """The nodes that split into a vapour and liquid, and each edge between one phase and several."""

    splits: np.ndarray  # (line, node)
    line: np.ndarray
    s: np.ndarray
    one_phase_side: np.ndarray
    new_phase: np.ndarray  # "vapor", "liquid", or "" for a second liquid and where it is unclear
    is_dense: np.ndarray  # whether it may count as two liquids, though the lighter is too hot to boil

    def edges(self, line, kind, with_dense=True):
        is_kind = (self.new_phase == kind.new_phase) & (self.one_phase_side == kind.one_phase_side)
        return self.s[is_kind & (self.line == line) & (with_dense | ~self.is_dense)]


def _new_phase(state):
    """Which phase is just forming, in a split into a liquid and a vapour."""
    vapor = np.where(state.n_phases == 2, state.vapor_fraction, np.nan)
    return np.select([(vapor > 0) & (vapor < FEW), vapor > 1 - FEW], ["vapor", "liquid"], "")


def _is_dense_split(mixture, z, state):
    """Whether compression makes these splits, and their lighter phase is denser than its isotherm's inflection."""
    if len(state.phases) < 2:
        return np.zeros(len(z), dtype=bool)
    lighter = state.phases[1]
    c = np.nan_to_num(lighter.rho[:, None] * lighter.x, nan=1.0)
    P = Energy(mixture).at(state.T[:, None], c[:, None] * np.array([0.98, 0.99, 1.0])[:, None]).P
    is_convex = np.diff(P, 2, axis=1)[:, 0] > 0
    expanded = mixture.state(z, T=state.T, P=0.99 * state.P, errors="nan")
    return is_convex & (expanded.n_phases == 1)


def scan(lines):
    states = lines.flash(np.arange(len(lines.level))[:, None], lines.nodes)
    counts = states.n_phases
    line, k = np.nonzero(((counts[:, :-1] == 1) != (counts[:, 1:] == 1)) & (counts[:, :-1] * counts[:, 1:] > 0))
    side = np.where(counts[line, k] == 1, -1, 1)
    outside = lines.nodes[k + (side > 0)]
    inside = lines.nodes[k + (side < 0)]
    for _ in range(BISECTIONS):
        middle = (outside + inside) / 2
        found = lines.flash(line, middle).n_phases
        outside = np.where(found == 1, middle, outside)
        inside = np.where(found > 1, middle, inside)
    at_edges = lines.flash(line, inside)
    new_phase = np.where(abs(inside - outside) < SAME, _new_phase(at_edges), "")
    is_dense = _is_dense_split(lines.mixture, lines.z[line], at_edges)
    return Scan(states.vapor_fraction > 0, line, inside, side, new_phase, is_dense)


def _could_boil(energy, T, c):
    """Whether a van der Waals loop lies between these phases and the ideal gas, which makes them liquids."""
    P = energy.at(T[:, None], c[:, None] * np.linspace(0.02, 1, 50)[:, None]).P
    return (np.diff(P, axis=1) < 0).any(axis=1)


def judge_points(lines, scanned, kind, line, point):
    """By name, which of the points that the product found on these lines are wrong."""
    s = lines.position(point)
    phases = np.stack([point.rho_liquid[:, None] * point.x, point.rho_vapor[:, None] * point.y], axis=1)
    amounts = np.tile([1.0, 0.0] if kind is BUBBLE else [0.0, 1.0], (len(s), 1))
    energy = Energy(lines.mixture)
    _, broken = examine(energy, Answer(point.T, point.P, lines.z[line], phases, amounts))

    side = np.full(len(s), kind.one_phase_side)
    if kind is BUBBLE and lines.held == "P":  # a gas such as hydrogen comes out of a liquid on cooling
        side = np.where(lines.flash(line, s + OUTSIDE).n_phases > 1, -1, 1)
    outside = lines.flash(line, s + side * OUTSIDE)
    inside = lines.flash(line[:, None], s[:, None] - side[:, None] * INSIDE)
    nearest = np.arange(len(s)), np.argmax(inside.n_phases > 1, axis=1)
    forming = _new_phase(inside)[nearest]
    is_passed = [np.any(scanned.edges(i, kind) < at - SAME) for i, at in zip(line, s, strict=True)]
    return broken | {
        "the feed splits on the side where it should not": outside.n_phases > 1,
        "the feed does not split beyond it": (inside.n_phases == 1).all(axis=1),
        "it lies between two liquids": (inside.n_phases[nearest] == 2) & (inside.vapor_fraction[nearest] == 0),
        "its vapour is a liquid": _could_boil(energy, point.T, phases[:, 1]),
        "the other phase forms there": (forming != "") & (forming != kind.new_phase),
        "another such point lies nearer to the gas": np.array(is_passed, dtype=bool),
    }


def judge_denial(scanned, kind, line, error):
    """What contradicts the claim that a line has no such point; None if nothing does."""
    if len(edges := scanned.edges(line, kind, with_dense="liquid-liquid" not in str(error))):
        return f"denied, but flashes show one at {np.exp(abs(edges[0])):.8g}"
    if isinstance(error, lo.SupercriticalError) and scanned.splits[line].any():
        return "called supercritical, but flashes show a vapour and a liquid"
    return None


def random_lines(case, rng, held, count):
    critical = case.critical_temperatures
    z = rng.dirichlet(np.full(len(critical), 0.8), count) + 1e-6
    z /= z.sum(axis=1, keepdims=True)
    coldest = max(0.5 * critical.min(), 0.35 * critical.max())
    if held == "T":
        T = np.maximum(z @ critical * rng.uniform(0.6, 1.15, count), coldest * rng.uniform(1, 1.2, count))
        return Lines(case.mixture, held, T, z, np.linspace(np.log(1e2), np.log(1e8), NODES))
    P = 10 ** np.where(rng.random(count) < 0.5, rng.uniform(4.5, 6.5, count), rng.uniform(6.5, 7.2, count))
    return Lines(case.mixture, held, P, z, -np.linspace(np.log(1.2 * critical.max()), np.log(coldest), NODES))


def audit_lines(case, lines):
    findings = Findings()
    scanned = scan(lines)
    for kind in (BUBBLE, DEW, RETROGRADE):
        solve = getattr(case.mixture, kind.method)
        calls = [{lines.held: level, **kind.options} for level in lines.level]
        texts = [case.line(kind.method, z, **call) for z, call in zip(lines.z, calls, strict=True)]
        # Most lines have no retrograde point, and to prove that is slow.
        asked = np.array([i for i in range(len(calls)) if kind is not RETROGRADE or len(scanned.edges(i, kind))], int)
        point = solve(lines.z[asked], **{lines.held: lines.level[asked]}, **kind.options, errors="nan")
        is_found = np.isfinite(point.rho_liquid)
        if len(found := asked[is_found]):
            own = lo.Coexistence(*(getattr(point, name)[is_found] for name in lo.Coexistence.__match_args__))
            broken = judge_points(lines, scanned, kind, found, own)
            for k, i in enumerate(found):
                if reasons := "; ".join(reason for reason, where in broken.items() if where[k]):
                    findings.wrong.append(f"{texts[i]}  # {reasons}")
        findings.counts["states"] += len(found)
        for i in asked[~is_found]:
            try:  # only a call of its own says why there is none
                solve(lines.z[i], **calls[i])
                findings.wrong.append(f"{texts[i]}  # found alone, but not in an array")
            except lo.ConvergenceError:
                # Where the scan shows no such point, the search has only failed to say why there is none.
                (findings.refused if len(scanned.edges(i, kind)) else findings.undecided).append(texts[i])
            except lo.NoSolutionError as error:
                findings.counts["denials"] += 1
                if reason := judge_denial(scanned, kind, i, error):
                    findings.wrong.append(f"{texts[i]}  # {reason}")
    return findings


def audit(case, rng, n_lines):
    """Bubble and dew points on `n_lines` isotherms and as many isobars, and retrograde ones where the scan has any."""
    findings = Findings()
    for held in ("T", "P"):
        findings.add(audit_lines(case, random_lines(case, rng, held, n_lines)))
    return findings
