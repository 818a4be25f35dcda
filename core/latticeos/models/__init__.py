"""Fluids, polymers and mixtures: thin faces over one traced energy, one handling of inputs, and one kind of state."""

from .fluids import Fluid, Model, model

__all__ = ["Fluid", "Model", "model"]
