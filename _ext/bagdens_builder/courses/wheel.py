"""Hatchling's hook for the wheel of a course, which holds what students are given."""

import sys
import tempfile
from pathlib import Path
from types import ModuleType
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class Course(BuildHookInterface):
    """Puts a course's pages in its wheel, as its edition and its contents say."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        # The package's own __init__ needs NumPy and SciPy, which a build lacks.
        library = Path(self.root, "library")
        package = ModuleType("bagdens")
        package.__path__ = [str(library / "bagdens")]
        sys.modules.setdefault("bagdens", package)
        sys.path.insert(0, str(library))
        from bagdens_builder.editions.contents import pack

        self._folder = tempfile.TemporaryDirectory()
        pack(Path(self.root), Path(self._folder.name))
        build_data["force_include"][self._folder.name] = "bagdens/_source"

    def finalize(self, *arguments: Any) -> None:
        self._folder.cleanup()
