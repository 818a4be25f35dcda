"""The quantities that need no plugin."""

from collections.abc import Mapping
from types import MappingProxyType

import attrs

from .row import MASS_DENSITY, MOLAR_DENSITY, STP_RATIO, Kind, Quantity

SATURATION = ("vapor_pressure", "vapor_density", "liquid_density")
CRITICAL = ("critical_temperature", "critical_pressure", "critical_density")

_FLUID = (Kind.FLUID,)
_MIXTURE = (Kind.MIXTURE,)
_SORPTION = (Kind.SORPTION,)
_STATE = ("P", "rho", "phase")


def _phase_density(name: str, needs: tuple[str, ...] = ("T",)) -> Quantity:
    return Quantity(
        name=name,
        unit=MOLAR_DENSITY,
        kinds=_FLUID,
        mass_unit=MASS_DENSITY,
        mass_power=-1,
        base="density",
        needs=needs,
        is_basic=True,
    )


_ROWS = (
    Quantity(name="vapor_pressure", unit="Pa", kinds=_FLUID, base="P", repeats=("P",), is_basic=True),
    _phase_density("liquid_density"),
    _phase_density("vapor_density"),
    attrs.evolve(
        _phase_density("density", needs=("T", "P")),
        kinds=(Kind.FLUID, Kind.POLYMER, Kind.MIXTURE),
        words=(
            *("density", "densities", "densite", "densidad", "densidade", "dichte", "dens", "den", "rho", "d"),
            *("volume", "volumen", "vol", "v"),
        ),
        takes=("phase", "x"),
    ),
    Quantity(
        name="cv",
        unit="J/(mol K)",
        kinds=_FLUID,
        mass_unit="J/(kg K)",
        words=("cv", "isochoric heat capacity", "heat capacity at constant volume"),
        needs_one_of=_STATE,
        is_basic=True,
    ),
    Quantity(
        name="cp",
        unit="J/(mol K)",
        kinds=(Kind.FLUID, Kind.MIXTURE),
        mass_unit="J/(kg K)",
        words=("cp", "isobaric heat capacity", "heat capacity at constant pressure"),
        needs_one_of=_STATE,
        takes=("x",),
    ),
    Quantity(
        name="speed_of_sound",
        unit="m/s",
        kinds=(Kind.FLUID, Kind.MIXTURE),
        words=(
            *("speed of sound", "sound speed", "sound spd", "velocity of sound", "sound velocity", "sonic velocity"),
            *("ultrasonic velocity", "ultrasonic speed", "schallgeschwindigkeit", "sound", "w", "u", "c"),
        ),
        needs_one_of=_STATE,
        takes=("x",),
    ),
    Quantity(
        name="Z",
        unit="1",
        kinds=_FLUID,
        words=("compressibility factor", "compression factor", "z factor", "z"),
        needs_one_of=_STATE,
    ),
    Quantity(
        name="enthalpy_of_vaporization",
        unit="J/mol",
        kinds=_FLUID,
        mass_unit="J/kg",
        words=(
            *("enthalpy of vaporization", "enthalpy of vaporisation", "enthalpy of evaporation"),
            *("heat of vaporization", "heat of vaporisation", "heat of evaporation", "heat of vapor", "latent heat"),
            *("vaporization enthalpy", "vaporisation enthalpy", "delta h vap", "delta vap h", "dh vap", "hvap", "hfg"),
        ),
    ),
    Quantity(
        name="second_virial",
        unit="m3/mol",
        kinds=_FLUID,
        mass_unit="m3/kg",
        words=("second virial coefficient", "2nd virial coefficient", "second virial", "b2", "b"),
        is_signed=True,
    ),
    # It is read. A plugin's property of this name predicts it.
    Quantity(
        name="surface_tension",
        unit="N/m",
        kinds=(Kind.FLUID, Kind.POLYMER, Kind.MIXTURE, Kind.SORPTION),
        words=("surface tension", "surf tension", "interfacial tension", "ift", "sigma", "gamma"),
        takes=("P", "x"),
    ),
    Quantity(name="critical_temperature", unit="K", kinds=_FLUID, base="T", needs=(), is_basic=True),
    Quantity(name="critical_pressure", unit="Pa", kinds=_FLUID, base="P", needs=(), is_basic=True),
    _phase_density("critical_density", needs=()),
    Quantity(
        name="solubility",
        unit="kg/kg",
        kinds=_SORPTION,
        other_units=(STP_RATIO,),
        words=("solubility", "sorption", "uptake", "concentration", "conc", "sol", "s", "c"),
        needs=("T", "P"),
        is_basic=True,
    ),
    Quantity(
        name="swelling",
        unit="1",
        kinds=_SORPTION,
        words=("swelling", "dilation", "dilatation", "volume change", "sw"),
        needs=("T", "P"),
        is_basic=True,
    ),
    Quantity(
        name="bubble_pressure",
        unit="Pa",
        kinds=_MIXTURE,
        base="P",
        needs=("T", "x"),
        takes=("y",),
        repeats=("P",),
        is_basic=True,
    ),
    Quantity(name="dew_pressure", unit="Pa", kinds=_MIXTURE, base="P", needs=("T", "y"), takes=("x",), repeats=("P",)),
    # x is the composition of phase I, and y that of phase II.
    Quantity(
        name="tie_line",
        unit="1",
        kinds=_MIXTURE,
        needs=("T", "P"),
        needs_one_of=("x", "y"),
        repeats=("x", "x_mass", "y", "y_mass"),
    ),
    Quantity(
        name="cloud_point",
        unit="Pa",
        kinds=(Kind.MIXTURE, Kind.SORPTION),
        other_units=("K",),
        words=("cloud point", "cloud"),
        needs=("T", "x"),
        takes=("P",),
        repeats=("P", "T"),
    ),
    Quantity(
        name="activity",
        unit="1",
        kinds=(Kind.MIXTURE, Kind.SORPTION),
        words=("activity", "solvent activity", "a1"),
        needs=("T", "x"),
        takes=("P",),
    ),
    Quantity(
        name="excess_enthalpy",
        unit="J/mol",
        kinds=_MIXTURE,
        mass_unit="J/kg",
        words=("excess enthalpy", "enthalpy of mixing", "heat of mixing", "delta h mix", "h excess", "hme", "he"),
        needs=("T", "P", "x"),
        takes=("phase",),
        is_signed=True,
    ),
)
BUILT_IN: Mapping[str, Quantity] = MappingProxyType({row.name: row for row in _ROWS})
