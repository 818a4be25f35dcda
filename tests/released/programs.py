"""Programs written against the release, commit 37b4c79. Each returns its results by name.

They use the public interface alone, at ordinary states. Like `third_party.py` they stand for users' code: if one stops
working, mend latticeos.
"""

import contextlib
import io
import json
import shlex
from functools import partial
from pathlib import Path

import latticeos as lo
from latticeos.cli import main
from released import third_party

FILES = Path(__file__).with_name("files")

COEXISTENCE = ("T", "P", "x", "y", "rho_liquid", "rho_vapor", "mass_density_liquid", "mass_density_vapor")
FLASH = (*COEXISTENCE, "n_phases", "vapor_fraction", "two_liquids")
SOLUBILITY = (
    "T",
    "P",
    "kg_per_kg",
    "mass_fraction",
    "cm3_stp_per_cm3",
    "swelling",
    "swelling_at_pressure",
    "mass_density",
    "dry_density",
    "kg_per_kg_by_gas",
    "cm3_stp_per_cm3_by_gas",
)

#: The model, rule and binary parameters of each standard rule's mixtures.
RULES = {
    "sl original": ("sl", "original", {"k": 0.02}),
    "sl quadratic": ("sl", "quadratic", {"k": 0.02, "dk_dT": 1e-4, "l": -0.03, "dl_dT": -5e-5, "T_ref": 280.0}),
    "qlf surface": ("qlf", "surface", {"k": 0.02}),
    "qlf_simple surface": ("qlf_simple", "surface", {"k": 0.02}),
}


def fields(label, result, names):
    return {f"{label}.{name}": getattr(result, name) for name in names}


def light_and_heavy(model, registry=None, **more):
    """Two fluids near methane and propane. The values are written out, so that no stored set matters."""
    composed = lo.model(model, registry=registry)

    def fluid(r, v, T_star, molar_mass):
        energy = {"eps_k": T_star / 5} if model == "qlf" else {"T_star": T_star}
        return composed.fluid(r=r, v=v, molar_mass=molar_mass, **energy, **more)

    return [fluid(4.3, 7.5e-6, 220.0, 0.016043), fluid(6.5, 9.8e-6, 370.0, 0.044096)]


def resin(model, registry=None, **more):
    return lo.polymer(model=model, T_star=750.0, P_star=3.6e8, rho_star=1100.0, registry=registry, **more)


def one_phase(mixture):
    """A gas and a compressed liquid."""
    T, P, x = [300.0, 250.0], [3e5, 2e7], [[0.7, 0.3], [0.2, 0.8]]
    return {
        **fields("residual", mixture.residual(300.0, [[5.0, 8.0], [30.0, 400.0]]), ("f_res", "P", "mu_res_per_kg")),
        "density": mixture.density(T, P, x),
        "mass_density": mixture.mass_density(T, P, x),
        "ln_phi": mixture.ln_phi(T, P, x),
    }


def fluid_mixture(mixture):
    return {
        **one_phase(mixture),
        "density of a named phase": mixture.density(250.0, 5e6, 0.1, "liquid"),
        "mass_density from mass fractions": mixture.mass_density(250.0, 2e7, mass_fractions=[0.1, 0.9]),
        **fields("flash of one phase", mixture.flash([300.0, 250.0], [3e5, 2e7], [[0.7, 0.3], [0.2, 0.8]]), FLASH),
        **fields("flash of two phases", mixture.flash(250.0, 2e6, [0.5, 0.5]), FLASH),
        **fields("bubble at T", mixture.bubble_point([0.15, 0.85], T=250.0), COEXISTENCE),
        **fields("bubble at P", mixture.bubble_point([0.15, 0.85], P=2e6), COEXISTENCE),
        **fields("dew at T", mixture.dew_point([0.4, 0.6], T=250.0), COEXISTENCE),
        **fields("dew at P", mixture.dew_point([0.4, 0.6], P=1e6), COEXISTENCE),
    }


def sorption(mixture):
    return {
        **fields("melt", mixture.solubility(430.0, [1e6, 8e6]), SOLUBILITY),
        **fields("glass", mixture.solubility(308.15, [2e5, 2e6], dry_density=1030.0, k_swelling=5e-9), SOLUBILITY),
        "swollen melt": mixture.mass_density(430.0, 3e7, mass_fractions=[0.005, 0.995], phase="liquid"),
    }


def melt(polymer):
    T, P = [400.0, 430.0, 460.0], [0.0, 1e7, 8e7]
    return {"mass_density": polymer.mass_density(T, P), "specific_volume": polymer.specific_volume(T, P)}


def pure_fluid(fluid, T):
    """T is well below the critical temperature."""
    return {
        **fields("critical", fluid.critical_point(), ("T", "P", "rho")),
        **fields("saturation", fluid.saturation(T), ("P", "rho_liquid", "rho_vapor", "enthalpy_of_vaporization")),
        **fields("liquid", fluid.state(T=T, P=8e6), ("rho", "mass_density", "ln_phi", "h_res", "cp_res")),
    }


