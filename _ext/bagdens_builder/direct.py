"""A Sphinx extension that keeps our rules when Jupyter Book is run directly."""

import shutil
import tempfile
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.errors import ConfigError

from bagdens_builder.editions import contents
from bagdens_builder.editions.labels import Labels
from bagdens_builder.source import read_edition
from bagdens_builder.written import foreign_files, record_site


def _prepare(app: Sphinx, config: Any) -> None:
    if config.bagdens_edition:  # `bagdens build` has seen to it all
        return
    book, site = Path(app.srcdir), Path(app.outdir)
    foreign = foreign_files(site)
    if not foreign:
        app.connect("build-finished", lambda *_: record_site(site), priority=900)
    if read_edition(book) == "full":
        return
    if foreign:
        raise ConfigError(
            f"{site} may hold solutions, and bagdens did not write {foreign[0].name} "
            "there. Move that folder away, to build the student edition in its place."
        )
    # Sphinx is given only what a student gets, and so can publish nothing else.
    folder = tempfile.TemporaryDirectory()
    app.connect("build-finished", lambda *_: folder.cleanup(), priority=999)
    source = Path(folder.name).resolve()
    contents.pack(book, source, "student")
    contents.unlink(Labels(source, edition="student"))
    (source / "_static").mkdir(exist_ok=True)
    app.srcdir = app.confdir = type(app.srcdir)(source)
    config.external_toc_path = str(source / "_toc.yml")
    shutil.rmtree(site)
    site.mkdir()


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    app.connect("config-inited", _prepare, priority=100)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
