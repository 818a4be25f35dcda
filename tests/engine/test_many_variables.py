"""What functions of many variables need: Hessians through sums, subroutines, and calls on blocks."""

import concurrent.futures
import io
import sys
import threading

import numpy as np
import pytest

from engine.targets import TARGETS, build
from latticeos import engine
from latticeos.engine import codegen, graph, native

on_all = pytest.mark.parametrize("target", TARGETS)


def lambert(x, y):
    """y W(x), with a loop and an implicit root inside."""
    return [y * engine.root(lambda w: w * np.exp(w) - x, 1.0, (), 1.0), x * y]


LAMBERT = engine.trace(lambert, 2)


def like_a_mixing_rule(c, inner=lambert):
    total = sum(c)
    x = [each / total for each in c]
    attraction = sum(x[i] * sum(x[j] / (1 + i + j) for j in range(len(c))) for i in range(len(c)))
    size = sum((1 + i) * each for i, each in enumerate(x))
    return total * sum(each * inner(attraction * (2 + i), np.log(size + total))[0] for i, each in enumerate(x))


def with_a_sum_in_its_root(c):
    return engine.root(lambda w: sum(each * w ** (1 + i) for i, each in enumerate(c)) - 1, 1.0, (), 1.0) * c[0]


def with_subroutines(c):
    return like_a_mixing_rule(c, lambda *args: engine.call(LAMBERT, *args))


def through_sums(function):
    def derivatives(*c):
        gradient, lower = engine.second_order(function(c), c)
        return [*gradient, *(entry for row in lower for entry in row)]

    return derivatives


def forward(function):
    def derivatives(*c):
        f = function(c)
        gradient = [engine.differentiate([f], x)[0] for x in c]
        return [*gradient, *(entry for i, x in enumerate(c) for entry in engine.differentiate(gradient[: i + 1], x))]

    return derivatives


@pytest.mark.parametrize("n", [1, 2, 3, 5])
@pytest.mark.parametrize("function", [like_a_mixing_rule, with_a_sum_in_its_root, sum, lambda c: 2.0])
def test_second_order_agrees_with_forward_derivatives(function, n):
    c = np.random.default_rng(n).uniform(0.2, 1, (n, 7))
    found = build(through_sums(function), n, "numpy")(*c)
    np.testing.assert_allclose(found, build(forward(function), n, "numpy")(*c), rtol=1e-11, atol=1e-13)
    np.testing.assert_allclose(build(lambda *c: engine.gradient(function(c), c), n, "numpy")(*c), found[:n], rtol=1e-11)


def test_second_order_grows_as_the_hessian_does():
    def operations(n):
        with graph.new_graph():
            return len(graph.walk(through_sums(with_subroutines)(*[engine.variable() for _ in range(n)])))

    assert operations(24) < 4 * operations(12)


@on_all
def test_a_subroutine_has_the_values_and_derivatives_of_its_program(target):
    c = np.random.default_rng(0).uniform(0.2, 1, (3, 11))
    expected = build(forward(like_a_mixing_rule), 3, "numpy")(*c)
    np.testing.assert_allclose(build(through_sums(with_subroutines), 3, target)(*c), expected, rtol=1e-11, atol=1e-13)


@on_all
def test_subroutines_serve_in_roots_in_each_other_and_on_parameters(target):
    twice = engine.trace(lambda x: [engine.call(LAMBERT, x, 2.0)[0]], 1)

    def recipe(parameters, x):
        inverse = engine.derivatives(lambda x: engine.root(lambda y: engine.call(twice, y)[0] - x, 1.0, (), 1.0), x, 1)
        return [*inverse, *engine.call(LAMBERT, parameters[0], 3.0)]

    x = np.linspace(0.5, 2, 9)
    found = engine.Kernel("nested subroutines", recipe, 1, 1, TARGETS[target]).bind([np.e])(x)
    expected = np.broadcast_arrays(x / 2 * np.exp(x / 2), (2 + x) / 4 * np.exp(x / 2), 3.0, 3 * np.e)
    np.testing.assert_allclose(found, expected, rtol=1e-13)


def test_a_subroutine_is_compiled_once():
    with graph.new_graph():
        c = [engine.variable() for _ in range(4)]
        text = codegen.module_text([], c, through_sums(with_subroutines)(*c), 4)
    assert text.count("define internal") == 1
    assert text.count("call void @program") == 4


def test_a_caller_has_another_fingerprint_once_its_subroutine_changes():
    def caller(factor):
        program = engine.trace(lambda x: [factor * x], 1)
        return engine.trace(lambda x: engine.call(program, x), 1).fingerprint

    assert caller(2.0) == caller(2.0) != caller(3.0)


def test_a_subroutine_cannot_read_the_table():
    program = engine.trace(lambda x: [engine.lookup(x)], 1)
    with pytest.raises(engine.TraceError, match="pass the values as arguments"):
        engine.trace(lambda x: engine.call(program, x), 1)


def weighted(a, b, c, d):
    return a + 10 * b, 100 * c + 1000 * d


@on_all
@pytest.mark.parametrize("count", [0, 1, 3, 21])
def test_a_block_takes_floats_rows_and_matrices(target, count):
    rows = np.arange(3.0 * count).reshape(count, 3).T
    found = build(weighted, 4, target).block(2.0, rows[:2], rows[2])
    np.testing.assert_array_equal(found, np.array(weighted(2.0, *rows)), strict=True)


@on_all
def test_threads_share_the_call_across_lanes(target):
    kernel = build(weighted, 4, target)

    def is_right(b):
        expected = [list(weighted(lane, b, 2.0, -b)) for lane in range(kernel.lanes)]
        return all(kernel.across_lanes(b, 2.0, -b) == expected for _ in range(200))

    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        assert all(pool.map(is_right, range(8)))


@pytest.mark.parametrize(("is_terminal", "length", "notes"), [(True, 0, 1), (False, 0, 0), (True, 4000, 0)])
def test_a_long_compilation_is_announced_once_on_a_terminal(monkeypatch, tmp_path, is_terminal, length, notes):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(native, "_LONG_MODULE", length)
    monkeypatch.setattr(native, "_announced", threading.Event())
    monkeypatch.setenv("LATTICEOS_CACHE_DIR", str(tmp_path))
    build(weighted, 4)
    build(lambert, 2)
    assert stream.getvalue().count("compiling") == notes
