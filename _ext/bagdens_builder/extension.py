"""The book's Sphinx extension: citations, reused results, links and Bokeh."""

import fnmatch
import platform
import shutil
from dataclasses import dataclass, field
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective
from sphinxcontrib.bibtex.plugin import register_plugin
from sphinxcontrib.bibtex.style.referencing import BracketStyle
from sphinxcontrib.bibtex.style.referencing.author_year import AuthorYearReferenceStyle

from bagdens._common.version import __version__
from bagdens_builder.editions.repository import Repository
from bagdens_builder.render import records
from bagdens_builder.source import is_notebook
from bagdens_builder.toc import list_chapters, name_of

_BOKEH_SCRIPTS = ("bokeh.min.js", "bokeh-widgets.min.js")

_DOWNLOADS = "download-buttons"  # the theme's menu, which ends with "print"

_PACKAGES = (
    "numpy",
    "scipy",
    "pandas",
    "joblib",
    "matplotlib",
    "bokeh",
    "papermill",
    "jupyter-book",
    "sphinx",
)


def _round_brackets() -> BracketStyle:
    return BracketStyle(left="(", right=")", sep="; ")


@dataclass
class Citations(AuthorYearReferenceStyle):
    """Author and year, in the round brackets that statistics journals use."""

    bracket_textual: BracketStyle = field(default_factory=_round_brackets)
    bracket_parenthetical: BracketStyle = field(default_factory=_round_brackets)


class Reuse(SphinxDirective):
    """Repeats the named prose, figure or table of a chapter.

    A name with ``*`` in it stands for all that match, in their chapter's order.
    """

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        (name,) = self.arguments
        known = {
            key: text
            for record in records(self.env).values()
            for key, text in record["reusable"].items()
        }
        if not (found := fnmatch.filter(known, name)):
            raise self.error(f"no chapter shows {name!r}; known: {', '.join(known)}")
        return self.parse_text_to_nodes("\n\n".join(known[key] for key in found))


class BuildParameters(SphinxDirective):
    """Lists the parameters that each chapter ran with."""

    def run(self) -> list[nodes.Node]:
        lines = []
        for path in list_chapters(Path(self.env.srcdir)).values():
            page = self.env.path2doc(str(path)) or ""
            if parameters := records(self.env).get(page, {}).get("parameters"):
                lines.append(f"{{doc}}`/{page}`\n: {parameters}\n")
        return self.parse_text_to_nodes("\n".join(lines))


class BuildVersions(SphinxDirective):
    """Tabulates the software that made this build."""

    def run(self) -> list[nodes.Node]:
        system = f"{platform.system()}, {platform.machine()}"
        rows = [
            ("Software", "Version"),
            (":--", ":--"),
            ("Python", f"{platform.python_version()} ({system})"),
            ("bagdens", __version__),
            *((package, version(package)) for package in _PACKAGES),
        ]
        return self.parse_text_to_nodes("\n".join(f"| {a} | {b} |" for a, b in rows))


class CloneCommands(SphinxDirective):
    """Shows how to clone the book, if its address is known."""

    def run(self) -> list[nodes.Node]:
        if not _shows_source(self.config):
            return []
        commands = Repository.parse(self.config.bagdens_repository).clone_commands
        return [nodes.literal_block(commands, commands, language="bash")]


def _shows_source(config: Any) -> bool:
    """Say whether to lead readers to the repository, which has the solutions."""
    return bool(config.bagdens_repository) and config.bagdens_edition == "full"


