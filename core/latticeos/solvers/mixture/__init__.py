"""The solvers for several components. They see only a function f(T, c_1 .. c_n) and a packing.

Arrays hold components along their first axis and states along their last. A concentration is in mol/m3 for a fluid and
in kg/m3 for a polymer, so that all stays finite for an infinite chain.
"""
