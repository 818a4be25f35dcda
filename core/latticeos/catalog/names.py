"""Finding one substance among many by name, alias, formula or CAS number."""

import re
import unicodedata
from collections.abc import Iterable

from ..errors import InputError
from ..models.substance import name_key

MAX_NAME_LENGTH = 200
_ELEMENTS = frozenset(
    "H D T He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br Kr Rb Sr Y Zr "  # noqa: SIM905
    "Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb Lu Hf Ta W Re Os Ir Pt "
    "Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm Bk Cf Es Fm Md No Lr".split()
)
_ATOMS = re.compile(r"([A-Z][a-z]?)([0-9]*)")


def composition(formula: str) -> frozenset[tuple[str, int]] | None:
    """The atoms of a formula, or None if the text is not one.

    A condensed formula (CH3CHO) gives the empty set: it names one isomer, which the count of atoms cannot identify.
    """
    atoms = _ATOMS.findall(formula)
    if "".join(map("".join, atoms)) != formula or any(element not in _ELEMENTS for element, _ in atoms):
        return None
    counts = {element: int(count or 1) for element, count in atoms}
    return frozenset(counts.items() if len(counts) == len(atoms) else ())


class NameIndex:
    """Maps what a user types to the main name of a substance. Names and aliases come before formulas."""

    def __init__(self) -> None:
        self._names: dict[str, list[str]] = {}
        self._formulas: dict[str, str] = {}
        self.spellings: list[str] = []  # for suggestions

    def add(self, name: str, formula: str | None, other_names: Iterable[str | None]) -> None:
        for spelling in filter(None, (name, *other_names)):
            owners = self._names.setdefault(name_key(spelling), [])
            if not owners:
                self.spellings.append(spelling)
            if name not in owners:
                owners.append(name)
        if formula:
            self._formulas[name] = formula
            self.spellings.append(formula)

    def has_key(self, key: str) -> bool:
        return key in self._names

    def find(self, text: str) -> str | None:
        """The main name, or None. Raises InputError, with the choices, where several substances fit."""
        if len(text) > MAX_NAME_LENGTH:
            return None
        found = self._names.get(name_key(text)) or self._by_formula(unicodedata.normalize("NFKC", text).strip())
        if len(found) > 1:
            raise InputError(f"{text!r} is ambiguous: it may be {' or '.join(map(repr, sorted(found)))}. Name one.")
        return found[0] if found else None

    def _by_formula(self, text: str) -> list[str]:
        atoms = composition(text)
        if atoms is None:  # "co2" and "HCL" have no other reading; "Co" has one, and is taken at its word
            return [name for name, formula in self._formulas.items() if formula.casefold() == text.casefold()]
        return [name for name, formula in self._formulas.items() if atoms and composition(formula) == atoms]