def fluids_of_rule(name):
    model, rule, binary = RULES[name]
    return fluid_mixture(lo.mixture(light_and_heavy(model), rule, **binary))


def sorption_of_rule(name):
    model, rule, binary = RULES[name]
    return sorption(lo.mixture([light_and_heavy(model)[0], resin(model)], rule, **binary))


def polymer_of_model(model):
    finite = resin(model, molar_mass=20.0)
    return {**melt(resin(model)), "molar density of a finite chain": finite.density(430.0, 1e7)}


def names_alone():
    """The default model, rule and sets."""
    return {**one_phase(lo.mixture(["methane", "propane"], k=0.02)), "PS": lo.polymer("PS").mass_density(430.0, 1e7)}


def mixed_gas_in_a_glass():
    membrane = lo.mixture(["CO2@sorption", "CH4@sorption", "PC@sorption"], k={("CO2", "PC"): -0.007})
    found = membrane.solubility(308.15, 1e6, y=[0.3, 0.7], dry_density=1198.0, k_swelling=[1e-8, 0.0])
    return fields("glass", found, SOLUBILITY)


def boiling(mixture):
    return {**one_phase(mixture), **fields("bubble", mixture.bubble_point(0.1, T=250.0), COEXISTENCE)}


def rule_without_a_component():
    registry = third_party.registry()
    fluids = lo.mixture(["methane", "propane"], rule="mean", k=0.1, registry=registry)
    gas_in_melt = lo.mixture(["CO2@sorption", "PS@sorption"], rule="mean", k=0.1, registry=registry)
    return {**boiling(fluids), **fields("melt", gas_in_melt.solubility(430.0, 1e6), SOLUBILITY)}


def rule_that_unpacks_its_conditions():
    return boiling(lo.mixture(light_and_heavy("sl"), "unpacking", zeta=0.02, registry=third_party.registry()))


def chains(registry):
    model = lo.model("vdw_chain", registry=registry)
    light = model.fluid(r=1.0, a=0.23, b=4.3e-5, molar_mass=0.016043)
    heavy = model.fluid(r=2.0, a=0.22, b=3.5e-5, molar_mass=0.044096)
    return [light, heavy]


def first_rule_of_a_new_term():
    return boiling(lo.mixture(chains(third_party.registry()), k=0.02))


def polymer_of_a_new_term():
    registry = third_party.registry()
    polymer = lo.polymer(model="vdw_chain", a=0.5, b=3e-5, segment_mass=0.036, registry=registry)
    mixture = lo.mixture([chains(registry)[0], polymer], k=0.02)
    return {**melt(polymer), **fields("melt", mixture.solubility(430.0, 1e6), SOLUBILITY)}


def unnamed_rule_for_pr():
    return boiling(lo.mixture(["methane", "propane"], model="pr", k=0.02, registry=third_party.registry()))


def rule_of_a_whole_composition():
    return boiling(lo.mixture(light_and_heavy("sl+mc", third_party.registry(), m=3.5, n=9.5, chi=200.0), k=0.02))


def transformed(model, **values):
    return pure_fluid(light_and_heavy(model, third_party.registry(), **values)[1], 280.0)


def saved_binary():
    return boiling(lo.load(FILES / "binary.toml"))


def saved_ternary():
    return fields("flash", lo.load(FILES / "ternary.toml").flash(250.0, 2e6, [0.4, 0.2, 0.4]), FLASH)


def saved_sorption(name, T):
    return fields("solubility", lo.load(FILES / name).solubility(T, [2e5, 2e6]), SOLUBILITY)


def stored_sets():
    registry = lo.Registry.discover()
    registry.add_parameters(FILES / "stored_sets.toml")
    solvent = lo.fluid("SA-1", registry=registry)
    polymer = lo.polymer("resin B", registry=registry)
    return {**pure_fluid(solvent, 350.0), **melt(polymer), "source": solvent.source}


