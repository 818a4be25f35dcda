"""The measured points of a phase diagram."""

import pytest

import latticeos as lo

METHANE, PROPANE = 16.0428, 44.0956  # g/mol
BY_MASS = 0.2 * METHANE / (0.2 * METHANE + 0.8 * PROPANE)


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (f"T/K,P/MPa,x1 (mass fraction)\n250,2.5,{BY_MASS}\n", [0.2]),
        ("T/K,P/MPa,y1\n250,2.5,0.9\n", [0.9]),
        ("T/K,P/MPa,x1 (phase I),x1 (phase II)\n250,2.5,0.2,0.9\n", [0.2, 0.9]),
    ],
)
def test_every_kind_of_equilibrium_is_drawn_in_mole_fractions(table, expected):
    ax = lo.plot.pxy(lo.mixture(["methane", "propane"], model="pr"), lo.read_data(table))
    (points,) = (line for line in ax.lines if line.get_linestyle() == "None")
    assert list(points.get_xdata()) == pytest.approx(expected, abs=1e-4)
    assert set(points.get_ydata()) == {2.5}
