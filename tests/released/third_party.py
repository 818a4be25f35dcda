"""Terms and rules as the manual of the release taught a third party to write them.

This stands for code that we cannot edit. If it stops working, mend latticeos and leave this file as it is.
"""

import attrs
import numpy as np

import latticeos as lo


def pair_sum(weights, pair):
    indices = range(len(weights))
    return sum(weights[i] * weights[j] * pair(i, j) for i in indices for j in indices)


@attrs.frozen
class MeanEnergy(lo.MixingRule):
    """The manual's example. It names no component, and reads those of the standard rules."""

    name, model = "mean", "sl"
    k: float = lo.parameter(default=0.0, bounds=(-1, 1))

    def f_res(self, s):
        c, y = s.components, self.packing(s)
        sites = np.array([rho / (each.rho_star * each.v) for rho, each in zip(s.mass_concentrations, c, strict=True)])
        pair = np.array([[(a.T_star + b.T_star) / 2 for b in c] for a in c]) * (1 - np.array(self.k))
        return sum(sites) * lo.hole_entropy(y) - y * (sites @ pair @ sites) / (sum(sites) * s.T)


@attrs.frozen
class Unpacking(lo.MixingRule):
    """It takes `s` for a tuple of four, and its binary parameter is not called k."""

    name, model = "unpacking", "sl"
    zeta: float = lo.parameter(default=0.0, bounds=(-1, 1))

    def f_res(self, s):
        T, concentrations, _, c = s
        y = [rho / each.rho_star for rho, each in zip(concentrations, c, strict=True)]
        sites = sum(y_i / each.v for y_i, each in zip(y, c, strict=True))
        cohesion = pair_sum(y, lambda i, j: (1 - self.zeta[i][j]) * (c[i].P_star + c[j].P_star) / 2)
        return sites * lo.hole_entropy(sum(y)) - cohesion / (lo.R * T)


@attrs.frozen
class Chain(lo.ClassicalTerm):
    """A van der Waals fluid of r segments; a and b are those of a segment."""

    name = "vdw_chain"
    r: float = lo.parameter(start=2.0, bounds=(0.5, 1e6))
    a: float = lo.parameter(unit="Pa*m**6/mol**2", start=0.2, bounds=(0, None))
    b: float = lo.parameter(unit="m**3/mol", start=3e-5, bounds=(0, None))

    def rho_max(self):
        return 1 / (self.r * self.b)

    def segments(self):
        return self.r

    def a_res(self, s):
        return self.r * (-np.log1p(-s.eta) - self.a * s.eta / (self.b * lo.R * s.T))


@attrs.frozen
class Segment(lo.Component):
    a: float = lo.parameter(unit="Pa*m**6/mol**2", start=0.2, bounds=(0, None))
    b: float = lo.parameter(unit="m**3/mol", start=3e-5, bounds=(0, None))
    segment_mass: float = lo.parameter(unit="kg/mol", start=0.03, bounds=(0, None))

    @classmethod
    def from_fluid(cls, parameters, molar_mass):
        return {"a": parameters["a"], "b": parameters["b"], "segment_mass": molar_mass / parameters["r"]}

    def close_packed_density(self):
        return self.segment_mass / self.b


@attrs.frozen
class Segmentwise(lo.MixingRule):
    """The first rule of a third party's own classical term."""

    name, model, component = "segmentwise", "vdw_chain", Segment
    k: float = lo.parameter(default=0.0, bounds=(-1, 1))

    def f_res(self, s):
        c = s.components
        segments = [rho / each.segment_mass for rho, each in zip(s.mass_concentrations, c, strict=True)]
        attraction = pair_sum(segments, lambda i, j: (1 - self.k[i][j]) * np.sqrt(c[i].a * c[j].a))
        return -sum(segments) * np.log1p(-self.packing(s)) - attraction / (lo.R * s.T)


@attrs.frozen
class CubicConstants(lo.Component):
    Tc: float = lo.parameter(unit="K", start=400.0, bounds=(0, None))
    Pc: float = lo.parameter(unit="Pa", start=4e6, bounds=(0, None))
    omega: float = lo.parameter(start=0.2, bounds=(-1, 3))
    mass: float = lo.parameter(unit="kg/mol", start=0.05, bounds=(0, None))

    @classmethod
    def from_fluid(cls, parameters, molar_mass):
        return {"Tc": parameters["Tc"], "Pc": parameters["Pc"], "omega": parameters["omega"], "mass": molar_mass}

    def close_packed_density(self):
        return self.mass * self.Pc / (0.077796073903888456 * lo.R * self.Tc)

    def attraction(self, T):
        kappa = 0.37464 + 1.54226 * self.omega - 0.26992 * self.omega**2
        return 0.45723552892138219 * (lo.R * self.Tc) ** 2 / self.Pc * (1 + kappa * (1 - np.sqrt(T / self.Tc))) ** 2


