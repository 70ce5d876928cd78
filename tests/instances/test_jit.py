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
