"""A traced function, detached from its graph, that can be replayed inside other traces."""

import hashlib
from collections.abc import Callable, Sequence
from typing import Any

from .graph import Expr, Number, as_number, new_graph, node, variable, walk, wrap


class Program:
    """Kernels are built from this record, never from a second run of the user's code.

    So `fingerprint` covers all that the code did, with whatever globals it read, and no edit can meet stale code.
    """

    def __init__(self, inputs: Sequence[Expr], outputs: Sequence[Expr]) -> None:
        nodes = walk([*inputs, *outputs])
        place = {n.id: i for i, n in enumerate(nodes)}
        self.n_inputs = len(inputs)
        self._steps: list[tuple[str, list[int], Any]] = [
            (n.op, [place[a.id] for a in n.args], None if n.op == "var" else n.data) for n in nodes
        ]
        self._outputs = [place[n.id] for n in outputs]
        self.fingerprint = hashlib.sha256(repr((self.n_inputs, self._steps, self._outputs)).encode()).hexdigest()
        self.n_outputs = len(outputs)
        self.reads_table = any(n.op == "lookup" for n in nodes)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Program) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        """This is what a called program adds to its caller's fingerprint."""
        return f"<program {self.fingerprint}>"

    def __call__(self, *args: Number) -> list[Number]:
        if len(args) != self.n_inputs:
            raise TypeError(f"expected {self.n_inputs} arguments, got {len(args)}")
        values = [as_number(a) for a in args]
        for op, places, data in self._steps[self.n_inputs :]:
            if places:
                values.append(node(op, *[values[i] for i in places], data=data))
            else:
                values.append(variable() if op == "var" else wrap(data))
        return [values[i] for i in self._outputs]


def trace(function: Callable[..., Sequence[Number]], n_inputs: int) -> Program:
    """Record what `function` does to its `n_inputs` arguments."""
    with new_graph():
        inputs = [variable() for _ in range(n_inputs)]
        return Program(inputs, [as_number(y) for y in function(*inputs)])
