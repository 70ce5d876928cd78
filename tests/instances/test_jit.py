import warnings

import numba
import numpy as np
import pytest
from numba.core.caching import CacheImpl

from cpmp_instances import jit


def test_without_a_writable_cache_kernels_run_and_the_cure_is_named_once(monkeypatch):
    monkeypatch.setattr(CacheImpl, "_locator_classes", [])
    jit._warn_of_no_cache.cache_clear()
    monkeypatch.setattr(jit, "_digest", lambda module: "0")
    with pytest.warns(RuntimeWarning, match="NUMBA_CACHE_DIR") as caught:
        double, negate = jit.inner(lambda x: 2 * x), jit.inner(lambda x: -x)
    assert len(caught) == 1
    assert negate(double(4)) == -8


def triple(x):
    return 3 * x


def compiled_triple():
    """As a new process would make it."""
    triple.__qualname__ = "triple"
    return jit.inner(triple)


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        ("nbi", lambda data: b""),
        ("nbi", lambda data: data[: len(data) // 2]),
        ("nbc", lambda data: bytes(len(data))),
        ("nbc", lambda data: data[:300] + bytes(byte ^ 1 for byte in data[300:400]) + data[400:]),
    ],
)
def test_a_damaged_cache_is_compiled_anew_and_mended(tmp_path, monkeypatch, suffix, damage):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(jit, "_digest", lambda module: "0")
    compiled_triple()(1)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    for hits in (0, 1):
        again = compiled_triple()
        assert again(5) == 15
        assert again.stats.cache_hits.total() == hits


def test_with_the_compiler_switched_off_a_kernel_is_plain_python(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)
    with warnings.catch_warnings(action="error"):
        assert jit.kernel(triple)(np.uint64(2**63)) == 2**63
