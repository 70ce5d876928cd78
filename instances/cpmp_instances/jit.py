"""The decorators that put a function under numba, with a disk cache that cannot go stale and survives damage."""

from __future__ import annotations

import hashlib
import pickle
import re
import sys
import warnings
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching

from cpmp_instances.options import METRICS

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])

int64 = cast(Callable[[Any], int], np.int64)
"""Makes a literal or an int32 a plain integer, so that the function that it goes to is compiled only once."""

_OWN_IMPORT = re.compile(rb"^from (cpmp_heuristics\.[\w.]+|cpmp_instances\.(?:jit|distances)) import", re.MULTILINE)
"""The modules whose code or constants end up inside a kernel. Of `options`, only the order of METRICS does."""
_CHECKSUM_BYTES = 4


def kernel(function: FunctionT) -> FunctionT:
    """A jitted function that may allocate arrays. It releases the GIL."""
    return _compile(function, _nrt=True)


def inner(function: FunctionT) -> FunctionT:
    """A jitted function that allocates nothing and returns no array.

    It does no reference counting, which otherwise costs more than a short function's work
    whenever a tuple of arrays is passed.
    """
    return _compile(function, _nrt=False)


def callee(function: FunctionT) -> FunctionT:
    """Like `inner`, but not callable from Python, which spares compiling the unpacking of its arguments."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True)


def tiny(function: FunctionT) -> FunctionT:
    """Like `callee`, for a few lines in a hot loop: always inlined."""
    return _compile(function, _nrt=False, forceinline=True, no_cpython_wrapper=True)


def _compile(function: FunctionT, **options: bool) -> FunctionT:
    if numba.config.DISABLE_JIT:  # compiled code overflows and divides by zero without a warning
        return np.errstate(all="ignore")(function)
    # numba names its cache files after the function and watches the function's own file alone.
    # A digest of the imported kernels in that name makes a change in any of them compile anew.
    function.__qualname__ += "_" + _digest(function.__module__)
    jit = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
    dispatcher = jit(function)
    try:
        dispatcher._cache = _Cache(function)
    except RuntimeError:
        _warn_of_no_cache()
    return cast(FunctionT, dispatcher)


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """numba's cache of one function, kept in `_CheckedFiles`."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _CheckedFiles(
            self.cache_path, self._impl.filename_base, self._impl.locator.get_source_stamp()
        )


class _CheckedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """A damaged file counts as missing, so the function is compiled anew. Damaged machine code would crash Python."""

    def _dump(self, content: object) -> bytes:
        data: bytes = super()._dump(content)
        return data + _checksum(data)  # pickle ignores what follows its own end

    def _load_data(self, name: str) -> Any:
        stored = Path(self._data_path(name)).read_bytes()
        data, checksum = stored[:-_CHECKSUM_BYTES], stored[-_CHECKSUM_BYTES:]
        return pickle.loads(data) if data and checksum == _checksum(data) else None

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:  # a damaged pickle fails in any way
            return {}


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(_CHECKSUM_BYTES)


@cache
def _warn_of_no_cache() -> None:
    warnings.warn(
        "The compiled solver cannot be kept, since neither the installation nor the home folder is writable, "
        "so every run compiles it anew. Set NUMBA_CACHE_DIR to a folder that is.",
        RuntimeWarning,
        stacklevel=1,
    )


@cache
def _digest(module: str) -> str:
    source = Path(str(sys.modules[module].__file__)).read_bytes()
    imported = [name.decode() for name in _OWN_IMPORT.findall(source)]
    below = "".join(_digest(name) for name in imported if name in sys.modules)
    settings = f"{numba.config.BOUNDSCHECK}{METRICS}"
    return hashlib.sha256(source + (below + settings).encode()).hexdigest()[:8]
