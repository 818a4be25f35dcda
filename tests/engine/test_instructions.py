"""LATTICEOS_INSTRUCTIONS limits what compiled code may use."""

import numpy as np
import pytest

from latticeos import InputError, engine
from latticeos.engine.native import Target, host

NEWEST = Target("x86_64-unknown-linux-gnu", "znver5", "+sse2,+avx2,+fma,+avx512f")
OLDER = Target("x86_64-unknown-linux-gnu", "haswell", "+sse2,+avx2,+fma,-avx512f")
ARM = Target("aarch64-unknown-linux-gnu", "neoverse-n1", "+neon")


def product_less_one(parameters, x, y):
    return [x * y - 1]


def test_a_limit_removes_what_is_newer():
    assert NEWEST.limited_to("avx512") == NEWEST
    assert "avx512" not in NEWEST.limited_to("avx2").features
    assert "+avx2" in NEWEST.limited_to("avx2").features
    assert "avx" not in NEWEST.limited_to("sse2").features


def test_a_limit_never_adds_instructions():
    assert OLDER.limited_to("avx512") == OLDER.limited_to("avx2") == OLDER
    assert ARM.limited_to("sse2") == ARM.limited_to("avx2") == ARM


@pytest.mark.skipif("+fma" not in host().features, reason="needs an x86-64 processor that fuses multiply and add")
def test_each_limit_has_its_own_kernel_in_memory_and_on_disk(monkeypatch, tmp_path):
    """SSE2 has no fused multiply-add, so it rounds (1 + h)(1 - h) to 1 where AVX2 keeps the h squared."""
    monkeypatch.setenv("LATTICEOS_BACKEND", "llvm")
    monkeypatch.setenv("LATTICEOS_CACHE_DIR", str(tmp_path))
    h = 2.0**-30
    for limit, expected in [("avx2", -h * h), (" SSE2 ", 0.0), ("avx2", -h * h)]:
        monkeypatch.setenv("LATTICEOS_INSTRUCTIONS", limit)
        kernel = engine.kernel("product less one", product_less_one, 0, 2).bind()
        np.testing.assert_array_equal(kernel(1 + h, 1 - h), [expected])


def test_an_unknown_limit_is_refused(monkeypatch):
    monkeypatch.setenv("LATTICEOS_INSTRUCTIONS", "avx")
    with pytest.raises(InputError, match="LATTICEOS_INSTRUCTIONS is 'avx'; it must be 'sse2', 'avx2' or 'avx512'"):
        engine.kernel("product less one", product_less_one, 0, 2)
