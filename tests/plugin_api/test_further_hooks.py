"""Properties, objectives, readers and commands: what is refused, what clashes, and what still works then."""

import pickle

import attrs
import pytest

import latticeos as lo
from latticeos.fitting.objectives import find_objective
from latticeos.plugin_api import built_in
from latticeos.plugin_api.reader_calls import read_by_plugin
from latticeos.quantities import BUILT_IN
from latticeos.quantities.table import shared_words
from plugin_api.authoring import plugin


def a_property(**members):
    usual = {"name": "mine", "unit": "1", "of_fluid": lambda self, fluid, T: T}
    return attrs.frozen(type("Mine", (lo.Property,), usual | members))


def a_reader(**fields):
    return lo.Reader(**{"name": "mine", "suffixes": "ABC", "read": lambda content: content.decode()} | fields)


def registry_of(**plugins):
    registry = lo.Registry()
    for name, answers in plugins.items():
        registry.register(plugin(**answers), name)
    return registry


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"name": "my property"}, 'needs a name.*"my_property"'),
        ({"name": "rho"}, "cannot name a property"),
        ({"unit": None}, "needs its SI unit"),
        ({"unit": "mPa*s"}, "has the unit 'mPa.s': write SI"),
        ({"a": lo.parameter(unit="cm")}, "has the unit 'cm'"),
        ({"header_words": "eta"}, "header_words must be a tuple"),
        ({"per_component": ("a",)}, "'a', which is none of its parameters"),
        ({"condition_units": ["P_down"]}, "must be a dictionary"),
        ({"condition_units": {"T": "K"}}, "has a meaning already"),
        ({"T": lo.parameter()}, "'T' is a condition"),
        ({"a": lo.shared("a")}, "uses lo.shared"),
        ({"of_fluid": None}, "has none of the methods"),
        ({"of_fluid": lambda self, T, P: T}, "must be a plain method"),
        ({"of_fluid": staticmethod(lambda fluid, T: T)}, "must be a plain method"),
        ({"of_fluid": lambda self, fluid, **conditions: 1}, "each of its conditions by name"),
        ({"of_fluid": lambda self, fluid, temp: temp}, "takes 'temp', which is not among the conditions"),
        ({"of_fluid": lambda self, fluid, x: x}, "only a mixture has a composition"),
        ({"of_mixtures": lambda self, mixture, T: T}, "of_mixtures.*Did you mean 'of_mixture'"),
    ],
)
def test_a_malformed_property_is_refused(members, message):
    with pytest.raises(lo.PluginError, match=message):
        registry_of(author={"latticeos_properties": [a_property(**members)]})


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        ({"latticeos_properties": [a_property()()]}, "must return subclasses of lo.Property"),
        ({"latticeos_corrections": [a_property()]}, "belongs in latticeos_properties"),
        ({"latticeos_property": []}, "Did you mean 'latticeos_properties'"),
        ({"latticeos_readers": [print]}, "must return records such as lo.Reader"),
        ({"latticeos_readers": [a_reader(read=None)]}, "must be functions"),
        ({"latticeos_readers": [a_reader(suffixes=())]}, "needs suffixes, or a function"),
        ({"latticeos_readers": [a_reader(suffixes="*.CSV")]}, "would take every .csv file"),
        ({"latticeos_readers": None}, "returned nothing"),
        ({"latticeos_commands": [print]}, "must return a dictionary"),
        ({"latticeos_commands": {"--help": print}}, "a command's name is"),
        ({"latticeos_objectives": [print]}, "must return records such as lo.Objective"),
    ],
)
def test_a_malformed_answer_is_refused(answers, message):
    with pytest.raises(lo.PluginError, match=message):
        registry_of(author=answers)


def one_of_each(name):
    return {
        "latticeos_properties": [a_property(name=name)],
        "latticeos_objectives": [lo.Objective(name=name, absolute=name.islower())],
        "latticeos_readers": [a_reader(name=name)],
        "latticeos_commands": {name: lambda: None},
    }


