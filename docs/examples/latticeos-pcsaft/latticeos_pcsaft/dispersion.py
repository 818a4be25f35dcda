"""The attraction of PC-SAFT."""

from typing import Any

import attrs
import numpy as np
from numpy.polynomial.polynomial import polyval

import latticeos as lo

from .hard_chain import AVOGADRO

# The universal constants of the paper's Table 1, with the further digits that the library feos has.
# Row i belongs to eta^i; the columns are a_0i, a_1i and a_2i.
A = np.array(
    [
        [0.91056314451539, -0.30840169182720, -0.09061483509767],
        [0.63612814494991, 0.18605311591713, 0.45278428063920],
        [2.68613478913903, -2.50300472586548, 0.59627007280101],
        [-26.5473624914884, 21.4197936296668, -1.72418291311787],
        [97.7592087835073, -65.2558853303492, -4.13021125311661],
        [-159.591540865600, 83.3186804808856, 13.7766318697211],
        [91.2977740839123, -33.7469229297323, -8.67284703679646],
    ]
)
B = np.array(
    [
        [0.72409469413165, -0.57554980753450, 0.09768831158356],
        [2.23827918609380, 0.69950955214436, -0.25575749816100],
        [-4.00258494846342, 3.89256733895307, -9.15585615297321],
        [-21.00357681484648, -17.21547164777212, 20.64207597439724],
        [26.8556413626615, 192.6722644652495, -38.80443005206285],
        [206.5513384066188, -161.8264616487648, 93.6267740770146],
        [-355.60235612207947, -165.2076934555607, -29.66690558514725],
    ]
)


def _integral(constants: np.ndarray, m: Any, eta: Any) -> Any:
    """I1 from the constants A, or I2 from B."""
    coefficients = [c0 + (m - 1) / m * c1 + (m - 1) / m * (m - 2) / m * c2 for c0, c1, c2 in constants]
    return polyval(eta, coefficients)


def _compressibility(m: Any, eta: Any) -> Any:
    """C1, the compressibility of the hard chains over that of an ideal gas."""
    spheres = (8 * eta - 2 * eta**2) / (1 - eta) ** 4
    bonds = (20 * eta - 27 * eta**2 + 12 * eta**3 - 2 * eta**4) / ((1 - eta) * (2 - eta)) ** 2
    return 1 / (1 + m * spheres + (1 - m) * bonds)


@attrs.frozen
class Dispersion(lo.Correction):
    """The attraction between chains, by Barker and Henderson's perturbation theory to second order.

        a_res = -pi N_A rho m^2 sigma^3 [2 I1 (eps_k / T) + m C1 I2 (eps_k / T)^2]
        I1 = sum_i a_i eta^i,   a_i = a_0i + (m - 1)/m a_1i + (m - 1)/m (m - 2)/m a_2i,   and I2 likewise from b_i

    Gross and Sadowski, Ind. Eng. Chem. Res. 40 (2001) 1244, doi:10.1021/ie0003887, for one component. Its parameters
    are those of `hard_chain`. In the cold the polynomials give a spurious second liquid.
    """

    name = "dispersion"

    m: float = lo.shared("m")
    sigma: float = lo.shared("sigma")
    eps_k: float = lo.shared("eps_k")

    def a_res(self, s: lo.Conditions) -> Any:
        m = self.m
        depth = self.eps_k / s.T
        first_order = 2 * _integral(A, m, s.eta) * depth
        second_order = m * _compressibility(m, s.eta) * _integral(B, m, s.eta) * depth**2
        return -np.pi * AVOGADRO * s.rho * m**2 * self.sigma**3 * (first_order + second_order)
