"""Hatchling's hooks for packing a course, which give students only what is theirs."""

import hashlib
import sys
import tempfile
import time
from pathlib import Path
from types import ModuleType
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.metadata.plugin.interface import MetadataHookInterface


def _use_library(course: Path) -> None:
    # The package's own __init__ needs NumPy and SciPy, which a build lacks.
    package = ModuleType("bagdens")
    package.__path__ = [str(course / "library/bagdens")]
    sys.modules.setdefault("bagdens", package)
    sys.path.insert(0, str(course / "library"))


class Version(MetadataHookInterface):
    """Numbers each state of a course, since pip skips a version that it has."""

    def update(self, metadata: dict[str, Any]) -> None:
        _use_library(course := Path(self.root))
        from bagdens._common.version import __version__
        from bagdens_builder.editions.contents import source_files
        from bagdens_builder.source import files_in

        files = [*source_files(course), *files_in(course / "library")]
        files.append(course / "pyproject.toml")
        changed = time.gmtime(max(file.stat().st_mtime for file in files))
        state = hashlib.sha256()
        for file in files:
            state.update(
                file.relative_to(course).as_posix().encode() + file.read_bytes()
            )
        when = time.strftime("%Y%m%d%H%M%S", changed)
        metadata["version"] = f"{__version__}+{when}.c{state.hexdigest()[:8]}"


class Course(BuildHookInterface):
    """Packs a course's pages, as its edition and its contents say."""

    def dependencies(self) -> list[str]:
        _use_library(course := Path(self.root))
        from bagdens_builder.editions.contents import source_files
        from bagdens_builder.source import is_notebook

        as_text = any(
            f.suffix == ".md" and is_notebook(f) for f in source_files(course)
        )
        return ["myst-nb"] * as_text

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        _use_library(course := Path(self.root))
        from bagdens_builder.editions.contents import pack
        from bagdens_builder.source import files_in, own_package, read_edition

        self._folder = tempfile.TemporaryDirectory()
        packed, included = Path(self._folder.name), build_data["force_include"]
        pack(course, packed, read_edition(course))
        if self.target_name == "sdist":
            included.clear()  # the files that it takes unasked, comments and all
            included |= {str(f): str(f.relative_to(packed)) for f in files_in(packed)}
            return
        included[str(packed)] = "bagdens/_source"
        if own_package(packed).is_dir():
            included[str(own_package(packed))] = own_package(packed).name

    def finalize(self, *arguments: Any) -> None:
        self._folder.cleanup()
