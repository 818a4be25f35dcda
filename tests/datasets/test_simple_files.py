"""Beside basic quantities, the others are optional only in a file that the first release could fit."""

import pytest

import latticeos as lo

SIMPLE = [
    "T (K),P (MPa),rho (kg/m3),u (m/s)\n300,5,658,1100\n",
    "T,P,rho,u\nK,MPa,kg/m3,m/s\n300,5,658,1100\n",
    "T = 300 K\nP (MPa),rho (kg/m3),u (m/s)\n5,658,1100\n",
    ",,,Sound\nTemperature,Pressure,Density,Speed\n(K),(MPa),(kg/m3),(m/s)\n300,5,658,1100\n",
    "T (K),P (MPa),rho (kg/m3)\n300,5,658\n\nT (K),P (MPa),u (m/s)\n300,5,1100\n",
    "T (K),P (MPa),Cv (J/g-mol K),u (m/s)\n300,5,150,1100\n",
]
OTHERS = [
    "T (K),P (MPa),rho (kg/m3),w (m/s)\n300,5,658,1100\n",
    "Temperature,Pressure,Liquid,Vapor,Liquid\n,,Density,Density,Sound Speed\n(K),(MPa),(kg/m3),(kg/m3),(m/s)\n"
    "300,0.0218,653,0.77,1070\n",
    "T (K),P (MPa),rho (kg/m3),Cv (kJ/kg-K),u (m/s)\n300,5,658,1.75,1100\n",
    "Hexane at 300 K\nP (MPa),rho (kg/m3),u (m/s)\n5,658,1100\n",
    "T (K),P (MPa),rho (kg/m3),u (m/s)\n300,5,658,1100\n,10,663,1150\n,15,668,1190\n",
    "T (K),rho at 5 MPa (kg/m3),w at 5 MPa (m/s)\n300,658,1100\n",
    "T (K),P (MPa),rho (kg/m3),T (K),P (MPa),u (m/s)\n300,5,658,310,6,1070\n",
    "T (K),P (MPa),x1,rho (kg/m3),u (m/s)\n300,5,0.5,658,1100\n",
]


@pytest.mark.parametrize("text", SIMPLE + OTHERS)
def test_which_files_count_wholly(text):
    data = lo.read_data(text, "hexane")
    assert "speed_of_sound" in data
    optional = [name for name in data if data[name].optional.any()]
    assert optional == (["speed_of_sound"] if text in SIMPLE else [])


def test_a_wide_table_is_optional_only_beside_a_simple_one():
    wide = "Density (kg/m3)\nT (K),10 MPa,15 MPa\n300,663,668\n"
    assert not lo.read_data(wide)["density"].optional.any()
    both = lo.read_data(wide + "\nT (K),P (MPa),rho (kg/m3)\n300,5,658\n")
    assert both["density"].optional.tolist() == [True, True, False]
