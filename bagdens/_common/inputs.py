"""Records what a page or a study reads, and tells later whether it has changed.

An input is a file's content, a folder's listing, or the status of a path that was only
asked about. A reading that Python cannot see always counts as changed.
"""

import hashlib
import itertools
import os
import re
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache, wraps
from importlib.util import source_from_cache
from types import BuiltinFunctionType, CodeType, FrameType
from typing import Any
from urllib.parse import unquote, urlsplit

from bagdens._common.installed import is_pythons, is_readers, record_of

#: The state of each input when it was read, or None if it was missing. A key is a
#: path, after one of the kinds below. No path holds their separator.
Inputs = dict[str, Any]
_CONTENT, _LISTING, _STATUS, _UNSEEN = "", "listing\0", "status\0", "unseen\0"
_WRITTEN, _REPLACED = "written\0", "replaced\0"

#: Names that lead to a compiled reader or to a pool of processes, which raise no audit
#: event. pandas keeps its own text in ``pyarrow.lib``.
READS_UNSEEN = re.compile(
    r"(pyarrow(?!\.lib)|polars|duckdb|h5py|netCDF4|xarray|geopandas|pyogrio|fiona"
    r"|rasterio|osgeo|cv2|lxml|pyreadr|pyreadstat|rpy2|psycopg2?|pyodbc|ctypes|cffi"
    r"|multiprocessing|ProcessPoolExecutor|Parallel|dask|distributed|read_parquet)(\.|$)"
)
_OUTSIDE = re.compile(
    r"subprocess\.Popen|socket\.connect|os\.(system|fork|forkpty|spawn|posix_spawn)"
)
# These start programs and connect only to find fonts, cores, libraries and workers.
# Any file that they find and use, they open.
_MACHINERY = {
    "bagdens",
    "matplotlib",
    "joblib",
    "threadpoolctl",
    "distributed",
    "tornado",
}
# Of an import, only the files that it opens count. Of a look-up, nothing does.
_HOUSEKEEPING = {
    "importlib._bootstrap": "import",
    "importlib._bootstrap_external": "import",
    "importlib.metadata": "import",
    "linecache": "look-up",
    record_of.__module__: "look-up",
}
_NO_FILES = ("/dev/", "/proc/", "/sys/")
_GENERATED = {"__pycache__", ".ipynb_checkpoints"}

_active: list["Recorder"] = []
_lock = threading.Lock()
_thread = threading.local()


def digest(path: str | os.PathLike[str]) -> str | None:
    """Return a digest of a file's content, or None if there is no such file."""
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return None
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _split(key: str) -> tuple[str, str]:
    kind, separator, path = key.rpartition("\0")
    return kind + separator, path


def _state(key: str) -> Any:
    kind, path = _split(key)
    with suppress(OSError):
        if kind == _CONTENT:
            return digest(path)
        if kind == _LISTING:
            return sorted(set(os.listdir(path)) - _GENERATED)
        if kind == _STATUS:
            # A compiled reader may come next, so the file's being there is not enough.
            status = os.stat(path)
            dates = f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
            return "" if os.path.isdir(path) else dates
    return None


def comparer(ignored: Callable[[str], bool]) -> Callable[[Inputs], bool]:
    """Return a test of whether inputs are unchanged, but for the `ignored` paths."""
    now = cache(_state)

    def is_same(key: str, then: Any) -> bool:
        kind, path = _split(key)
        if kind == _UNSEEN or ignored(path):
            return kind != _UNSEEN
        if kind == _LISTING and None not in (then, now(key)):
            differing = set(then) ^ set(now(key))
            return all(ignored(os.path.join(path, name)) for name in differing)
        return then == now(key)

    return lambda inputs: all(is_same(*item) for item in inputs.items())


def settle(notes: Mapping[str, Any]) -> Inputs:
    """Return the inputs among a recorder's notes, once the work has ended."""
    inputs = {}
    for key, state in list(notes.items()):
        kind, path = _split(key)
        if kind in (_WRITTEN, _REPLACED) or (kind == _STATUS and path in notes):
            continue
        if _WRITTEN + path not in notes or (kind == _CONTENT and state):
            inputs[key] = state
        elif (left := _state(key)) is not None:  # what the work made counts as left
            inputs[key] = left
    return inputs


class Recorder:
    """Notes what this process reads and writes, in any thread."""

    def __init__(self) -> None:
        self.notes: dict[str, Any] = {}

    def wants(self, key: str) -> bool:
        """Tell whether a note is new. What the work wrote from nothing is no input."""
        return self.notes.keys().isdisjoint([key, _REPLACED + _split(key)[1]])

    def add(self, key: str, state: Any) -> None:
        """Keep a new note."""
        self.notes[key] = state

    def start(self) -> None:
        """Record from now on."""
        with _lock:
            if not _active:
                _put_in_place(audited=True)
            _active.append(self)

    @contextmanager
    def recording(self) -> Iterator[None]:
        """Record within this."""
        self.start()
        try:
            yield
        finally:
            with _lock:
                _active.remove(self)
                if not _active:
                    _put_in_place(audited=False)


def is_recording() -> bool:
    """Tell whether anything wants to know what this process reads."""
    return bool(_active)


def report(others: Iterable[Inputs]) -> None:
    """Count as read here what other processes, or earlier ones, read for us."""
    for inputs, recorder in itertools.product(others, _active):
        for key in filter(recorder.wants, inputs):
            recorder.add(key, inputs[key])


