"""ThermoML, the IUPAC standard for thermophysical data (Frenkel et al. 2011, doi:10.1351/PAC-REC-11-05-01).

A file passes through these modules in turn:

    document      text to a tree, from XML or JSON
    compounds     which substances it lists (with formulas)
    blocks        what each block measured, as it is written
    states        the conditions of a measurement, in SI
    properties    a pure fluid's or one phase's property as a Series; equilibria: the same for two phases of a mixture
    systems       all the points of one compound or pair
    reading       the choice of one system, and its Dataset

What cannot be used raises `Unusable` with the reason, which ends in the dataset's notes.
"""

from .document import is_document
from .reading import read_thermoml

__all__ = ["is_document", "read_thermoml"]
