"""latticeos estimate"""

from typing import Annotated, Any

import typer

from ...errors import InputError
from ...plugin_api.registry import Registry
from ...plugin_api.terms import ClassicalTerm
from ...units import parse_quantity
from ..fit_options import OutOption
from ..options import ConfigOption, FormatOption, ModelOption, ParametersOption, registry_with
from ..output import Format, labels, note, show, show_text
from ..paths import check_outputs
from ..subjects import load_fluid


def _value(*flags: str, help: str) -> Any:
    return typer.Option(*flags, metavar="VALUE", help=help)


def command(
    name: Annotated[str | None, typer.Argument(metavar="FLUID", help="It supplies Tc, Pc and omega.")] = None,
    model: ModelOption = None,
    config: ConfigOption = None,
    Tc: Annotated[str | None, _value("--Tc", "--tc", help="Critical temperature.")] = None,
    Pc: Annotated[str | None, _value("--Pc", "--pc", help="Critical pressure.")] = None,
    omega: Annotated[str | None, _value("--omega", help="Acentric factor.")] = None,
    vdw_volume: Annotated[str | None, _value("--vdw-volume", help='Van der Waals volume: "68.3 cm3/mol".')] = None,
    energy: Annotated[str | None, _value("--energy-of-vaporization", help='As in "29 kJ/mol".')] = None,
    molar_mass: Annotated[str | None, _value("--molar-mass", help='As in "86.2 g/mol".')] = None,
    out: OutOption = None,
    parameters: ParametersOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Parameters without data, from a few constants.

    Give --Tc, --Pc and --omega for any model; or --Tc, --vdw-volume and --energy-of-vaporization for a term with
    correlations of its own. Without --model, that term is used.
    """
    from ...catalog import find_substance
    from ...config import save
    from ...fitting import estimate

    check_outputs([*filter(None, [config]), *(parameters or ())], out=out)
    registry = registry_with(parameters)
    if config is not None and (name or model):
        raise InputError("--config names the fluid and model: leave those out, or edit the file")
    known = None if config is None else load_fluid(config, registry)
    substance = known.substance if known else None if name is None else find_substance(name, registry)
    mass = known.molar_mass if known else substance.molar_mass if substance else None
    mass = mass if molar_mass is None else parse_quantity(molar_mass, "kg/mol", what="--molar-mass")
    given = {
        "Tc": (Tc, "K"),
        "Pc": (Pc, "Pa"),
        "omega": (omega, "1"),
        "vdw_volume": (vdw_volume, "m**3/mol"),
        "energy_of_vaporization": (energy, "J/mol"),
    }
    constants = {
        key: parse_quantity(text, unit, what="--" + key.replace("_", "-"), molar_mass=mass)
        for key, (text, unit) in given.items()
        if text is not None
    }
    chosen = known.model if known else model or _term_with_correlations(registry)
    result = estimate(chosen, substance, molar_mass=mass, registry=registry, **constants)
    if form is Format.table:
        show_text(repr(result))
    else:
        row = {"parameters": result.fluid.parameters, "method": result.method, "accuracy": result.accuracy}
        show([row], form, about=labels(result.fluid))
    if out is not None:
        save(result.fluid, out)
        note(f"wrote {out}")


def _term_with_correlations(registry: Registry) -> str:
    found = [
        name
        for name, term in registry.terms.items()
        if any("estimate" in vars(base) for base in term.__mro__ if base is not ClassicalTerm)
    ]
    if len(found) != 1:
        raise InputError("name the model with --model; `latticeos models` lists the terms")
    return found[0]
