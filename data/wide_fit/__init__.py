"""The fit of `sl+series+ising` to a reference equation; docs/accuracy.md describes it.

With close packing and the inner critical point held, a_res is linear in the coefficients. Each deviation is linearised
about the reference, so no phase is ever solved, and the fit is least squares under linear inequalities. Throughout,
T and rho are reduced by their critical values.
"""
