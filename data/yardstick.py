"""Score a fluid against its reference equation in CoolProp, from the triple point to the top temperature and 100 MPa.

    python data/yardstick.py "carbon dioxide" [MODEL [SOURCE]]

No stored set was fitted to these states. Deviations are in %. A state that the fluid cannot solve counts as 100 %, and
none counts as more. B is compared with the larger of |B| and the critical volume, since it passes through zero.
"""

import contextlib
import functools
import sys
import warnings
from typing import NamedTuple

import CoolProp.CoolProp as CP
import numpy as np
from scipy.stats import qmc

import latticeos as lo
from latticeos.models.substance import COLD_ZONES

# The range of T/Tc in which each zone of single phases lies, as far as the reference holds there.
ZONES = {
    "liquid": (0.0, 0.98),  # from saturation to the top pressure
    "gas": (0.0, 1.5),  # from 1 % to 98 % of Psat, or of 0.7 Pc if that is less
    "near_critical": (0.98, 1.1),  # from 0.4 to 1.6 rho_c
    "supercritical": (1.1, 1.5),  # from 0.7 Pc to the top pressure
    "hot": (1.5, np.inf),  # from 0.1 MPa to the top pressure
}
_POINTS = qmc.Halton(2, scramble=False).random(121)[1:]  # so they lie on no grid

Scores = dict[str, dict[str, float]]  # by property, then by zone


class States(NamedTuple):
    T: np.ndarray
    P: np.ndarray
    rho: np.ndarray
    cp: np.ndarray
    speed_of_sound: np.ndarray
    h: np.ndarray


class Yardstick:
    """The reference states of one fluid, by its name in CoolProp."""

    def __init__(self, name: str) -> None:
        self._eos = eos = CP.AbstractState("HEOS", name)
        self.Tc, self.Pc, self.rho_c = eos.T_critical(), eos.p_critical(), eos.rhomolar_critical()
        self.T_cold = cold = max(eos.Ttriple(), eos.Tmin())
        self.T_top = eos.Tmax()
        self.P_top = min(eos.pmax(), 100e6)

        self.zones = {zone: States(*np.transpose(rows)) for zone in ZONES if (rows := self._sample(zone))}
        T = np.r_[cold + (0.99 * self.Tc - cold) * (np.arange(38) + 0.37) / 38, 0.9935 * self.Tc, 0.9975 * self.Tc]
        self.liquid, self.vapor = (
            States(*np.transpose([self._at(CP.QT_INPUTS, quality, each) for each in T[T <= self.T_top]]))
            for quality in (0, 1)
        )
        self.T_virial = np.geomspace(max(0.6 * self.Tc, cold), self.T_top, 27)[1:-1]
        self.B = CP.PropsSI("Bvirial", "T", self.T_virial, "Dmolar", 1e-10, name)

    def _at(self, inputs: int, first: float, T: float) -> States:
        eos = self._eos
        eos.update(inputs, first, T)
        return States(T, eos.p(), eos.rhomolar(), eos.cpmolar(), eos.speed_sound(), eos.hmolar())

    def _sample(self, zone: str) -> list[States]:
        low, high = (self.Tc * end for end in ZONES[zone])
        low = max(low, self.T_cold)
        found = []
        for u, v in _POINTS if low < self.T_top else ():
            with contextlib.suppress(ValueError):  # a solid, or two phases
                found.append(self._state(zone, low * (min(high, self.T_top) / low) ** u, v))
        return found

    def _state(self, zone: str, T: float, share: float) -> States:
        if zone == "near_critical":
            found = self._at(CP.DmolarT_INPUTS, self.rho_c * (0.4 + 1.2 * share), T)
            if self._eos.phase() == CP.iphase_twophase:
                raise ValueError("two phases")
            return found
        P_sat = self._at(CP.QT_INPUTS, 0, T).P if T < 0.99 * self.Tc else self.Pc
        if zone == "gas":
            return self._at(CP.PT_INPUTS, min(P_sat, 0.7 * self.Pc) * (0.01 + 0.97 * share), T)
        least = {"liquid": max(1.02 * P_sat, 1e5), "supercritical": 0.7 * self.Pc, "hot": 1e5}[zone]
        return self._at(CP.PT_INPUTS, least * (self.P_top / least) ** np.sqrt(share), T)  # more at high pressure


