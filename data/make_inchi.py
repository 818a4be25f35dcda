"""Write core/latticeos/datasets/thermoml/inchi.json, by which ThermoML files name the catalogue's substances."""

import json
from pathlib import Path

from chemicals.identifiers import search_chemical
from CoolProp.CoolProp import get_fluid_param_string

from latticeos.catalog.builtin import builtin_substances
from latticeos.files import write_atomically

TARGET = Path(__file__).parents[1] / "core/latticeos/datasets/thermoml/inchi.json"


def main() -> None:
    owners: dict[str, list[str]] = {}
    for substance in builtin_substances():
        if substance.name.startswith(("ortho", "para")):  # an InChI does not tell spin isomers apart
            continue
        if substance.coolprop:
            inchi = get_fluid_param_string(substance.coolprop, "INCHI")
        else:
            inchi = f"InChI=1S/{search_chemical(substance.cas).InChI}"
        if inchi.startswith("InChI=1S/"):
            owners.setdefault(inchi.strip(), []).append(substance.name)
    unique = {inchi: names[0] for inchi, names in owners.items() if len(names) == 1}
    write_atomically(TARGET, json.dumps(unique, indent=0) + "\n")


if __name__ == "__main__":
    main()
