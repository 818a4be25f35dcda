"""Generic solvers, which know no model. Throughout, `p` is P / RT."""