yardstick = functools.cache(Yardstick)


def score(fluid: lo.Fluid, summary=np.mean) -> Scores:
    """The mean absolute deviations, or another `summary` of them."""
    reference = yardstick(fluid.substance.coolprop)

    def deviation(found, true, scale=None) -> float:
        relative = abs(found - true) / (true if scale is None else scale)
        return 100 * float(summary(np.minimum(np.nan_to_num(relative, nan=1.0), 1.0)))

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lo.LatticeosWarning)
        liquid, vapor = reference.liquid, reference.vapor
        saturation = fluid.saturation(liquid.T, errors="nan")
        B = fluid.second_virial(reference.T_virial, errors="nan")
        scores = {
            "vapor_pressure": {"saturation": deviation(saturation.P, liquid.P)},
            "enthalpy_of_vaporization": {
                "saturation": deviation(saturation.enthalpy_of_vaporization, vapor.h - liquid.h)
            },
            "density": {
                "saturated_liquid": deviation(saturation.rho_liquid, liquid.rho),
                "saturated_vapor": deviation(saturation.rho_vapor, vapor.rho),
            },
            "cp": {},
            "speed_of_sound": {},
            "second_virial": {"gas": deviation(B, reference.B, np.maximum(abs(reference.B), 1 / reference.rho_c))},
        }
        is_away = liquid.T <= ZONES["near_critical"][0] * reference.Tc
        for zone, phase, true in (
            ("saturated_liquid", saturation.liquid, liquid),
            ("saturated_vapor", saturation.vapor, vapor),
        ):
            for name in ("cp", "speed_of_sound"):
                scores[name][zone] = deviation(getattr(phase, name)[is_away], getattr(true, name)[is_away])
        for zone, true in reference.zones.items():
            state = fluid.state(T=true.T, P=true.P, errors="nan")
            scores["density"][zone] = deviation(state.rho, true.rho)
            for name in ("cp", "speed_of_sound"):
                scores[name][zone] = deviation(getattr(state, name), getattr(true, name))
    return scores


def cold_virial(fluid: lo.Fluid) -> dict[str, float]:
    """The largest deviation of B in each zone below 0.6 Tc. It grows so fast on cooling that a mean would hide it."""
    name = fluid.substance.coolprop
    Tc = CP.PropsSI("Tcrit", name)
    coldest = max(CP.PropsSI("Ttriple", name), CP.PropsSI("Tmin", name))
    found = {}
    for zone, (low, high) in COLD_ZONES.items():
        if coldest < high * Tc:
            T = np.linspace(max(low * Tc, coldest), high * Tc, 40)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", lo.LatticeosWarning)
                B = fluid.second_virial(T, errors="nan")
            relative = abs(B / CP.PropsSI("Bvirial", "T", T, "Dmolar", 1e-10, name) - 1)
            found[zone] = 100 * float(np.nan_to_num(relative, nan=1.0).max())
    return found


def rounded(scores: Scores) -> Scores:
    """To two digits, as they are stored."""
    return {name: {zone: float(f"{x:.2g}") for zone, x in by_zone.items()} for name, by_zone in scores.items()}


def flattened(scores: Scores) -> dict[tuple[str, str], float]:
    """By property and zone, without the zones that serve only for warnings."""
    return {
        (name, zone): x for name, by_zone in scores.items() for zone, x in by_zone.items() if zone not in COLD_ZONES
    }


def misses(scores: Scores) -> dict[tuple[str, str], float]:
    """Those beyond the goal: 0.2 % in Psat and densities and 2 % in the rest, except B and near the critical point."""
    return {
        (name, zone): x
        for (name, zone), x in flattened(scores).items()
        if name != "second_virial" and zone != "near_critical"
        if x > (0.2 if name in ("vapor_pressure", "density") else 2.0)
    }


if __name__ == "__main__":
    for (name, zone), x in flattened(score(lo.fluid(*sys.argv[1:4]))).items():
        print(f"{name:26}{zone:18}{x:8.3f}")
