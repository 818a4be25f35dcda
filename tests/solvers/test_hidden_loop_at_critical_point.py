import numpy as np
import pytest

import latticeos as lo
from reference.brute_force import audit


def test_a_metastable_branch_that_reaches_the_critical_point_adds_no_transition():
    """With a strong kernel, a third branch lies inside the two-phase region however near to Tc."""
    fluid = lo.model("kk+mc+crossover").fluid(
        {"r": 5.988455, "v": 3.843135e-6, "gamma": -1.075415, "g0": -0.336975, "g1": 152.107, "g2": 11867.87},
        **{"alpha": 0.757353, "m": 5.497434, "n": 8.378444, "chi": 770.6744},
        **{"Tc": 405.56, "rho_c": 13696.0, "Gi": 0.3069567, "v1": 0.00493081, "d1": 0.1782412},
        **{"a20": 23.12196, "a21": 5.512044},
    )
    distance = np.geomspace(1e-9, 1e-5, 200)
    saturation = fluid.saturation(405.56 * (1 - distance))  # a second transition would warn
    gap = saturation.rho_liquid - saturation.rho_vapor
    assert np.diff(np.log(gap)) / np.diff(np.log(distance)) == pytest.approx(0.325, abs=0.01)


def test_metastable_branches_that_rounding_cannot_rank_leave_one_transition():
    """Two branches lie inside the two-phase region, and one of them misses being stable by less than rounding."""
    Tc = 238.41760591113524
    rho_c = 5714.027803155526
    fluid = lo.model("pr+mc+crossover").fluid(
        {"pr.Tc": 255.0373260194635, "Pc": 5817602.162282232, "omega": 0.33490862823280576},
        **{"m": 3.488867520800926, "n": 12.004988710480657, "chi": 353.21921727278385},
        **{"crossover.Tc": Tc, "rho_c": rho_c, "Gi": 0.1176291863292179, "v1": 0.021994269577344197},
        **{"d1": -0.20248067382849078, "a20": 22.17721998065031, "a21": 0.7661366913283238},
    )
    distance = np.geomspace(1e-11, 1e-7, 200)
    T = Tc * (1 - distance)
    state = fluid.state(T=T, rho=rho_c)
    gap = state.liquid.rho - state.vapor.rho
    # The exponent approaches 0.325 from above. A transition to an inner branch would put a step in the gap.
    exponents = np.diff(np.log(gap)) / np.diff(np.log(distance))
    assert np.all((exponents > 0.325) & (exponents < 0.345))
    assert audit(fluid, np.append(T[::20], 238.41760224927322), np.random.default_rng(0)) == []


def test_branches_that_are_stable_by_less_than_rounding_are_not_spanned():
    """Here the gas and the densest liquid share no pressure, so the branches between them must serve."""
    Tc = 358.5325645692732
    fluid = lo.model("pr+mc+crossover").fluid(
        {"pr.Tc": 327.4745590608, "Pc": 4979544.918781035, "omega": 0.27548006217435234},
        **{"m": 4.324740659437064, "n": 6.071361418915554, "chi": 107.65178261525347},
        **{"crossover.Tc": Tc, "rho_c": 5683.052489182534, "Gi": 0.3404697832472669, "v1": 0.00429486002600217},
        **{"d1": -0.9058736584264788, "a20": 17.90846850322894, "a21": -0.8066453703778361},
    )
    assert audit(fluid, Tc * (1 - np.geomspace(1e-10, 1e-7, 20)), np.random.default_rng(0)) == []
