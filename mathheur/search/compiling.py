"""The `kernel` decorator: how hot loops are compiled and cached."""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent.parent
_KERNEL_IMPORT = re.compile(rb"^from (mathheur\.(?:search|exact)\.[\w.]+) import", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile on first call, without the GIL and without reference counts, so a kernel cannot allocate."""
    return _compiled(function, forceinline=False)


def inline_kernel(function: Function) -> Function:
    """A kernel small and hot enough to be copied into its callers."""
    return _compiled(function, forceinline=True)


def _compiled(function: Function, forceinline: bool) -> Function:
    dispatcher = numba.njit(
        nogil=True, error_model="numpy", _nrt=False, no_cfunc_wrapper=True, forceinline=forceinline
    )(function)
    # Numba would otherwise compile a kernel again for each constant that a caller passes.
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kwargs: resolve(
        tuple(map(numba.types.unliteral, args)), kwargs
    )
    root = _cache_root()
    if root and function.__module__.startswith("mathheur."):
        shared_folder = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(root / _fingerprint(function.__module__))
        try:
            dispatcher.enable_caching()
        except RuntimeError:  # Nowhere to write: compile in every process instead.
            pass
        finally:
            numba.config.CACHE_DIR = shared_folder
    return cast(Function, dispatcher)


@cache
def _fingerprint(module: str) -> str:
    """A hash of a module and those it imports, since Numba's cache misses an edit to another file."""
    source = _PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py").read_bytes()
    imported = "".join(_fingerprint(name.decode()) for name in _KERNEL_IMPORT.findall(source))
    return hashlib.sha256(source + imported.encode()).hexdigest()[:16]


@cache
def _cache_root() -> Path | None:
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_path("mathheur")) / "kernels"
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        return None
    return root
