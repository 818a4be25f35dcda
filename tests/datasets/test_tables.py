"""Tables as people write them. Expected values are converted by hand."""

import io
import re

import numpy as np
import pandas as pd
import pytest

from latticeos.datasets import read_data
from latticeos.errors import InputError, LatticeosWarning

STATES = "\n300,2,800\n310,2,790\n320,2,780\n"
METHANE = "\n100,0.034376,438.9\n120,0.19143,409.9\n140,0.64118,376.87\n160,1.5921,336.31\n"


def first(data, quantity):
    series = data[quantity]
    return series.T[0], series.P[0], series.value[0]


def refusal(text, *arguments, **options):
    with pytest.raises(InputError) as caught:
        read_data(text, *arguments, **options)
    return str(caught.value)


def offered(message):
    return re.findall(r'--column "([^"]+)"', message)


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("T (K),P (bar),rho (kg/m3)", (300, 2e5, 800)),
        ("T_K,P_MPa,rho_kg_m3", (300, 2e6, 800)),
        ("t [°C],p [psia],Density [g/l]", (573.15, 13789.514586, 800)),
        ("T/K,p/10^5 Pa,\u03c1/(10⁻³ g·cm⁻³)", (300, 2e5, 800)),
        ('"Temperature, K","Pressure, kPa","Mass density, kg/m3"', (300, 2e3, 800)),
        ('"T\n(K)","P\n(atm)","Density\n(kg/m3)"', (300, 202650, 800)),
        ("T,P,rho\nK,bar,kg/m3", (300, 2e5, 800)),
        ("# T (F),P (kg/cm2),Specific volume (cm3/kg)", (422.0388889, 196133, 1250)),
    ],
)
def test_header_spellings(header, expected):
    assert first(read_data(header + STATES), "density") == pytest.approx(expected)


