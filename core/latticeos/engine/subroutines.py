"""Programs that are compiled once and called from many places, instead of being copied into each.

While tracing, a "partial" node stands for one derivative of one output of a program, so differentiating it costs
nothing. Before a graph runs, `with_calls` joins all partials at the same arguments into one "call" of a program that
computes them together.
"""

import functools
from collections.abc import Sequence

from .calculus import Partial, differentiate
from .graph import Expr, Number, TraceError, as_number, node, value_inputs, variable, walk
from .program import Program, trace


def call(program: Program, *args: Number) -> list[Number]:
    """Give the same values as program(*args), and the same derivatives, from one copy of its code.

    This pays for a long program that is used often. Its work on arguments that never change is repeated in each call.
    """
    if len(args) != program.n_inputs:
        raise TypeError(f"expected {program.n_inputs} arguments, got {len(args)}")
    if program.reads_table:
        raise TraceError("a subroutine cannot read the kernel's table: pass the values as arguments")
    arguments = [as_number(x) for x in args]
    return [node("partial", *arguments, data=(program, Partial(output, ()))) for output in range(program.n_outputs)]


@functools.lru_cache(maxsize=32)
def _differentiated(program: Program, partials: tuple[Partial, ...]) -> Program:
    """Make the program that has these partials of `program` as its outputs."""

    def evaluate(*inputs: Expr) -> list[Number]:
        outputs = program(*inputs)

        @functools.cache
        def derivative(output: int, by: tuple[int, ...]) -> Number:
            if not by:
                return outputs[output]
            return differentiate([derivative(output, by[:-1])], inputs[by[-1]])[0]

        return [derivative(*partial) for partial in partials]

    return trace(evaluate, program.n_inputs)


def with_calls(outputs: Sequence[Expr]) -> list[Expr]:
    """Replace partials by calls. All calls of one program compute the same partials, so that they share their code."""
    nodes = walk(outputs, value_inputs)
    wanted: dict[Program, set[Partial]] = {}
    for n in nodes:
        if n.op == "partial":
            wanted.setdefault(n.data[0], set()).add(n.data[1])
    if not wanted:
        return list(outputs)
    ordered = {program: tuple(sorted(partials)) for program, partials in wanted.items()}
    new: dict[int, Expr] = {}
    for n in nodes:
        args = [new[a.id] for a in value_inputs(n)]
        if n.op == "partial":
            program, partial = n.data
            results = node("call", *args, data=_differentiated(program, ordered[program]))
            new[n.id] = node("out", results, data=ordered[program].index(partial))
        elif n.op == "implicit":
            new[n.id] = args[0]
        else:
            new[n.id] = node(n.op, *args, data=n.data) if args else n
    return [new[n.id] for n in outputs]


def body(program: Program) -> tuple[list[Expr], list[Expr]]:
    """Replay a called program on new variables. Gives those, and its outputs."""
    inputs = [variable() for _ in range(program.n_inputs)]
    return inputs, program(*inputs)
