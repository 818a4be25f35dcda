"""The correction."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

import latticeos as lo


class Sites(NamedTuple):
    """The donors, or the acceptors, of one component of a mixture."""

    concentration: Any  # mol/m3, bonded or not
    affinity: Any  # q of `HydrogenBonds.mixture_f_res`


def _free(sites: Sequence[Sites], partners: Any) -> Any:
    """The concentration of unbonded sites, weighted by affinity, given the same sum over their partners."""
    return sum(each.affinity * each.concentration / (1 + each.affinity * partners) for each in sites)


def _ln_free_fractions(sites: Sequence[Sites], partners: Any) -> Any:
    """The logarithm of the unbonded fraction, summed over all sites in a unit volume."""
    return -sum(each.concentration * np.log1p(each.affinity * partners) for each in sites)


@attrs.frozen
class HydrogenBonds(lo.Correction):
    """Hydrogen bonds among d donors and a acceptors per molecule, counted by Veytsman's statistics.

        Delta = (eta / r) exp(-(E - T S) / (R T)),   x = Delta (d - x) (a - x)
        a_res = x + d ln(1 - x/d) + a ln(1 - x/a)

    x, the root below d and a, is the number of bonds per molecule. Bonds are independent of one another and change
    no volume. Rounding error grows with Delta, so keep T above about |E| / (30 R).
    """

    name = "hbond"

    E: float = lo.parameter(unit="J/mol", start=-20e3, bounds=(-60e3, -100), description="energy of a bond")
    S: float = lo.parameter(unit="J/(mol*K)", start=-20.0, bounds=(-150, 50), description="entropy of a bond")
    donors: float = lo.parameter(default=1.0, fixed=True, bounds=(0.1, 1e6), description="per molecule")
    acceptors: float = lo.parameter(default=1.0, fixed=True, bounds=(0.1, 1e6), description="per molecule")

    def bond_constant(self, T: Any) -> Any:
        """K = exp(-(E - T S) / (R T))."""
        return np.exp((self.S - self.E / T) / lo.R)

    def a_res(self, s: lo.Conditions) -> Any:
        d, a = self.donors, self.acceptors
        delta = s.eta / s.r * self.bond_constant(s.T)
        # This form of the quadratic's root does not cancel in a gas.
        x = 2 * d * a * delta / (1 + (d + a) * delta + np.sqrt(1 + 2 * (d + a) * delta + ((d - a) * delta) ** 2))
        return x + d * np.log1p(-x / d) + a * np.log1p(-x / a)

    @classmethod
    def mixture_f_res(cls, terms: Sequence["HydrogenBonds | None"], s: lo.MixtureConditions, eta: Any) -> Any:
        """Any donor may bond to any acceptor. E and S of an unlike bond are the means of the like ones.

        Then K_ij = sqrt(K_i K_j), and the bonds of all pairs follow from one equation. With c_i in mol/m3:

            q_i = sqrt(K_i eta / sum_j c_j r_j)
            D = sum_i q_i c_i d_i / (1 + q_i A),   A = sum_i q_i c_i a_i / (1 + q_i D)
            f_res = D A - sum_i c_i [d_i ln(1 + q_i A) + a_i ln(1 + q_i D)]

        D A is the concentration of bonds. A component without the term has no sites, and only dilutes the others.
        """
        site_volume = eta / sum(s.segment_concentrations)
        donors = []
        acceptors = []
        for term, concentration in zip(terms, s.molar_concentrations, strict=True):
            if term is not None:
                affinity = np.sqrt(site_volume * term.bond_constant(s.T))
                donors.append(Sites(concentration * term.donors, affinity))
                acceptors.append(Sites(concentration * term.acceptors, affinity))

        # The residual is convex, so from the value without bonds Newton's method descends straight to the root.
        A = lo.root(lambda A: A - _free(acceptors, _free(donors, A)), _free(acceptors, 0.0))
        D = _free(donors, A)
        return D * A + _ln_free_fractions(donors, A) + _ln_free_fractions(acceptors, D)

    @classmethod
    def starts(cls, known: lo.Constants) -> Sequence[Mapping[str, float]]:
        """Bonds of two strengths, each with Delta near 1 at the critical point."""
        return [{"E": E, "S": E / known.Tc + lo.R * np.log(3 * known.r)} for E in (-20e3, -12e3)]