#: Programs that only evaluate given parameters.
CALCULATIONS = {
    **{f"{name}: fluids": partial(fluids_of_rule, name) for name in RULES},
    **{f"{name}: sorption": partial(sorption_of_rule, name) for name in RULES},
    **{f"{model}: polymer": partial(polymer_of_model, model) for model in ("sl", "qlf", "qlf_simple")},
    "names alone": names_alone,
    "mixed gas in a glass": mixed_gas_in_a_glass,
    "third party: rule without a component": rule_without_a_component,
    "third party: rule that unpacks its conditions": rule_that_unpacks_its_conditions,
    "third party: first rule of a new term": first_rule_of_a_new_term,
    "third party: polymer of a new term": polymer_of_a_new_term,
    "third party: unnamed rule for pr": unnamed_rule_for_pr,
    "third party: rule of a whole composition": rule_of_a_whole_composition,
    "third party: volume translation": partial(transformed, "sl+shifted", c=4e-6),
    "third party: transform that reads Tc": partial(transformed, "sl+stretched", power=1.1),
    "file: binary": saved_binary,
    "file: ternary": saved_ternary,
    "file: glass": partial(saved_sorption, "glass.toml", 308.15),
    "file: polymer": lambda: melt(lo.load(FILES / "polymer.toml")),
    "file: fit of a fluid": lambda: pure_fluid(lo.load(FILES / "fit_fluid.toml"), 150.0),
    "file: fit of a polymer": lambda: melt(lo.load(FILES / "fit_polymer.toml")),
    "file: fit of a melt": partial(saved_sorption, "fit_melt.toml", 430.0),
    "file: fit of bubble points": lambda: boiling(lo.load(FILES / "fit_bubble.toml")),
    "file: stored sets": stored_sets,
}


def read(name, fluid=None):
    """Read by the bare name, which a saved fit records, and not by a path that holds on one machine."""
    with contextlib.chdir(FILES):
        return lo.read_data(name, fluid=fluid)


def methane_data():
    return read("methane.csv", fluid="methane")


def fit_melt():
    start = lo.mixture(["CO2@sorption", "PS@sorption"], T_ref=423.15)
    return lo.fit(start, read("co2_polystyrene.csv"), free="dk_dT")


#: Each gives a `FitResult`, which the release saved as files/fit_NAME.toml.
FITS = {
    "fluid": lambda: lo.fit("sl", methane_data()),
    "polymer": lambda: lo.fit("sl", read("polystyrene_pvt.csv", fluid="polystyrene")),
    "melt": fit_melt,
    "bubble": lambda: lo.fit(lo.mixture(["methane", "propane"]), read("methane_propane.csv")),
}


def fit_summary(fit):
    """Of a `FitResult` or a `BatchFit`."""
    return {
        "free": fit.free,
        **{f"parameters.{name}": value for name, value in fit.parameters.items()},
        **{f"standard_errors.{name}": value for name, value in fit.standard_errors.items()},
        **{f"aard.{quantity}": value for quantity, value in fit.aard.items()},
    }


def journal_jobs():
    """A plain job, one with options, and one that starts from a fluid."""
    data = methane_data()
    return [
        lo.FitJob("sl", data),
        lo.FitJob("sl", data.select(T_max=170.0), {"fixed": {"r": 5.0}}, name="cold"),
        lo.FitJob(light_and_heavy("sl")[0], data, name="from a fluid"),
    ]


#: Things that have `.parameters`.
PARAMETRISED = {
    "fluid": lambda: lo.fluid("methane", "qlf+mc"),
    "polymer": lambda: lo.polymer("PS"),
    "mixture": lambda: lo.mixture(["methane", "propane"]),
    "quadratic mixture": lambda: lo.mixture(["methane", "propane"], "quadratic"),
    "glass": lambda: lo.load(FILES / "glass.toml"),
}

#: To be run in the folder of the files.
COMMANDS = {
    "state": "state methane --model sl -T 150 -P 5e6",
    "state of two phases": "state methane --model sl -T 150 --vapor-fraction 0.25",
    "flash": "flash methane propane --k 0.02 -T 250 -P '20 bar' -z 0.5",
    "bubble": "bubble methane propane -T 250 -x 0.15",
    "dew": "dew methane propane -P '10 bar' -y 0.4",
    "solubility": "solubility CO2@sorption PS@sorption --k -0.003 -T 423.15 -P '10 MPa'",
    "solubility of a mixed gas": "solubility CO2@sorption CH4@sorption PS@sorption -T 423.15 -P '1 MPa' -y 0.3,0.7",
    "fit of a fluid": "fit methane.csv --fluid methane --model sl",
    "fit of a polymer": "fit polystyrene_pvt.csv --fluid PS --model sl",
    "fit of a mixture": "fit co2_polystyrene.csv --mixture CO2@sorption,PS@sorption --free dk_dT",
    "compare": "compare methane.csv --fluid methane --models sl --folds 2",
    "check of a fluid": "check methane --model sl",
    "check of a mixture": "check --config fit_bubble.toml",
}


def key_paths(value, prefix=""):
    """Every key in some JSON, a nested one as "outer/inner"."""
    if isinstance(value, list):
        return {path for item in value for path in key_paths(item, prefix)}
    if isinstance(value, dict):
        return {path for key, item in value.items() for path in (prefix + key, *key_paths(item, f"{prefix}{key}/"))}
    return set()


def json_keys(command):
    with contextlib.chdir(FILES), contextlib.redirect_stdout(io.StringIO()) as output:
        exit_code = main([*shlex.split(command), "--format", "json"])
    assert exit_code == 0
    rows = json.loads(output.getvalue())
    assert isinstance(rows, list)
    return sorted(key_paths(rows))
