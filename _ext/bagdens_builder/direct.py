"""A Sphinx extension that keeps our rules when Jupyter Book is run directly."""

import os
import tempfile
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.errors import ConfigError

from bagdens_builder.editions import contents
from bagdens_builder.editions.labels import Labels
from bagdens_builder.source import read_edition
from bagdens_builder.written import foreign_files, put_in_place, record_site


def _prepare(app: Sphinx, config: Any) -> None:
    if config.bagdens_edition:  # `bagdens build` has seen to it all
        return
    book, site = Path(app.srcdir), Path(app.outdir)
    foreign = foreign_files(site)
    if read_edition(book) == "full":
        _import_first_from(book)
        if not foreign:
            app.connect("build-finished", lambda *_: record_site(site), priority=900)
        return
    if foreign:
        raise ConfigError(
            f"{site} may hold solutions, and bagdens did not write {foreign[0].name} "
            "there. Move that folder away, to build the student edition in its place."
        )
    # Sphinx is given only what a student gets, and so can publish nothing else.
    folder = tempfile.TemporaryDirectory(prefix=".building-", dir=site.parent)
    source, new = Path(folder.name, "source"), Path(folder.name, site.name)
    contents.pack(book, source, "student")
    contents.unlink(Labels(source, edition="student"))
    for needed in source / "_static", new:
        needed.mkdir(exist_ok=True)
    app.srcdir = app.confdir = type(app.srcdir)(source)
    app.outdir = type(app.outdir)(new)
    _import_first_from(source)
    config.external_toc_path = str(source / "_toc.yml")

    def finish(app: Sphinx, error: Exception | None) -> None:
        with folder:
            if error is None:
                put_in_place(new, site)
        app.outdir = type(app.outdir)(site)

    app.connect("build-finished", finish, priority=900)


def _import_first_from(book: Path) -> None:
    """Make the kernels draw with a course's own figures, wherever they run."""
    paths = str(book / "chapters"), os.environ.get("PYTHONPATH")
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    app.connect("config-inited", _prepare, priority=100)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