def _add_buttons(app: Sphinx, page: str, _: str, context: Any, doctree: Any) -> None:
    """Point a page's header at its notebook, the PDF and the repository."""
    if doctree is None or not app.config.bagdens_edition:
        return
    file = Path(app.env.doc2path(page, base=False))
    groups = context.get("header_buttons", [])
    downloads = {g["label"]: g.get("buttons") for g in groups}.get(_DOWNLOADS) or []
    name = name_of(Path(), file)
    if file.suffix == ".ipynb":
        notebook = context["pathto"](f"notebooks/{name}.ipynb", 1)
        downloads[:-1] = [_button("Notebook", notebook, "file-code")]
    if app.config.bagdens_pdf:
        pdf = context["pathto"]("bagdens.pdf", 1)
        downloads.append(_button("The whole book", pdf, "book"))
    if app.config.bagdens_repository:
        repository = Repository.parse(app.config.bagdens_repository)
        if _shows_source(app.config):
            text = file.with_suffix(".md")  # from which the notebook may have been made
            source = text if (app.srcdir / text).exists() else file
            links = repository.source_links(source.as_posix())
            groups.insert(0, _menu("Source", links, "code-branch"))
        links = repository.launch_links(name, app.config.bagdens_edition)
        if file.suffix == ".ipynb" and links:
            groups.insert(0, _menu("Launch", links, "rocket"))


def _look(text: str, icon: str) -> dict[str, Any]:
    label = text.lower().replace(" ", "-")
    return {"tooltip": text, "icon": f"fas fa-{icon}", "label": label}


def _button(text: str, url: str, icon: str) -> dict[str, Any]:
    return {"type": "link", "url": url, "text": text, **_look(text, icon)}


def _menu(text: str, links: dict[str, str], icon: str) -> dict[str, Any]:
    buttons = [_button(title, url, icon) for title, url in links.items()]
    return {"type": "group", "buttons": buttons, **_look(text, icon)}


def _keep_colons(app: Sphinx, what: str, *arguments: Any) -> None:
    """Stop Napoleon from taking the words before a colon for a property's type."""
    if what in ("attribute", "data", "property") and (lines := arguments[-1]):
        lines[:0] = ["..", ""]  # it looks at the first line alone


def _set_version(app: Sphinx, config: Any) -> None:
    config.version = config.release = __version__
    theme = config.html_theme_options
    footer = f"Made with bagdens {__version__}. {theme.get('extra_footer', '')}"
    theme["extra_footer"] = footer.strip()


def _read_chapters_first(app: Sphinx, env: Any, pages: list[str]) -> None:
    """Read the pages that reuse results last, and again when any page has changed."""
    if pages:
        files = {page: Path(env.doc2path(page)) for page in env.found_docs}
        prose = {
            page
            for page, file in files.items()
            if b"{reuse}" in file.read_bytes()
            or (file.suffix == ".md" and not is_notebook(file))
        }
        pages[:] = [page for page in pages if page not in prose] + sorted(prose)


def _forget(app: Sphinx, env: Any, page: str) -> None:
    records(env).pop(page, None)


def _add_bokeh(app: Sphinx, page: str, *_: Any) -> None:
    if records(app.env).get(page, {}).get("interactive"):
        static = Path(app.outdir, "_static")
        static.mkdir(parents=True, exist_ok=True)
        for script in _BOKEH_SCRIPTS:
            source = files("bokeh") / "server" / "static" / "js" / script
            shutil.copyfile(str(source), static / script)
            app.add_js_file(script)


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    register_plugin("sphinxcontrib.bibtex.style.referencing", "round", Citations)
    app.setup_extension("sphinx.ext.autodoc")
    app.setup_extension("bagdens_builder.browser")
    app.setup_extension("bagdens_builder.direct")
    app.add_directive("reuse", Reuse)
    app.add_directive("build-parameters", BuildParameters)
    app.add_directive("build-versions", BuildVersions)
    app.add_directive("clone-commands", CloneCommands)
    # `bagdens build` sets these three.
    app.add_config_value("bagdens_edition", "", "html")
    app.add_config_value("bagdens_pdf", False, "html")
    app.add_config_value("bagdens_repository", "", "env")
    # Before Napoleon reads a docstring, and after the theme makes its buttons.
    app.connect("autodoc-process-docstring", _keep_colons, priority=400)
    app.connect("html-page-context", _add_buttons, priority=600)
    app.connect("config-inited", _set_version)
    app.connect("env-before-read-docs", _read_chapters_first)
    app.connect("env-purge-doc", _forget)
    app.connect("html-page-context", _add_bokeh)
    return {"parallel_read_safe": False, "parallel_write_safe": True}
