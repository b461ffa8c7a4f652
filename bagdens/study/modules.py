"""Lists the reader's modules, and reads them afresh."""

import importlib
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType
from typing import Any

from bagdens._common.installed import is_readers

#: Held by a thread while it changes how the process imports or pickles modules.
IMPORTS = threading.RLock()


def source_of(spec: ModuleSpec | None) -> str | None:
    """Return a module's file; for a bare folder, the ``__init__.py`` it lacks."""
    if spec is None:
        return None
    folders = spec.submodule_search_locations or []
    return spec.origin or next((f"{folder}/__init__.py" for folder in folders), None)


def readers_modules() -> dict[str, Any]:
    """Return those of the imported modules that are the reader's, by name."""
    return {
        name: module
        for name, module in list(sys.modules.items())
        # Reading an attribute in the usual way would wake a lazy module.
        if issubclass(type(module), type(sys))
        and (spec := object.__getattribute__(module, "__dict__").get("__spec__"))
        and spec.name == name != "__main__"
        and is_readers(source_of(spec))
    }


class _Source(SourceFileLoader):
    """Ignores bytecode, which passes for current after two edits in one second."""

    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)


class _Finder:
    """Finds the reader's modules, looking first in the working folder."""

    @staticmethod
    def find_spec(name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path or [str(Path.cwd()), *sys.path])
        if spec is None or not is_readers(source_of(spec)):
            return None
        if spec.origin:
            spec.loader = _Source(name, spec.origin)
        else:  # a namespace package would look its folders up again on sys.path
            folders = spec.submodule_search_locations or []
            spec.submodule_search_locations = list(folders)
        return spec


@contextmanager
def afresh() -> Iterator[None]:
    """Within this, an import reads the reader's files as they now stand."""
    with IMPORTS:
        importlib.invalidate_caches()
        before = readers_modules()
        for name in before:
            if _Finder.find_spec(name.partition(".")[0]):
                del sys.modules[name]
        # Just before Python's own search of sys.path, so that it hides nothing else.
        sys.meta_path.insert(sys.meta_path.index(PathFinder), _Finder)
        try:
            yield
        finally:
            sys.meta_path.remove(_Finder)
            for name in readers_modules():
                del sys.modules[name]
            sys.modules.update(before)
