"""Packs a reader's function or density, for the workers and for the cache.

A parcel holds the object with all that it reaches of the reader's own code and
data: helpers, globals, closures, defaults and modules. A worker thus needs none of
the reader's files, and cannot run an old copy of them. The cache's key is a digest
of the same contents, so it changes whenever they do.
"""

import dis
import functools
import hashlib
import importlib.util
import io
import os
import pickle
import re
import sys
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from bagdens._common.inputs import READS_UNSEEN, bodies
from bagdens._common.installed import is_readers
from bagdens.study.modules import IMPORTS, readers_modules, source_of

# The instructions that read a global variable.
_CLASS_BODY_LOADS = {"LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS"}
_GLOBAL_LOADS = {"LOAD_GLOBAL", *_CLASS_BODY_LOADS}
# With these, code reaches other code that no reading of it can foresee.
_OPAQUE_BUILTINS = {"eval", "exec", "globals", "__import__"}
_OPAQUE_NAMES = {"import_module", "exec_module", "run_path", "modules", "__main__"}

# All of a code object that decides what it does: not its file, nor its lines.
_MEANING = (
    "code consts names varnames freevars cellvars flags exceptiontable "
    "argcount posonlyargcount kwonlyargcount"
)


@dataclass(frozen=True)
class Parcel:
    """An object of the reader's. Two parcels are equal if their contents are."""

    digest: str
    #: Why it could not be packed. It is then neither sent away nor cached.
    fault: str = field(default="", compare=False, repr=False)
    _packed: bytes = field(default=b"", compare=False, repr=False)
    _original: tuple[Any, ...] = field(default=(), compare=False, repr=False)

    def open(self) -> Any:
        """Return the object: itself in the reader's process, a copy elsewhere."""
        value, imports = self._original or unpack(self._packed)
        sys.modules.update(imports)
        return value

    def __reduce__(self) -> tuple[Any, ...]:
        return Parcel, (self.digest, self.fault, self._packed)


unpack = functools.lru_cache(maxsize=256)(pickle.loads)


def pack(value: Any) -> Parcel:
    """Return a parcel of `value` as it is now."""
    imports: dict[str, ModuleType] = {}
    contents = value, imports
    try:
        packed, needed = _dump(_Packer, contents)
        while needed.keys() - imports.keys():
            imports |= needed
            packed, needed = _dump(_Packer, contents)
        digest = hashlib.sha256(_dump(_Describer, contents)[0]).hexdigest()
    except Exception as error:  # pickling runs the reader's code, so anything goes
        return Parcel(uuid.uuid4().hex, str(error) or repr(error), b"", contents)
    return Parcel(digest, "", packed, contents)


def _dump(kind: type["_Packer"], contents: Any) -> tuple[bytes, dict[str, ModuleType]]:
    """Return the pickle, and the reader's modules that its functions import."""
    file = io.BytesIO()
    pickler = kind(file)
    with IMPORTS, ExitStack() as undo:
        registered = cloudpickle.list_registry_pickle_by_value()
        for name, module in readers_modules().items():
            if name == module.__name__ and name not in registered:
                cloudpickle.register_pickle_by_value(module)
                undo.callback(cloudpickle.unregister_pickle_by_value, module)
        pickler.dump(contents)
    packages = {name for name in pickler.imported if is_readers(_file(name))}
    modules = sorted(readers_modules().items())
    return file.getvalue(), {k: m for k, m in modules if _top(k) in packages}


