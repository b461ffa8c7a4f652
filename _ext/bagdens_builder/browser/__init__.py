"""A Sphinx extension for what the site does in a browser: search, phones and print.

These files come with the library, so that every course has them. A book's own look is
in its ``_static`` folder.
"""

from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

from bagdens_builder.browser.search import write_index

_HERE = Path(__file__).parent


def _add_folders(app: Sphinx, config: Any) -> None:
    config.html_static_path = [str(_HERE / "static"), *config.html_static_path]
    config.templates_path = [*config.templates_path, str(_HERE / "templates")]


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    app.connect("config-inited", _add_folders)
    app.connect("build-finished", write_index)
    app.add_css_file("bagdens.css")
    app.add_js_file("bagdens.js", loading_method="defer")
    return {"parallel_read_safe": True, "parallel_write_safe": True}
