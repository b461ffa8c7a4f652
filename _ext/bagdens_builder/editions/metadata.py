"""Takes out of a book's metadata and bibliography what students' pages do not use."""

import re
from collections.abc import Iterable, Mapping, MutableMapping
from pathlib import Path
from typing import Any

from bagdens_builder.source import PAGE_SUFFIXES

# The metadata that Jupyter or the site acts on. Anything else may be a private note.
_SETTINGS = {"execution", "file_format", "format", "html_meta", "jupyter", "jupytext"}
_SETTINGS |= {"kernelspec", "language_info", "myst", "mystnb", "nosearch", "orphan"}
_SETTINGS |= {"raw_mimetype", "slideshow", "substitutions", "tags", "title", "tocdepth"}

_CITED = re.compile(r"cite[\w:]*[}:]+`([^`]+)`")
_WORK = re.compile(r"(?ms)^\s*(@(\w+)\s*\{\s*([^\s,]*).*?\})[^{}]*?(?=^\s*@|\Z)")


def settings_in(metadata: Mapping[str, Any], text: str) -> dict[str, Any]:
    """Return the part of a page's or a cell's metadata that has an effect on `text`."""
    settings = {key: value for key, value in metadata.items() if key in _SETTINGS}
    for holder in settings, settings.get("myst", {}):
        drop_unused(holder, "substitutions", text)
    return settings


def drop_unused(settings: MutableMapping[str, Any], key: str, text: str) -> None:
    """Keep, of the substitutions under `key`, those that a text asks for."""
    if given := settings.get(key):
        asked = " ".join(re.findall(r"\{\{.*?\}\}", f"{text} {given}"))
        names = re.findall(r"\w+", asked)
        settings[key] = {name: given[name] for name in given if name in names}


def _cited_in(text: str) -> set[str]:
    """Return the keys of the works that a text cites."""
    return set(re.findall(r"[^\s,{}]+", " ".join(_CITED.findall(text))))


def cited_in_files(files: Iterable[Path]) -> set[str]:
    """Return the keys of the works that some pages or modules cite."""
    sources = (file for file in files if file.suffix in (*PAGE_SUFFIXES, ".py"))
    return _cited_in("\n".join(file.read_text("utf-8", "replace") for file in sources))


def drop_works(file: Path, text: str, cited_before: set[str]) -> None:
    """Rewrite a bibliography with no comment, and only the works that a text shows."""
    entries = re.sub(r"(?m)^\s*%.*", "", file.read_text(encoding="utf-8"))
    cited = _cited_in(text)
    kept = (
        work
        for work, kind, key in _WORK.findall(entries)
        if kind.lower() in ("string", "preamble")
        or key in cited
        # A list of further reading has the works that no page ever cited.
        or (":all:" in text and key not in cited_before and kind.lower() != "comment")
    )
    file.write_text("\n\n".join(kept) + "\n", encoding="utf-8")
