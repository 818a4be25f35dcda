"""What a molecular formula alone says of a compound."""

from ...catalog.names import composition

# g/mol: the standard atomic weights of 2007 (Wieser and Berglund, Pure Appl. Chem. 81, 2131), and deuterium's mass.
# fmt: off
_ATOMIC_WEIGHTS = {
    "H": 1.00794, "D": 2.0141, "He": 4.002602, "Li": 6.941, "B": 10.811, "C": 12.0107, "N": 14.0067, "O": 15.9994,
    "F": 18.9984032, "Ne": 20.1797, "Na": 22.98977, "Mg": 24.305, "Al": 26.98154, "Si": 28.0855, "P": 30.973762,
    "S": 32.065, "Cl": 35.453, "Ar": 39.948, "K": 39.0983, "Ca": 40.078, "Ti": 47.867, "Fe": 55.845, "Ni": 58.6934,
    "Zn": 65.38, "Ga": 69.723, "Ge": 72.64, "As": 74.9216, "Se": 78.96, "Br": 79.904, "Kr": 83.798, "Rb": 85.4678,
    "Sn": 118.71, "Sb": 121.76, "Te": 127.6, "I": 126.90447, "Xe": 131.293, "Cs": 132.90545, "W": 183.84,
    "Hg": 200.59, "Pb": 207.2,
}
# fmt: on


def molar_mass_of(formula: str) -> float | None:
    """In kg/mol. None for a formula with brackets or a charge, or with an element that is rare in fluids."""
    atoms = composition(formula)
    if not atoms or any(element not in _ATOMIC_WEIGHTS for element, _ in atoms):
        return None
    grams = sum(_ATOMIC_WEIGHTS[element] * count for element, count in sorted(atoms))
    return round(grams * 1e-3, 9) or None


def has_no_isomers(formula: str) -> bool:
    """True of molecules as small as N2 and CO2, and of those with one atom other than hydrogen, such as CH4."""
    atoms = dict(composition(formula) or ())
    count = sum(atoms.values())
    return bool(atoms) and (count <= 3 or count - atoms.get("H", 0) == 1)
