"""Writes MyST's inline roles as ordinary Markdown.

A downloaded chapter uses this as it runs, so it needs the standard library alone.
"""

import re
from collections.abc import Callable, Mapping
from posixpath import normpath
from typing import Any

# Code spans and formulas are matched too, so that nothing is changed inside them.
_INLINE = re.compile(
    r"""\\.
    | (?:\{(?P<role>[\w:+-]+)\})? (?P<ticks>`+)(?!`) (?P<text>.+?) (?<!`)(?P=ticks)(?!`)
    | (?P<formula>\$(?:\\.|[^$\\`])+\$)
    | (?<!!)\[(?P<link>[^][]*)\]\((?P<local>\#[^)]*|[^):]*\.(?:md|ipynb))\)""",
    re.VERBOSE | re.DOTALL,
)
# In a string of a code cell, where an f-string doubles the braces.
_IN_CODE = re.compile(r"\{(\{)?([\w:]+)\}(?(1)\})`([^`{}\n]+)`")
_TITLED = re.compile(r"(.*\S)\s*<([^<>]+)>")
_CITED = re.compile(r"(?:\{([^}]*)\})?\s*([^\s,{}]+)\s*(?:\{([^}]*)\})?")

_REFERENCES = ("doc", "eq", "numref", "prf:ref", "ref")
_OBJECTS = ("attr", "class", "data", "exc", "func", "meth", "mod", "obj")

# What a label is called: "Figure 2.1". Pages are under "doc:PATH", works under
# "cite:KEY".
Names = Mapping[str, str]


def plain(text: str, names: Names) -> str:
    """Return a text with its roles, and its links to the site, written out."""

    def replace(match: re.Match[str]) -> str:
        if match["role"]:
            return _role(match["role"], " ".join(match["text"].split()), names)
        if match["formula"]:  # Jupyter would read a quotation's ">" as part of it
            return re.sub(r"\s*\n\s*", " ", match["formula"])
        if match["local"]:
            return plain(match["link"], names) or _role(
                "ref", match["local"][1:], names
            )
        return match[0]

    return _INLINE.sub(replace, text)


def plain_code(code: str, names: Names) -> str:
    """Write out the roles in a cell's strings, where that cannot break a string."""

    def replace(match: re.Match[str]) -> str:
        role, content = match[2], match[3]
        if role.partition(":")[0] in ("cite", "prf", *_REFERENCES, *_OBJECTS):
            text = _role(role, content, names)
            if not re.search(r"""["'\\{}%]""", text):
                return text
        return match[0]

    return _IN_CODE.sub(replace, code)


def plain_output(markdown: str, element: Mapping[str, Any], names: Names) -> str:
    """Return what `bagdens.book.page` showed, with a caption's number put in."""
    if number := names.get(element.get("caption_of", "")):
        markdown = f"**{number}.**{markdown.partition('.**')[2]}"
    return plain(markdown, names)


def _role(role: str, content: str, names: Names) -> str:
    if role.partition(":")[0] == "cite":
        return _citation(role, content, lambda key: names.get(f"cite:{key}", key))
    if role == "math":
        return f"${content}$"
    titled = _TITLED.fullmatch(content)
    title, target = titled.groups() if titled else (None, content)
    if role in _REFERENCES:
        key = f"doc:{normpath(target)}" if role == "doc" else target
        name = names.get(key, f"`{target}`")
        if title and role == "numref":
            return re.sub(r"%s|\{number\}", name.rpartition(" ")[2], title)
        return title or name
    if role.removeprefix("py:") in _OBJECTS:
        short = target.rpartition(".")[2] if target[0] == "~" else target
        return f"`{title or short}`"
    if role in ("sub", "sup", "kbd"):
        return f"<{role}>{content}</{role}>"
    return title or (f"`{content}`" if role in ("code", "file") else content)


def _citation(role: str, content: str, name: Callable[[str], str]) -> str:
    form = role.removeprefix("cite").lstrip(":") or "p"
    works = []
    for before, key, after in _CITED.findall(content):
        authors, _, year = name(key).rstrip(")").rpartition(" (")
        year += f", {after}" if after else ""
        if form.startswith("author"):
            works.append(authors)
        elif form.startswith("year"):
            works.append(year)
        elif form.lstrip("c").startswith("t"):
            works.append(f"{authors} ({f'{before} {year}'.strip()})")
        else:
            works.append(f"{before} {authors}, {year}".strip())
    text = "; ".join(works)
    return f"({text})" if form in ("p", "ps", "yearpar") else text
