"""The solvers for one component. They see only a function a_res(T, rho) and a density limit.

Throughout, `slope` is dp/drho. A failed state is NaN; the caller finds out why.
"""
