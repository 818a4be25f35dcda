"""latticeos blends"""

from ..options import FormatOption, ParametersOption, registry_with
from ..output import Format, show


def command(parameters: ParametersOption = None, form: FormatOption = Format.table) -> None:
    """List the mixtures that have a name, such as air and R410A."""
    from ...catalog import blends

    rows = [
        {
            "name": blend.name,
            "components": list(blend.components),
            "fractions": list(blend.mass_fractions or blend.mole_fractions or ()),
            "by": "mass" if blend.mass_fractions else "moles",
        }
        | ({} if form is Format.table else {"citation": blend.citation})
        for blend in blends(registry_with(parameters))
    ]
    show(rows, form)
