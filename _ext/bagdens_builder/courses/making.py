"""Makes a course, which is a copy of the book with a copy of the library."""

import re
from pathlib import Path

from bagdens._common.resources import SOURCE
from bagdens_builder.source import (
    CONTENTS,
    PUBLISHING,
    copy_book,
    copy_file,
    library_files,
)

_README = """\
# A course made with bagdens

Edit the pages in `chapters/`, and list them in `_toc.yml`. With Python 3.11 or later:

```bash
make book    # builds the site in _build/html
make pdf     # also typesets it
make lab     # opens the chapters in JupyterLab
make wheel   # packs the course in dist/, for students to install
```

`edition: student` in `_config.yml` keeps the solutions out of all four.
`chapters/bagdens_chapters/` draws the figures, and is yours to edit too.
`library/` is a copy of the package, which GitHub Pages, Binder and Colab install.
"""

_MAKEFILE = """\
# Each target creates .venv and installs what it needs, at the pinned versions.

PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check

.PHONY: book pdf lab wheel
.PRECIOUS: .venv/installed-%

book: .venv/installed-book
\t$(BIN)/bagdens build

pdf: .venv/installed-pdf
\t$(BIN)/bagdens build --pdf

lab: .venv/installed-lab
\t$(BIN)/bagdens lab

wheel: | $(BIN)/python
\t$(PIP) wheel --no-deps --wheel-dir dist .

.venv/installed-%: pyproject.toml requirements.txt | $(BIN)/python
\t$(PIP) install -c requirements.txt ".[$*]"
\t@touch $@

$(BIN)/python:
\t$(PYTHON) -m venv .venv
"""


# These pack the pages in _toc.yml, in the edition that _config.yml names.
_HOOKS = """\
[tool.hatch.metadata.hooks.custom]
path = "library/bagdens_builder/courses/wheel.py"

[tool.hatch.build.hooks.custom]
path = "library/bagdens_builder/courses/wheel.py"

[tool.hatch.build.targets.sdist]
only-include = ["library/bagdens", "library/bagdens_builder"]

[tool.hatch.build.targets.wheel]
packages = ["library/bagdens", "library/bagdens_builder"]

"""
_PACKING = '"markdown-it-py>=3", "mdit-py-plugins>=0.4.1", "pybtex", "pyyaml"'


def init(target: Path, edition: str | None = None) -> None:
    """Copy the shipped book into a new or empty folder, ready to publish."""
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise ValueError(f"{target} is not an empty folder; choose a new or empty one")
    copy_book(SOURCE, target, CONTENTS + PUBLISHING)
    write_library(target)
    (target / "README.md").write_text(_README, encoding="utf-8")
    if edition:
        config = (target / "_config.yml").read_text(encoding="utf-8")
        config = re.sub(r"(?m)^edition: \w+", f"edition: {edition}", config)
        (target / "_config.yml").write_text(config, encoding="utf-8")


def write_library(course: Path) -> None:
    """Give a course the library and the builder, and the files that install them."""
    # No index has the package, so a hosted service must find it in the course. It
    # is a level down, where it cannot hide the installed one from a chapter.
    for name, file in library_files().items():
        copy_file(file, course / "library" / name)
    copy_book(SOURCE, course, ["requirements.txt"])
    project = (SOURCE / "pyproject.toml").read_text(encoding="utf-8")
    for pattern, replacement in {
        r'(?m)^(requires = \["hatchling.*?").*': rf"\1, {_PACKING}]",
        r"(?m)^readme = .*\n": "",  # a lecturer's own, and not for students
        r"(\[tool\.hatch.*\n(.+\n)+\n)+": _HOOKS,
    }.items():
        project = re.sub(pattern, replacement, project)
    (course / "pyproject.toml").write_text(project, encoding="utf-8")
    (course / "Makefile").write_text(_MAKEFILE, encoding="utf-8")
