"""Decorators for compiled kernels: compiled on first use, then loaded from a cache on disk.

numba's own cache misses edits to a kernel that is called from another module, fails at import when it finds
no writable folder, and lets processes race for its index. This one keeps a file per kernel and signature,
named after all that the machine code depends on. Importing this module does not import numba.
"""

import hashlib
import os
import pickle
import re
import sys
import tempfile
import uuid
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

# Without reassociation sums keep their order, so a result does not depend on its place in a batch.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}

_listeners: list[Callable[[], None]] = []


def kernel(function: Function) -> Function:
    """Compile `function` for calls from Python and from other kernels."""
    import numba

    compiled = numba.njit(**_OPTIONS)(function)
    if compiled is not function:  # NUMBA_DISABLE_JIT returns the function itself
        compiled._cache = _KernelCache(function)
    return cast(Function, compiled)


def subkernel(function: Function) -> Function:
    """Make `function` callable from kernels. It compiles faster than a kernel, and is cached inside them."""
    from numba.extending import register_jitable

    return cast(Function, register_jitable(**_OPTIONS)(function))


@contextmanager
def when_compiling(listener: Callable[[], None]) -> Iterator[None]:
    """Within the block, call `listener` just before this process compiles any kernel."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


class _KernelCache:
    """Stands in for numba's cache of one function."""

    cache_path = None

    def __init__(self, function: Any) -> None:
        self.source = Path(function.__code__.co_filename)
        self.name = re.sub(r"[<>]", "", f"{self.source.stem}.{function.__qualname__}")
        # Taken at import, so that it describes the code that runs even if the files are edited meanwhile.
        self.edition = _edition(self.source, function.__module__.partition(".")[0])
        self.closure = [cell.cell_contents for cell in function.__closure__ or ()]

    def load_overload(self, signature: Any, context: Any) -> Any:
        import numba.cpython.hashing  # noqa: F401
        from numba.core.compiler import CompileResult
        from numba.core.runtime import rtsys

        # With the import above, this registers every symbol that stored code may need. Loading the rest of
        # the compiler, as numba's own cache does, would take ten times as long as loading a kernel.
        rtsys.initialize(context)
        name = self._file_name(signature, context.codegen())
        for folder in _cache_folders(self.source.parent):
            with suppress(OSError):
                stored = (folder / name).read_bytes()
                checksum, payload = stored[:32], stored[32:]
                if hashlib.sha256(payload).digest() == checksum:
                    return CompileResult._rebuild(context, *pickle.loads(payload))
        for listener in _listeners:
            listener()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        from numba.core.serialize import dumps

        if result.library.has_dynamic_globals:
            warnings.warn(f"Kernel {self.name} holds an address, so it cannot be cached.", stacklevel=1)
            return
        payload = dumps(result._reduce())
        name = self._file_name(signature, result.codegen)
        for folder in _cache_folders(self.source.parent):
            with suppress(OSError):
                _write_whole(folder / name, hashlib.sha256(payload).digest() + payload)
                for other in folder.glob(f"{self.name}-*.kernel"):
                    if self.edition not in other.name:
                        other.unlink(missing_ok=True)
                return
        warnings.warn(
            "No folder for compiled code is writable, so every run compiles. Set NUMBA_CACHE_DIR to one.",
            stacklevel=1,
        )

    def _file_name(self, signature: Any, codegen: Any) -> str:
        import numba

        target = (sys.version, numba.__version__, numba.config.BOUNDSCHECK, codegen.magic_tuple())
        return f"{self.name}-{self.edition}-{_digest(repr((signature, self.closure, target)))}.kernel"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@cache
def _edition(source: Path, package: str) -> str:
    """A digest of a source file and of every file of its package that it imports, however indirectly."""
    root = next((folder.parent for folder in source.parents if folder.name == package), source.parent)
    imports = re.compile(rf"^(?:from|import) ({re.escape(package)}[\w.]*)(?: import (\([^)]*|.*))?", re.M)
    texts: dict[Path, str] = {}
    waiting = [source, Path(__file__)]
    while waiting:
        path = waiting.pop()
        if path not in texts and path.is_file():
            texts[path] = path.read_text(encoding="utf-8")
            for module, names in imports.findall(texts[path]):
                base = root.joinpath(*module.split("."))
                waiting.append(base.with_suffix(".py"))
                waiting.extend(base / f"{name}.py" for name in re.findall(r"\w+", names))
    # A function typed at a prompt has no file by which to recognise it later.
    return _digest("".join(sorted(texts.values())) if source in texts else uuid.uuid4().hex)


def _cache_folders(source_folder: Path) -> Iterator[Path]:
    """Where the kernels of a source folder may be kept, in order of preference."""
    own = f"{source_folder.name}-{_digest(str(source_folder))}"
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, own)
        if os.access(chosen, os.W_OK) or not Path(chosen).exists():
            return
    yield source_folder / "__pycache__"
    with suppress(RuntimeError):  # an account with no home
        user_cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
        yield Path(user_cache or Path.home() / ".cache", "iitest", own)
    if hasattr(os, "getuid"):
        with suppress(OSError):
            private = Path(tempfile.gettempdir(), f"iitest-{os.getuid()}")
            private.mkdir(mode=0o700, exist_ok=True)
            status = private.lstat()
            # Cached code is executed, so nobody else may be able to write it.
            if status.st_uid == os.getuid() and not status.st_mode & 0o077:
                yield private / own


def _write_whole(path: Path, content: bytes) -> None:
    """Other processes see either all of the file or none of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{uuid.uuid4().hex[:8]}")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