@pytest.mark.parametrize(
    "text",
    [
        "t/°C;p/kPa;rho (kg/m3)\r\n\u221210,5;1.200,5;1.012\r\n0,5;900;999\r\n",
        't/°C,p/kPa,rho (kg/m3)\n-10.5,"1,200.5","1,012"\n0.5,900,999\n,,\n',
        "Report 7\n\nt/°C\tp/kPa\trho (kg/m3)\n-10,5\t1\u202f200,5\t1 012\n0,5\t900\t999\nMean\t1050\t1005\n",
        "t (°C)  p (kPa)  Liquid density (kg/m3)\n-10.5 1.2005D3 1012\n0.5 900 999\n",
        "| t/°C | p/kPa | rho (kg/m3) |\n|---|---|---|\n| -10.5 | 1.2005\u00d710³ | 1012 |\n| 0.5 | 900 | 999 |\n",
        "t,p,rho (kg/m3)\n-10.5 °C,1200.5 kPa,1012\n0.5 °C,900 kPa,999\n",
        "t = -10.5 °C\np/kPa\trho (kg/m3)\n1200.5\t1012\nt = 0.5 °C\n900\t999\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_locales_and_layouts(text, encoding):
    series = read_data(io.BytesIO(text.encode(encoding)))["density"]
    assert np.array([series.T, series.P, series.value]) == pytest.approx(
        np.array([[262.65, 273.65], [1200500, 9e5], [1012, 999]])
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("T/K,P/psig,rho (kg/m3)" + STATES, "gauge"),
        ("T/K,p/bar,rho (g/cm3)" + STATES, "denser than any fluid"),
        ("T/K,p/bar,rho (kg/m3)\n300,200,0.8\n310,200,0.79\n", "too thin"),
        ("T/K,p/bar,rho_calc (kg/m3)" + STATES, "calculated"),
        ("T/K,p/bar,\u0394\u03c1 (kg/m3)" + STATES, "deviation"),
        ("T/K,p/bar,103 rho (g/cm3)" + STATES, "do not trace"),
        ("T/K,p/bar,Fugacity coefficient\n300,1,0.99\n300,10,0.95\n", "it holds fugacity"),
        ("T/K,x1,rho (kg/m3)\n300,0.1,800\n300,0.2,790\n", "needs a pressure"),
        ("T/K,rho (kg/m3)\n300,800\n310,790\n", "needs a pressure"),
        ("T/K,Psat/MPa,rho_l (kg/m3)" + METHANE.replace(".", ","), "line 2 has 5 cells"),
        ("T/K p/bar rho/(kg/m3)\n300 1 800\n310 790\n", "line 3 has 2 cells"),
        ("T/K,Psat/kPa\n300,1\n310,2.O1\n", "line 3: '2.O1'"),
        ("T/K,Psat/kPa\n300,1\n310,2\n,MPa\n320,0.004\n", "line 4"),
        ("T/K,Psat/kPa\n300,1\n310,2\nCalculated\n320,4\n", "calculated"),
        ("T/K,p/bar,rho (kg/m3)\n,1,800\n300,2,801\n,3,802\n", "fill it in"),
        ("T/K,p/bar,rho (kg/m3)\n295,60,211\n295,60,751\n", "Phase column"),
        ("T/K,p/bar,x1,x2,x3\n300,1,0.2,0.3,0.5\n", "binary"),
    ],
)
def test_what_could_be_misread_is_refused(text, cause):
    assert cause in refusal(text)


@pytest.mark.parametrize(
    ("text", "choice", "quantity", "value"),
    [
        ("T/K,p/bar,10^3 rho (g/cm3)" + STATES, slice(None), "density", 800),
        ("T/K,p/bar,rho x 10^3 (g/cm3)" + STATES, slice(None), "density", 800),
        ("T/K,p/bar,rho_calc (g/cm3)\n300,1,0.8\n310,1,0.79\n", slice(None), "density", 800),
        ("T/K,P/MPa,rho (kg/m3)" + METHANE, slice(0, 1), "liquid_density", 438.9),
        ("T/K,P/MPa,rho (kg/m3)" + METHANE, slice(1, 2), "density", 438.9),
        ("T/K\tPsat/kPa\n300\t1,234\n310\t2,345\n", slice(0, 1), "vapor_pressure", 1234000),
        ("T/K\tPsat/kPa\n300\t1,234\n310\t2,345\n", slice(1, 2), "vapor_pressure", 1234),
        ("T/K,p/bar,rho A (kg/m3),rho B (kg/m3)\n300,1,800,800.1\n", slice(1, 2), "density", 800.1),
    ],
)
def test_the_options_in_a_refusal_settle_it(text, choice, quantity, value):
    data = read_data(text, columns=offered(refusal(text))[choice])
    assert data[quantity].value[0] == pytest.approx(value)


@pytest.mark.parametrize(
    "columns",
    [
        ["a=T:K", "b=vapor_pressure:kPa"],
        ["T=a:K", "vapor_pressure=b:kPa"],
        ["1=temperature (K)", "2=psat / kPa"],
        ["T=1:K", "P [kPa]=2"],
        ["A=T:K", "b=vapour pressure:10^3 Pa"],
        {"a": "T [K]", "b": ("vapor_pressure", "kPa")},
    ],
)
def test_column_syntax(columns):
    assert first(read_data("a,b\n300,1\n310,2\n", columns=columns), "vapor_pressure") == (300, 1000, 1000)


def test_a_column_option_that_fits_nothing_is_refused():
    assert "fits no column" in refusal("T/K,Psat/kPa\n300,1\n", columns=["presure=Pa"])


def test_one_pressure_for_all_rows():
    assert first(read_data("T/K,rho (g/cm3)\n300,0.8\n", columns="P=1 atm"), "density") == (300, 101325, 800)


@pytest.mark.parametrize(
    ("header", "expected"),
    [("u(rho) (g/cm3)", 500), ("sigma_rho", 0.5), ("uncertainty (%)", 4), ("u(T)/K", np.nan), ("dev (%)", np.nan)],
)
def test_uncertainty_columns(header, expected):
    series = read_data(f"T/K,p/bar,rho (kg/m3),{header}\n300,1,800,0.5\n")["density"]
    assert (series.value[0], series.uncertainty[0]) == pytest.approx((800, expected), nan_ok=True)


def test_uncertainty_inside_cells_and_of_a_volume():
    assert read_data("T/K,Psat/kPa\n300,1.0 ± 0.1\n310,2.00(2)\n")["vapor_pressure"].uncertainty.tolist() == [100, 20]
    series = read_data("T/K,p/bar,V (cm3/g),u(V) (cm3/g)\n400,0,1.25,0.0125\n")["density"]
    assert (series.P[0], series.value[0], series.uncertainty[0]) == pytest.approx((0, 800, 8))


def test_isotherm_with_phases_and_a_zero_pressure_row():
    data = read_data(
        "Temperature (C),Pressure (kPa),Density (g/ml),Volume (ml/g),Cv (J/g*K),Sound Spd. (m/s),Phase\n"
        "20,0,0,infinite,0.65,undefined,vapor\n20,5729,0.1942,5.149,1.07,196,vapor\n20,5729,0.7734,1.293,0.99,338,liquid\n",
        molar_mass="44 g/mol",
    )
    assert data["density"].value == pytest.approx([194.2 / 0.044, 773.4 / 0.044])
    assert data["density"].phase.tolist() == ["vapor", "liquid"]
    assert data["cv"].value == pytest.approx([1.07 * 44, 0.99 * 44])
    assert re.search(r"(?s)line 2: the value is zero.*Sound Spd", "\n".join(data.notes))


def test_measured_beats_modelled_and_solid_rows_are_left_out():
    data = read_data(
        "P (Pa),T (K),Density EQ (g/cm3),Density Exp (g/cm3),state\n0,350,1.1,1.03,glass\n0,400,1.1,1,melt\n"
    )
    assert data["density"].value.tolist() == [1000]


def test_each_table_keeps_its_own_units():
    data = read_data("T/K,Psat/kPa\n300,1\n310,2\n\nt/degC,Psat/MPa\n46.85,0.004\n")
    assert data["vapor_pressure"].T.tolist() == pytest.approx([300, 310, 320])
    assert data["vapor_pressure"].value == pytest.approx([1e3, 2e3, 4e3])
    with pytest.warns(LatticeosWarning, match="skipped table at line 5"):
        assert len(read_data("T/K,Psat/kPa\n300,1\n310,2\nrun,year\n1,2020\n")) == 2


def test_cv_on_an_isochore():
    series = read_data("T/K,rho (mol/l),Cv (J/mol/K)\n310,10.6,60\n320,10.6,50\n")["cv"]
    assert series.rho.tolist() == [10600, 10600]
    assert np.isnan(series.P).all()


@pytest.mark.parametrize(
    ("header", "quantity", "value", "unit"),
    [
        ("S_kg_per_kg_polymer", "solubility", 2, "kg/kg"),
        ("Solubility (g gas/100 g polymer)", "solubility", 0.02, "kg/kg"),
        ("Solubility (wt%)", "solubility", 2 / 98, "kg/kg"),
        ("C (cm3(STP)/cm3)", "solubility", 2, "cm3(STP)/cm3"),
        ("C (cm3(STP)/g)", "solubility", 2 * 44 / 22414, "kg/kg"),
        ("dV_over_V0", "swelling", 3, "1"),
        ("V/V0", "swelling", 2, "1"),
        ("Swelling (%)", "swelling", 1.02, "1"),
    ],
)
def test_sorption_and_dilation(header, quantity, value, unit):
    series = read_data(f"T_K,P_MPa,{header}\n308,1,2\n", molar_mass=0.044)[quantity]
    assert (series.value[0], series.unit) == (pytest.approx(value), unit)


@pytest.mark.parametrize(
    "table", ["x1,y1\n400,5,0.2,0.9", "x2,y2\n400,5,0.8,0.1", "x[0],x[1],x[2],y[0] / mol%\n400,5,0.2,0.8,,90"]
)
def test_binary_equilibrium(table):
    series = read_data(f"T / K90,p / bar,{table}\n")["bubble_pressure"]
    assert (series.value[0], series.x[0], series.y[0]) == pytest.approx((5e5, 0.2, 0.9))


def test_another_substance_or_unit_is_noticed():
    table = "T/K,Psat/MPa,rho_l (kg/m3)" + METHANE
    assert len(read_data("Saturation data for methane\n" + table, "CH4")) == 8
    assert "names propane" in refusal("[species=propane]\n" + table, "methane")
    assert "ethane and methane" in refusal(f"Methane\n{table}Ethane\n{table}")
    assert "vapour pressure of ethane" in refusal(table, "ethane")
    assert "vapour pressure of methane" in refusal(table.replace("MPa", "bar"), "methane")
    assert "critical temperature" in refusal(table.replace("T/K", "T/degC"), "methane")
    assert len(read_data(table, "ethane", columns="check=off")) == len(read_data(table, "ethane", check=False)) == 8


def test_a_column_of_substances_selects_rows():
    text = "Fluid,T/K,Psat/MPa\nmethane,150,1.04\nethane,250,1.30\n"
    assert read_data(text, "ethane")["vapor_pressure"].T.tolist() == [250]
    assert "--fluid" in refusal(text)


def test_data_frame():
    frame = pd.DataFrame({"T (K)": [300, 310, 320], "Psat (kPa)": [1.234, None, 4.0]}).set_index("T (K)")
    assert read_data(frame)["vapor_pressure"].value.tolist() == [1234, 4000]


def test_one_scattered_point_is_kept():
    text = "T/K,Psat/MPa\n100,0.0344\n120,0.191\n140,1.15\n160,1.59\n180,3.29\n"  # 0.641 at 140 K
    assert len(read_data(text, "methane")) == 5