@attrs.frozen
class MeanAttraction(lo.MixingRule):
    """A rule for a standard term that had none, so it served unnamed though it is not marked as the default.

    It takes the arithmetic mean of the attractions, so that no standard rule can pass for it.
    """

    name, model, component = "mean_attraction", "pr", CubicConstants
    k: float = lo.parameter(default=0.0, bounds=(-1, 1))

    def f_res(self, s):
        moles = [rho * inverse for rho, inverse in zip(s.mass_concentrations, s.inverse_molar_masses, strict=True)]
        a = [each.attraction(s.T) for each in s.components]
        attraction = pair_sum(moles, lambda i, j: (1 - self.k[i][j]) * (a[i] + a[j]) / 2)
        eta = self.packing(s)
        shape = (np.log1p((1 + np.sqrt(2)) * eta) - np.log1p((1 - np.sqrt(2)) * eta)) / (np.sqrt(8) * eta)
        return -sum(moles) * np.log1p(-eta) - attraction * shape / (lo.R * s.T)


@attrs.frozen
class Shifted(lo.Transform):
    """Volume translation: the molar volume is the inner model's, less c."""

    name = "shifted"
    c: float = lo.parameter(unit="m**3/mol", default=0.0, bounds=(-1e-4, 1e-4))

    def rho_max(self, T, inner):
        return 1 / (1 / inner.rho_max - self.c)

    def a_res(self, s, inner):
        return inner.a_res(s.T, s.rho / (1 + self.c * s.rho)) - np.log1p(self.c * s.rho)


@attrs.frozen
class Stretched(lo.Transform):
    """It stretches the temperature about the inner model's own critical point."""

    name = "stretched"
    power: float = lo.parameter(default=1.0, bounds=(0.5, 2))

    def a_res(self, s, inner):
        return inner.a_res(inner.Tc * (s.T / inner.Tc) ** self.power, s.rho)


@attrs.frozen
class ClusteredLattice(lo.Component):
    T_star: float = lo.parameter(unit="K", start=650.0, bounds=(1, 1e5))
    v: float = lo.parameter(unit="m**3/mol", start=1e-5, bounds=(0, None))
    rho_star: float = lo.parameter(unit="kg/m**3", start=1150.0, bounds=(30, 1e5))
    chi_per_segment: float = lo.parameter(start=50.0, bounds=(0, None))
    m: float = lo.parameter(start=3.5, bounds=(1, 100))
    n: float = lo.parameter(start=9.5, bounds=(1, 100))

    @classmethod
    def from_fluid(cls, parameters, molar_mass):
        r, v = parameters["r"], parameters["v"]
        kept = {name: parameters[name] for name in ("T_star", "v", "m", "n")}
        return {**kept, "rho_star": molar_mass / (r * v), "chi_per_segment": parameters["chi"] / r}

    def close_packed_density(self):
        return self.rho_star


@attrs.frozen
class WholeComposition(lo.MixingRule):
    """The rule of a whole composition. It restates the correction, which must not be added a second time."""

    name, model, component = "whole", "sl+mc", ClusteredLattice
    k: float = lo.parameter(default=0.0, bounds=(-1, 1))

    def f_res(self, s):
        c, y = s.components, self.packing(s)
        sites = [rho / (each.rho_star * each.v) for rho, each in zip(s.mass_concentrations, c, strict=True)]
        energy = pair_sum(sites, lambda i, j: (1 - self.k[i][j]) * np.sqrt(c[i].T_star * c[j].T_star))
        total = sum(sites) * lo.hole_entropy(y) - y * energy / (sum(sites) * s.T)
        for rho, inverse, each in zip(s.mass_concentrations, s.inverse_molar_masses, c, strict=True):
            delta = each.chi_per_segment * y**each.m * (1 - y) ** each.n
            bonds = 2 * delta / (1 + 2 * delta + np.sqrt(1 + 4 * delta))
            total = total + rho * inverse * (bonds + 2 * np.log1p(-bonds))
        return total


class Hooks:
    @lo.hookimpl
    def latticeos_classical_terms(self):
        return [Chain]

    @lo.hookimpl
    def latticeos_transforms(self):
        return [Shifted, Stretched]

    @lo.hookimpl
    def latticeos_mixing_rules(self):
        return [MeanEnergy, Unpacking, Segmentwise, MeanAttraction, WholeComposition]


def registry():
    """The installed plugins and this one."""
    found = lo.Registry.discover()
    found.register(Hooks(), "third-party")
    return found