@cache
def _listen() -> list[tuple[Any, str, Any, Any]]:
    """Listen to Python's audit events, of which none tells of asking about a path.

    Return each function that asks: its module, its name, itself, and one that tells.
    """
    asking = [(os, "stat"), (os, "lstat"), (os, "access")]
    asking += [(os.path, name) for name in ("exists", "lexists", "isfile", "isdir")]
    found = []
    for module, name in asking:
        # Those that are written in Python call the others.
        if isinstance(function := getattr(module, name), BuiltinFunctionType):
            found.append((module, name, function, _audited(function, module.__name__)))
            for able in os.supports_fd, os.supports_dir_fd, os.supports_follow_symlinks:
                if function in able:
                    able.add(found[-1][-1])
    sys.addaudithook(_hear)
    return found


def _put_in_place(*, audited: bool) -> None:
    for module, name, own, telling in _listen():
        setattr(module, name, telling if audited else own)


def _audited(function: Callable[..., Any], module: str) -> Callable[..., Any]:
    @wraps(function)
    def audited(path: Any, *args: Any, **options: Any) -> Any:
        sys.audit("bagdens.stat", path)
        return function(path, *args, **options)

    audited.__module__ = module  # where pickle finds it
    return audited


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    if not (_active and _is_relevant(event)) or getattr(_thread, "busy", False):
        return
    _thread.busy = True  # taking a note raises events too
    try:
        # A call with a bad argument is to fail with its own error.
        with suppress(OSError, TypeError, ValueError):
            for kind, path in _accesses(event, arguments, _caller(sys._getframe(1))):
                _note(kind, path)
    finally:
        _thread.busy = False


@cache
def _is_relevant(event: str) -> bool:
    families = ("os.", "sqlite3.", "bagdens.", "subprocess.", "socket.connect")
    return event in ("open", "import", "exec") or event.startswith(families)


def _caller(frame: FrameType | None) -> str:
    """Name the package nearest to an event, passing over the standard library.

    The other answers are "reader", "python" for a thread of the standard library, and
    those of `_HOUSEKEEPING`, which cover all that is called from there.
    """
    packages: list[str] = []
    while frame:
        name = str(frame.f_globals.get("__name__"))
        if name in _HOUSEKEEPING:
            return _HOUSEKEEPING[name]
        package = name.partition(".")[0]
        if package == "__main__" or is_readers(frame.f_code.co_filename):
            return [*packages, "reader"][0]
        if package not in sys.stdlib_module_names and name != __name__:
            packages.append(package)
        frame = frame.f_back
    return [*packages, "python"][0]


def _accesses(event: str, arguments: Any, caller: str) -> Iterator[tuple[str, Any]]:
    """Yield the kind and the path of each thing that an event reads or writes."""
    match event, arguments:
        case "open", (path, _, flags) if caller != "look-up":
            if flags & (os.O_WRONLY | os.O_RDWR):
                yield _WRITTEN, path
            if flags & (os.O_TRUNC | os.O_EXCL):
                yield _REPLACED, path
            if not flags & os.O_WRONLY:
                yield _LISTING if os.path.isdir(path) else _CONTENT, path
        case "os.rename", (_, path, *_):
            yield from ((_WRITTEN, path), (_REPLACED, path))
        case "os.mkdir", (path, *_) if not os.path.exists(path):
            yield _WRITTEN, path
        case "sqlite3.connect", (name,) if name not in ("", ":memory:"):
            if (path := os.fsdecode(name)).startswith("file:"):
                path = re.sub(r"^/(?=\w:)", "", unquote(urlsplit(path).path))
            for file in (path, f"{path}-wal"):
                yield from ((_CONTENT, file), (_WRITTEN, file))
        case "exec", (CodeType() as code,) if is_readers(code.co_filename):
            for body in bodies(code):
                names = filter(READS_UNSEEN.match, body.co_names)
                yield from ((_UNSEEN, name) for name in names)
                # Any other compiled reader may be given a file that the code names.
                texts = (text for text in body.co_consts if isinstance(text, str))
                yield from ((_STATUS, text) for text in filter(os.path.isfile, texts))
        case "import", (_, str(compiled), *_):
            yield _CONTENT, compiled
        case "import", (name, *_) if caller == "reader":
            for place in (os.path.join(top, *name.split(".")) for top in sys.path):
                yield from ((_STATUS, place), (_STATUS, f"{place}.py"))
        case _ if caller in _HOUSEKEEPING.values():
            return
        case "os.listdir" | "os.scandir", (path,):
            yield _LISTING, path or "."
        case "bagdens.stat", (path,):
            if caller not in _MACHINERY or not os.path.exists(path):
                yield _STATUS, path
        case _ if _OUTSIDE.fullmatch(event) and caller not in _MACHINERY:
            yield _UNSEEN, event


def _note(kind: str, given: Any) -> None:
    path = given if kind == _UNSEEN else os.path.abspath(os.fsdecode(given))
    if kind == _CONTENT and path.endswith(f".{sys.implementation.cache_tag}.pyc"):
        path = source_from_cache(path)
    # Python's own libraries count by their versions.
    if is_pythons(path) or f"{path}/".startswith(_NO_FILES) or "__pycache__" in path:
        return
    if kind == _CONTENT:
        path = record_of(path) or path  # one file stands for a whole package
    for recorder in _active.copy():
        if recorder.wants(kind + path):
            recorder.add(kind + path, _state(kind + path))


def bodies(code: CodeType) -> Iterator[CodeType]:
    """Yield some code, and that of each function and class within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from bodies(constant)
