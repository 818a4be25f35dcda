"""Files that name the components of a mixture."""

import pickle

import pytest

import latticeos as lo
from latticeos.errors import InputError
from latticeos.fitting.subjects import subject_of

STATE = "T/K,P/MPa,{}\n250,2.5636,{}\n"


def vle(headers, cells, title=""):
    return lo.read_data(title + STATE.format(headers, cells))


def adopted(data, *names):
    return subject_of(lo.mixture(list(names)), data).data


@pytest.mark.parametrize(
    "table",
    [
        ("x_methane,y_methane", "0.2,0.9"),
        ("x(propane),y(C3H8)", "0.8,0.1"),
        ("x1 (propane),y1", "0.8,0.1"),
        ("x_C3H8,x_CH4,y", "0.8,0.2,0.1"),
        ("fluid[0],fluid[1],fluid[2],x[0],x[1],y[1]", "PROPANE,R50,,0.8,0.2,0.9"),
        ("fluid[0],fluid[1],x[1],y[1]", "propane,methane,0.2,0.9"),
        ("Component 2,Component 1,x2,y", "propane,methane,0.8,0.1"),
        ("x1,y1", "0.8,0.1", "Table 2. VLE data for the system propane (1) + methane (2) at 250 K\n"),
    ],
)
def test_named_components_go_in_either_order(table):
    data = pickle.loads(pickle.dumps(vle(*table).select(T_min=200)))
    for names, expected in ((("methane", "propane"), (0.2, 0.9)), (("propane", "methane"), (0.8, 0.1))):
        series = adopted(adopted(data, *names), *names)["bubble_pressure"]
        assert (series.x[0], series.y[0]) == pytest.approx(expected)
    with pytest.raises(InputError, match=r"the data name .*, but the mixture is ethane \+ n-butane"):
        adopted(data, "ethane", "butane")


def test_a_fit_does_not_depend_on_the_order():
    mixture = lo.mixture(["methane", "propane"])
    named, plain = (lo.fit(mixture, vle(*table)) for table in (("x_propane", "0.8"), ("x_liq", "0.2")))
    assert named.parameters["k"] == pytest.approx(plain.parameters["k"], abs=1e-7)


def test_the_users_word_sets_names_aside():
    with pytest.raises(InputError, match="the data name c1"):
        adopted(vle("x_C1", "0.2"), "methane", "propane")
    data = lo.read_data(STATE.format("x_C1", "0.2"), columns="x_C1=x")
    assert adopted(data, "methane", "propane")["bubble_pressure"].x.tolist() == [0.2]


def test_merging():
    methane, propane = vle("x_methane", "0.2"), vle("x_propane", "0.7")
    assert adopted(methane + propane, "methane", "propane")["bubble_pressure"].x == pytest.approx([0.2, 0.3])
    with pytest.raises(InputError, match="cannot be merged"):
        methane + propane + vle("x_ethane", "0.5")
    with pytest.raises(InputError, match="some name no component"):
        adopted(propane + vle("x1", "0.2"), "methane", "propane")


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (("fluid1,fluid2,x1", "methane,propane,0.2\n250,2,methane,ethane,0.2"), "file of its own"),
        (("fluid1,fluid2,fluid3,x1", "methane,propane,ethane,0.2"), "only binary"),
        (("fluid1,fluid2,x_propane,y1", "methane,propane,0.8,0.9"), "not the first"),
        (("x3", "0.2"), "only binary"),
        (("x2,y_propane", "0.2,0.1"), "different components"),
        (("Gas,Solubility (g/g)", "CO2,0.02\n250,2,N2,0.01"), "file of its own"),
    ],
)
def test_what_is_not_one_binary_is_refused(table, cause):
    with pytest.raises(InputError, match=cause):
        vle(*table)


@pytest.mark.parametrize(
    "table",
    [
        ("CO2 uptake (g/g)", "0.02"),
        ("Solubility (g CO2/g polymer)", "0.02"),
        ("Gas,Solubility (g/g)", "carbon dioxide,0.02"),
        ("Solubility (g/g)", "0.02", "Solubility of CO2 in poly(styrene)\n"),
    ],
)
def test_sorption_of_another_gas_is_refused(table):
    data = vle(*table)
    assert adopted(data, "CO2", "PS") == data
    with pytest.raises(InputError, match="the data name carbon dioxide"):
        adopted(data, "methane", "PS")


def test_a_diagram_draws_data_in_the_mixtures_order():
    ax = lo.plot.pxy(lo.mixture(["methane", "propane"]), vle("x_propane,y_propane", "0.8,0.1"))
    (points,) = (line for line in ax.lines if len(line.get_xdata()) == 2)
    assert list(points.get_xdata()) == pytest.approx([0.2, 0.9])
