"""The ways to run a recipe on this machine."""

from latticeos import engine
from latticeos.engine.native import host

# None is the interpreter.
TARGETS = {"numpy": None, "host": host()}
if host().triple.startswith("x86_64"):
    TARGETS["sse2"] = host().limited_to("sse2")
    if "+avx2" in host().features and "+fma" in host().features:
        TARGETS["avx2"] = host().limited_to("avx2")


def build(function, n_inputs, target="host", table=b""):
    """A bound kernel of function(*inputs) -> outputs, cached by what the function does."""
    program = engine.trace(function, n_inputs)
    kernel = engine.Kernel(program.fingerprint, lambda _, *x: program(*x), 0, n_inputs, TARGETS[target])
    return kernel.bind(table=table)
