"""The gradient and Hessian of a function of many variables that depends on them through a few long sums.

The graph is cut at those sums. Each piece is differentiated by its own few inputs, and the chain rule joins the
pieces. So the work grows with the size of the Hessian, where plain forward derivatives repeat the whole function for
each of its entries.
"""

import collections
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from .calculus import differentiate, substitute
from .graph import Expr, Number, as_number, current, node, variable, walk

# The inputs of the pieces are numbered: first the variables, then the sums, inner ones first.
_Sparse: TypeAlias = dict[int, Number]  # a vector by such numbers, without its zeros
_Pairs: TypeAlias = dict[tuple[int, int], Number]  # a symmetric matrix's lower triangle, likewise


class _Pieces(NamedTuple):
    inputs: list[Expr]  # the variables, then a stand-in for each sum
    sums: list[Expr]  # what the stand-ins stand for
    expressions: list[Expr]  # each sum and lastly the function, in terms of the inputs


def _cut(f: Expr, variables: Sequence[Expr]) -> _Pieces:
    """Cut at each whole sum that has as many inputs as there are variables."""
    mask = sum(x.free for x in variables)
    nodes = walk([f], lambda n: n.args if n.free & mask else ())
    whole = {a.id for n in nodes if n.op not in ("add", "sub") for a in n.args if a.op in ("add", "sub")}
    pieces = _Pieces(list(variables), [], [])
    input_mask = mask
    local: dict[int, Expr] = {}
    for n in nodes:
        if not n.args or not n.free & mask:
            local[n.id] = n
            continue
        local[n.id] = node(n.op, *[local[a.id] for a in n.args], data=n.data)
        is_long = (local[n.id].free & input_mask).bit_count() >= max(len(variables), 3)
        is_in_loop = n.free & ~f.free
        if n.id in whole and is_long and not is_in_loop:
            pieces.sums.append(n)
            pieces.expressions.append(local[n.id])
            local[n.id] = variable()
            pieces.inputs.append(local[n.id])
            input_mask |= local[n.id].free
    pieces.expressions.append(local[f.id])
    return pieces


def _slopes(y: Expr, inputs: Sequence[Expr]) -> _Sparse:
    slopes = {k: differentiate([y], x)[0] for k, x in enumerate(inputs) if y.free & x.free}
    return {k: slope for k, slope in slopes.items() if slope is not current().zero}


def _add_scaled(total: _Sparse, factor: Number, vector: _Sparse) -> None:
    for k, x in vector.items():
        total[k] = total.get(k, 0.0) + factor * x


def _weights(slopes: Sequence[_Sparse], n: int) -> _Sparse:
    """Go from the function inwards, and give its derivative by each input."""
    weights: _Sparse = {n + len(slopes) - 1: 1.0}
    for piece in reversed(range(len(slopes))):
        _add_scaled(weights, weights.get(n + piece, 0.0), slopes[piece])
    return weights


def _curvatures(slopes: Sequence[_Sparse], weights: _Sparse, inputs: Sequence[Expr], n: int) -> _Pairs:
    """Add up the second derivatives of the pieces, each with its weight."""
    curvatures: _Pairs = {}
    for piece, own in enumerate(slopes):
        for b in own:
            later = [a for a in own if a >= b and own[a].free & inputs[b].free]
            for a, second in zip(later, differentiate([own[a] for a in later], inputs[b]), strict=True):
                if second is not current().zero:
                    curvatures[a, b] = curvatures.get((a, b), 0.0) + weights.get(n + piece, 0.0) * second
    return curvatures


def _chain_rule(curvatures: _Pairs, gradients: Sequence[_Sparse], n: int) -> list[list[Number]]:
    """Sum curvature[a, b] gradient[a] gradient[b] over all pairs of inputs.

    Each pair is filed under the input that has more partners, so that few outer products remain.
    """
    partners = collections.Counter(k for pair in curvatures for k in pair)
    factors: dict[int, _Sparse] = collections.defaultdict(dict)
    for (a, b), curvature in curvatures.items():
        owner, other = (a, b) if partners[a] > partners[b] else (b, a)
        _add_scaled(factors[owner], 0.5 * curvature if a == b else curvature, gradients[other])
    lower: list[list[Number]] = [[0.0] * (i + 1) for i in range(n)]
    for owner, factor in factors.items():
        for i, x in gradients[owner].items():
            for j, y in factor.items():
                lower[max(i, j)][min(i, j)] += x * y
    for i in range(n):
        lower[i][i] = 2 * lower[i][i]
    return lower


def gradient(f: Number, variables: Sequence[Expr]) -> list[Number]:
    """Give the derivative of f by each variable."""
    n = len(variables)
    pieces = _cut(as_number(f), variables)
    weights = _weights([_slopes(expression, pieces.inputs) for expression in pieces.expressions], n)
    return substitute([weights.get(i, 0.0) for i in range(n)], pieces.inputs[n:], pieces.sums)


def second_order(f: Number, variables: Sequence[Expr]) -> tuple[list[Number], list[list[Number]]]:
    """Give the gradient of f and the rows of its Hessian's lower triangle."""
    n = len(variables)
    pieces = _cut(as_number(f), variables)
    slopes = [_slopes(expression, pieces.inputs) for expression in pieces.expressions]
    gradients: list[_Sparse] = [{i: 1.0} for i in range(n)]
    for of_sum in slopes[:-1]:
        total: _Sparse = {}
        for k, slope in of_sum.items():
            _add_scaled(total, slope, gradients[k])
        gradients.append(total)
    weights = _weights(slopes, n)
    curvatures = _curvatures(slopes, weights, pieces.inputs, n)
    flat = [weights.get(i, 0.0) for i in range(n)]
    flat += [entry for row in _chain_rule(curvatures, gradients, n) for entry in row]
    results = iter(substitute(flat, pieces.inputs[n:], pieces.sums))
    return [next(results) for _ in range(n)], [[next(results) for _ in range(i + 1)] for i in range(n)]