@pytest.mark.parametrize("kind", ["property", "objective", "reader", "command"])
def test_a_name_that_two_give_goes_to_neither(kind):
    registry = registry_of(first=one_of_each("same"), second=one_of_each("Same"), third=one_of_each("other"))
    with pytest.raises(lo.PluginError, match=f"the {kind} 'same' is given by .*'second' and by .*'first'"):
        registry.find(kind, "same")
    first, _, third = registry.plugins
    assert any(f"the {kind} 'same' cannot be used" in text for text in registry.conflicts(first))
    assert (registry.find(kind, "other")[0], registry.conflicts(third)) == (third, [])
    assert list(registry.properties) == list(registry.readers) == list(registry.commands) == ["other"]


def test_a_built_in_name_stays_built_in():
    answers = {
        "latticeos_properties": [a_property(name="Density"), a_property()],
        "latticeos_objectives": [lo.Objective(name="least_squares", absolute=True)],
        "latticeos_readers": [a_reader(name="ThermoML")],
        "latticeos_commands": {"fit": print},
    }
    registry = registry_of(author=answers)
    assert sum("built in" in text for text in registry.conflicts(registry.plugins[0])) == 4
    assert (list(registry.properties), registry.readers, registry.commands) == (["mine"], {}, {})
    assert not find_objective("least_squares", registry).absolute


def test_the_reserved_names_are_those_in_use():
    assert {name: row.unit for name, row in BUILT_IN.items() if name not in built_in.QUANTITIES} == built_in.UNPREDICTED
    assert [find_objective(name, lo.Registry()).name for name in built_in.OBJECTIVES] == list(built_in.OBJECTIVES)


def test_local_functions_do_not_keep_a_registry_from_another_process():
    registry = registry_of(author={"latticeos_readers": [a_reader()], "latticeos_commands": {"x": lambda: None}})
    assert [each.name for each in pickle.loads(pickle.dumps(registry)).plugins] == ["author"]


def test_a_reader_gets_only_the_files_that_it_claims():
    marked = a_reader(name="marked", suffixes=(), recognizes=lambda content: content.startswith(b"!"))
    registry = registry_of(author={"latticeos_readers": [a_reader(), marked]})
    assert read_by_plugin(registry, "run.Abc", b"1").note == "read by the reader 'mine' of plugin 'author'"
    assert read_by_plugin(registry, "run.csv", "!1").result == "!1"
    assert read_by_plugin(registry, "run.csv", b"1") is None
    with pytest.raises(lo.PluginError, match=r"a reader for run\.abc is given by"):
        read_by_plugin(registry, "run.abc", b"!1")


def test_a_faulty_reader_is_named_and_stops_no_other_file():
    readers = [a_reader(read=lambda content: 1 / 0), a_reader(name="nosy", suffixes=".csv", recognizes=lambda _: [][0])]
    registry = registry_of(author={"latticeos_readers": readers})
    with pytest.raises(lo.PluginError, match=r"'mine' of plugin 'author' failed on run\.abc: ZeroDivisionError"):
        read_by_plugin(registry, "run.abc", b"")
    with pytest.warns(lo.LatticeosWarning, match="'nosy' of plugin 'author' is passed over"):
        assert read_by_plugin(registry, "run.csv", b"") is None


def read_column(header, *properties):
    registry = registry_of(author={"latticeos_properties": list(properties)})
    return lo.read_data(f"T (K),P (MPa),{header}\n300,5,500\n305,5,490\n", registry=registry)


def test_a_header_with_a_built_in_meaning_keeps_it():
    greedy = [
        a_property(name="heavy", unit="kg/m**3", header_words=("density",)),
        a_property(name="hot", unit="K", header_words=("T",)),
        a_property(name="permeability", unit="mol/(m*s*Pa)", header_words=("P",)),
    ]
    assert list(read_column("density (kg/m3)", *greedy)) == ["density"]
    assert list(read_column("P (mol/(m s Pa))", *greedy)) == ["permeability"]
    registry = registry_of(author={"latticeos_properties": greedy})
    assert [shared_words(cls.name, registry) for cls in greedy] == [{"density": "density"}, {"t": "T"}, {}]


def test_a_header_of_two_properties_is_not_guessed():
    shear = a_property(name="viscosity", unit="Pa*s", header_words=("eta",))
    bulk = a_property(name="bulk", unit="Pa*s", header_words=("eta", "viscosity"))
    assert list(read_column("viscosity (Pa s)", shear, bulk)) == ["viscosity"]
    with pytest.raises(lo.InputError, match="may be bulk or viscosity"):
        read_column("eta (Pa s)", shear, bulk)
