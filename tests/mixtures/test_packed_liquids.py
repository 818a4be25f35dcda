import pytest

import latticeos as lo


@pytest.mark.filterwarnings("ignore::latticeos.LatticeosWarning")
def test_a_phase_next_to_close_packing_is_a_liquid_and_has_no_dew_point():
    mixture = lo.mixture(["nitrogen", "ethane"], model="sl", k=-0.016)
    z = [0.9925570083608338, 0.007442991639166163]
    assert [phase.is_liquid for phase in mixture.state(z, T=12.5, P=1.1e7).phases] == [True, True]
    with pytest.raises(lo.NoSolutionError):
        mixture.dew_point(z, P=10959179.73701289)


def test_a_liquid_too_cold_to_be_resolved_is_named():
    with pytest.raises(lo.ConvergenceError, match="toluene would be frozen"):
        lo.mixture(["hydrogen", "toluene"]).flash(16.0, 1e5, 0.5)
