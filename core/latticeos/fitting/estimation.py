"""Parameters for a fluid without data."""

from collections.abc import Mapping

import attrs
import numpy as np

from .. import models
from ..catalog import find_substance
from ..constants import R
from ..datasets import Dataset
from ..datasets.dataset import Series
from ..errors import InputError
from ..models import Fluid, Model
from ..models.parameter_table import real_number
from ..models.substance import Substance
from ..plugin_api.registry import Registry
from .entry import fit
from .known_constants import critical_density

# Unit, and limits outside of which the unit must be another.
_INPUTS = {
    "Tc": ("K", 1.0, 2e4),
    "Pc": ("Pa", 1e4, 1e10),
    "omega": ("1", -0.5, 2.5),
    "vdw_volume": ("m**3/mol", 1e-6, 1e-2),
    "energy_of_vaporization": ("J/mol", 300.0, 1e7),
}
_ACCURACY = (
    "Corresponding states suit small nonpolar molecules; for water, ammonia, ethanol, siloxanes and long esters "
    "the liquid density is off by 10 % or more."
)


@attrs.frozen
class Estimate:
    fluid: Fluid
    method: str
    accuracy: str

    @property
    def parameters(self) -> Mapping[str, float]:
        return self.fluid.parameters

    def __repr__(self) -> str:
        return f"{self.fluid!r}\nmethod: {self.method}\n{self.accuracy}"


def _corresponding_states(substance: Substance, Tc: float, Pc: float, omega: float) -> Dataset:
    """Vapour pressure by Lee and Kesler (1975); liquid density by Rackett's equation with Yamada and Gunn's Z."""
    t = np.linspace(0.5, 0.95, 19)
    simple = 5.92714 - 6.09648 / t - 1.28862 * np.log(t) + 0.169347 * t**6
    acentric = 15.2518 - 15.6875 / t - 13.4721 * np.log(t) + 0.43577 * t**6
    liquid = Pc / (R * Tc * (0.29056 - 0.08775 * omega) ** (1 + (1 - t) ** (2 / 7)))
    series = [
        Series("vapor_pressure", t * Tc, value=Pc * np.exp(simple + omega * acentric)),
        Series("liquid_density", t * Tc, value=liquid),
    ]
    rho_c = substance.rho_c or critical_density(Tc, Pc, omega)
    return Dataset(series, attrs.evolve(substance, Tc=Tc, Pc=Pc, omega=omega, rho_c=rho_c))


def estimate(
    model: str | Model,
    fluid: str | Substance | None = None,
    *,
    Tc: float | None = None,
    Pc: float | None = None,
    omega: float | None = None,
    vdw_volume: float | None = None,
    energy_of_vaporization: float | None = None,
    molar_mass: float | None = None,
    registry: Registry | None = None,
) -> Estimate:
    """Parameters from a few constants, in SI; a named `fluid` supplies Tc, Pc and omega.

    Given Tc, the van der Waals volume and the energy of vaporisation, it uses the classical term's own correlations.
    Given Tc, Pc and omega, it fits any model to the saturation curve that corresponding states predict.
    """
    model = models.model(model, registry)
    substance = find_substance(fluid, registry) if isinstance(fluid, str) else fluid
    given = dict(zip(_INPUTS, (Tc, Pc, omega, vdw_volume, energy_of_vaporization), strict=True))
    known = {}
    for name, (unit, least, most) in _INPUTS.items():
        if (value := getattr(substance, name, None) if given[name] is None else given[name]) is not None:
            known[name] = real_number(name, value, unit)
            if not least <= known[name] <= most:
                raise InputError(f"{name} = {known[name]:g} is not from {least:g} to {most:g}: its unit is {unit}")
    details = {"substance": substance, "molar_mass": molar_mass, "source": "estimate"}
    if vdw_volume is not None or energy_of_vaporization is not None:
        terms = list(model.terms.values())
        found = getattr(terms[0], "estimate")(known) if len(terms) == 1 else None  # noqa: B009
        if found is None:
            raise InputError(
                f"{model} has no correlation in {', '.join(known)}. Give Tc, vdw_volume and energy_of_vaporization "
                "for a single term that has one, or only Tc, Pc and omega"
            )
        return Estimate(model.fluid(found[0], **details), "the term's own correlations", found[1])
    if missing := [name for name in ("Tc", "Pc", "omega") if name not in known]:
        raise InputError(f"an estimate needs {' and '.join(missing)}: give them, or name a fluid that has them")
    data = _corresponding_states(substance or Substance("fluid"), **known)
    direct = model.from_constants(data.substance) if data.substance else {}
    if direct.keys() == model.parameters.keys():
        return Estimate(model.fluid(direct, **details), "its parameters are these constants", _ACCURACY)
    result = fit(model, data)
    if result.interrupted:
        raise KeyboardInterrupt
    method = "fitted to the vapour pressure and liquid density of corresponding states, 0.5 to 0.95 Tc"
    pressure, density = result.aard.values()
    misses = f" The model misses those curves by {pressure:.1f} % in vapour pressure and {density:.1f} % in density."
    return Estimate(model.fluid(result.parameters, **details), method, _ACCURACY + misses)
