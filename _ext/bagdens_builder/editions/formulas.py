"""Translates the TeX that MathJax takes into Typst, through Pandoc's MathML."""

import re
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import Any
from xml.etree import ElementTree

import pypandoc
import typst

from bagdens_builder.editions import mathml

Formula = tuple[str, bool]  # the TeX, and whether it is displayed

_END = "ENDOFFORMULA"
_DEFINITION = re.compile(
    r"(?:\\(?:(?:re)?newcommand|DeclareMathOperator)\*?\s*(?:\{\\\w+\}|\\\w+)"
    r"(?:\s*\[[^]]*\])*|\\def\s*\\[A-Za-z]+[#\d]*)\s*\{"
)
# Sphinx puts this environment around any formula of several lines.
_WRAPPED = re.compile(r"(?s)^\\begin\{split\}(.*\\begin.*)\\end\{split\}$")
_ENVIRONMENTS = {
    "dcases": (r"\begin{cases}", r"\end{cases}"),
    "rcases": (r"\left.\begin{matrix}", r"\end{matrix}\right\}"),
}
_KERN = re.compile(r"\\(m?kern|[hm]skip)\s*-?[\d.]+\s*[a-z]{2}")
_FONT = re.compile(r"\\(rm|bf|it|sf|tt|cal|scr|frak)(?![A-Za-z])")
_INFIX = re.compile(r"\\(over|atop|choose)(?![A-Za-z])")
_FRACTIONS = {"over": r"\frac{%s}{%s}", "choose": r"\binom{%s}{%s}"}
_FRACTIONS["atop"] = r"\substack{%s \\ %s}"


def to_typst(
    formulas: Sequence[Formula], macros: Mapping[str, Any] | None = None
) -> list[str | None]:
    """Translate the formulas of a page, with None for any that cannot be set.

    `macros` are as in MathJax's configuration. A formula may define more.
    """
    preamble = [(files(__package__) / "formulas.tex").read_text(encoding="utf-8")]
    for name, macro in (macros or {}).items():
        body, *arguments = [macro] if isinstance(macro, str) else macro
        counts = "".join(f"[{argument}]" for argument in arguments)
        preamble.append(rf"\renewcommand{{\{name}}}{counts}{{{body}}}")
    prepared = []
    for tex, displayed in formulas:
        tex = " ".join(
            re.sub(r"(?<!\\)%.*", "", tex).replace(r"\tag*", r"\quad\text").split()
        )
        while found := _DEFINITION.search(tex):
            end = _group_end(tex, found.end()) + 1
            preamble.append(tex[found.start() : end].replace(r"\new", r"\renew", 1))
            tex = tex[: found.start()] + tex[end:]
        tex = tex.strip() or "{}"  # as when it only defines macros
        prepared.append(rf"\[{tex} \]" if displayed else rf"\({tex} \)")
    return _translated("\n".join(preamble), prepared) if prepared else []


def _translated(preamble: str, formulas: Sequence[str]) -> list[str | None]:
    """Translate formulas all at once, and on a failure each half of them."""
    try:
        # The first pass expands the macros, which may hold anything that follows.
        prepared = list(map(_prepared, _pandoc(preamble, formulas, "latex")))
        parts = list(map(_typst, _pandoc("", prepared, "html")))
        trial = "\n".join(f"$ {part} $" for part in parts)
        typst.compile(trial.encode(), ignore_system_fonts=True)
        return [*parts]
    except (ValueError, RuntimeError, ElementTree.ParseError):
        if not (half := len(formulas) // 2):
            return [None]
        halves = formulas[:half], formulas[half:]
        return [part for some in halves for part in _translated(preamble, some)]


def _pandoc(preamble: str, formulas: Sequence[str], form: str) -> list[str]:
    # The Pandoc that was installed with the project: pypandoc prefers any newer one.
    own = shutil.which("pandoc", path=str(files("pypandoc") / "files"))
    options = ["--from=latex", f"--to={form}", "--wrap=none", "--mathml"]
    result = subprocess.run(
        [own or pypandoc.get_pandoc_path(), *options],
        input=preamble + "".join(f"\n\n{tex}\n\n{_END}" for tex in formulas),
        capture_output=True,
        encoding="utf-8",
    )
    parts = [part.strip() for part in result.stdout.split(_END)[:-1]]
    if result.returncode or len(parts) != len(formulas):
        raise ValueError(result.stderr)
    return parts


def _group_end(tex: str, start: int) -> int:
    """Return the place of the brace or command that closes the group at `start`."""
    depth = 0
    for sign in re.finditer(r"\\(begin|end|left|right)\b|\\.|[{}]", tex[start:]):
        depth += sign[0] in ("{", r"\begin", r"\left")
        depth -= sign[0] in ("}", r"\end", r"\right")
        if depth < 0:
            return start + sign.start()
    return len(tex)


def _prepared(tex: str) -> str:
    """Rewrite what Pandoc refuses or mistakes."""
    form = r"\(%s\)" if tex.startswith(r"\(") else r"\[%s\]"
    tex = re.sub(r"^\\[(\[](.*)\\[)\]]$", r"\1", " ".join(tex.split()))
    tex = _KERN.sub(r"\\,", _WRAPPED.sub(r"\1", tex.strip()))
    for name, (opening, closing) in _ENVIRONMENTS.items():
        tex = tex.replace(rf"\begin{{{name}}}", opening)
        tex = tex.replace(rf"\end{{{name}}}", closing)
    while found := _FONT.search(tex):
        end = _group_end(tex, found.end())
        styled, *rest = re.split(r"(&|\\\\)", tex[found.end() : end], maxsplit=1)
        after = "".join(rest) + tex[end:]
        tex = rf"{tex[: found.start()]}\math{found[1]}{{{styled}}}{after}"
    while found := _INFIX.search(tex):
        end = _group_end(tex, found.end())
        starts = (m.end() for m in re.finditer(r"^|\{|\\left *(\\[A-Za-z]+|\\?.)", tex))
        start = next((s for s in starts if _group_end(tex, s) == end), 0)
        sides = tex[start : found.start()], tex[found.end() : end]
        tex = tex[:start] + _FRACTIONS[found[1]] % sides + tex[end:]
    return form % tex.replace("{,}", r"\text{,}")


def _typst(html: str) -> str:
    if not (found := re.search("(?s)<semantics>.*</semantics>", html)):
        raise ValueError(html)
    return mathml.write(ElementTree.fromstring(found[0]))
