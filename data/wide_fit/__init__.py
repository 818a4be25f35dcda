"""The fit of `sl+series+ising` to a reference equation; docs/accuracy.md describes it.

With close packing and the inner critical point held, a_res is linear in the coefficients. Each deviation is linearised
about the reference, so no phase is ever solved, and the fit is least squares under linear inequalities. Throughout,
T and rho are reduced by their critical values.

Read the modules in this order:
    forms      the model's properties as linear forms in its coefficients
    reference  the same properties of the reference equation, as numbers
    targets    the forms that should be small: deviations from the reference
    guards     the forms that keep the model physical where the reference says nothing
    solve      the coefficients, by iteratively reweighted least squares under the guards
"""