class _Packer(cloudpickle.Pickler):
    """Pickles the reader's code by value, and notes what its functions import."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.imported: set[str] = set()

    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, type(unpack)) and _is_own(obj.__module__):
            obj.cache_clear()  # or it would hide the files that it read, and any change
            return _cached, (obj.__wrapped__, obj.cache_parameters())
        reduced = super().reducer_override(obj)
        if isinstance(obj, FunctionType) and _is_own(obj.__globals__.get("__name__")):
            self.imported.update(_imports(obj.__code__, obj.__globals__))
            if reduced is not NotImplemented:
                _, slots = reduced[2]  # cloudpickle's state of a function
                slots["__globals__"] |= _globals_of_class_bodies(obj)
        elif reduced is NotImplemented and _goes_by_name(obj):
            raise pickle.PicklingError(f"{obj!r} can be pickled only by its name")
        return reduced


class _Describer(_Packer):
    """Pickles without what varies from run to run. Nothing reads the result back."""

    def persistent_id(self, obj: Any) -> Any:
        if type(obj) is str and READS_UNSEEN.match(obj):
            return uuid.uuid4().bytes  # no stored result can be trusted
        if type(obj) is str:  # so that equal strings need not be the same string
            return obj.encode(errors="surrogatepass") + b"."
        if type(obj) in (set, frozenset) and all(type(item) is str for item in obj):
            return [type(obj), *sorted(obj)]
        # Each of SciPy's frozen distributions holds NumPy's global generator.
        return 0 if obj is np.random.mtrand._rand else None

    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, CodeType):
            return list, ([getattr(obj, f"co_{name}") for name in _MEANING.split()],)
        reduced = super().reducer_override(obj)
        if isinstance(obj, type) and reduced is not NotImplemented:
            make, args, *rest = reduced  # cloudpickle tags each class at random
            return make, tuple(arg for arg in args if not _is_tag(arg)), *rest
        if isinstance(obj, ModuleType):
            self.imported.add(obj.__name__)
        elif isinstance(module := getattr(obj, "__module__", None), str):
            self.imported.add(module)
        return reduced

    def dump(self, obj: Any) -> None:
        """Also record when each installed module that `obj` uses was written."""
        super().dump(obj)
        names = sorted({*self.imported, *map(_top, self.imported)})
        files = [_file(name) for name in names if _top(name) != "bagdens"]
        installed = [f for f in files if f and os.path.isfile(f) and not is_readers(f)]
        super().dump([sys.version, *map(os.path.getmtime, installed)])


def _globals_of_class_bodies(function: FunctionType) -> dict[str, Any]:
    """Return the globals that cloudpickle misses: those that a class's body reads."""
    return {
        step.argval: function.__globals__[step.argval]
        for body in bodies(function.__code__)
        for step in dis.get_instructions(body)
        if step.opname in _CLASS_BODY_LOADS and step.argval in function.__globals__
    }


def _imports(code: CodeType, scope: dict[str, Any]) -> Iterator[str]:
    """Name the packages that a function's body imports, and load the reader's."""
    for body in bodies(code):
        if opaque := _OPAQUE_NAMES.intersection(body.co_names):
            raise pickle.PicklingError(f"{body.co_name} uses {min(opaque)}")
        steps = [s for s in dis.get_instructions(body) if s.opname != "EXTENDED_ARG"]
        for index, step in enumerate(steps):
            if step.opname == "IMPORT_NAME":
                level, members = (before.argval for before in steps[index - 2 : index])
                package = _top(scope["__package__"] if level else step.argval)
                if is_readers(_file(package)):
                    __import__(step.argval, scope, None, members or (), level)
                yield package
            elif step.opname in _GLOBAL_LOADS and step.argval in _OPAQUE_BUILTINS:
                raise pickle.PicklingError(f"{body.co_name} calls {step.argval}")


def _goes_by_name(obj: Any) -> bool:
    """Tell whether pickle would leave an object of the reader's as a mere name."""
    if callable(obj) and not isinstance(obj, type | FunctionType):
        with suppress(Exception):
            return _is_own(obj.__module__) and isinstance(obj.__reduce__(), str)
    return False


def _is_own(module: str | None) -> bool:
    return module is None or not (file := _file(module)) or is_readers(file)


def _file(module: str) -> str | None:
    if module == "__main__":
        return None
    if module in sys.modules:
        return source_of(getattr(sys.modules[module], "__spec__", None))
    spec = importlib.util.find_spec(module) if module.isidentifier() else None
    return source_of(spec)


def _top(module: str) -> str:
    return module.partition(".")[0]


def _is_tag(value: Any) -> bool:
    return isinstance(value, str) and re.fullmatch("[0-9a-f]{32}", value) is not None


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)
