"""Has Pandoc write the TeX that MathJax takes as Typst.

formulas.tex defines the commands that Pandoc lacks or writes wrongly, some of them
by the functions in formulas.typ.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import typst

from bagdens_builder.editions import pandoc

DEFINITIONS = Path(__file__).with_suffix(".typ").read_text(encoding="utf-8")
_COMMANDS = Path(__file__).with_suffix(".tex").read_text(encoding="utf-8")

_END = "ENDOFFORMULA"
_DEFINITION = re.compile(
    r"(?:\\(?:(?:re)?newcommand|DeclareMathOperator)\*?\s*(?:\{\\\w+\}|\\\w+)"
    r"(?:\s*\[[^]]*\])*|\\def\s*\\[A-Za-z]+[#\d]*)\s*\{"
)
_FONT = re.compile(r"\\(rm|bf|it|sf|tt|cal|scr|frak)(?![A-Za-z])")
_INFIX = re.compile(r"\\(over|atop|choose)(?![A-Za-z])")
_FRACTIONS = {
    "over": r"\frac{%s}{%s}",
    "choose": r"\binom{%s}{%s}",
    "atop": r"\begin{matrix} %s \\ %s \end{matrix}",
}
# Patterns and their replacements in the TeX, where no macro would do.
_BEFORE = {
    r"\\(m?kern|[hm]skip) *-?[\d.]+ *[a-z]{2}": r"\\,",
    r"\\(tag|operatorname)\*": r"\\\1star",
    r"\\(left|right) *\.": r"\\\1{\\typst{zws}}",
    r"\\left *<": r"\\left\\langle ",
    r"\\right *>": r"\\right\\rangle ",
    r"(\\[A-Za-z]+) *\\limits": r"\\call{limits}{\1}",
    r"(\\[A-Za-z]+) *\\nolimits": r"\\call{scripts}{\1}",
    r"(\\begin|\\end)\{(align\*?|gathered|split)\}": r"\1{aligned}",
    r"\\\\ *(?=\\end)": "",
    r"\{,\}": r"\\text{,}",
}
# The same in the Typst, outside its strings.
_AFTER = {
    # Names of symbols that Typst has changed.
    r"\bsect\b": "inter",
    r"(?<=\w)\.circle\b": ".o",
    r"\b(bracket\.[lr])\.double": r"\1.stroked",
    # Pandoc rounds a space down to whole ems, and magnifies \big brackets.
    r"#h\(0em\)": "thick",
    r"#h\(-1em\)": "#h(-1em/6)",
    r"#scale\(x: (\d+%), y: \d+%\)\[(\\?.+?)\]": r"stretch(\2, size: #\1)",
    # A lone brace would not parse, and a star beside a comment would end it.
    r"(?<!\\)[{}]": r"\\\g<0>",
    r"\*": "∗",
    # Typst would print a space beside a word or a bar, but not an empty comment.
    " +": "/**/",
}
_READY = re.compile(r'mono\("TYPST (.*?)"\)')  # what Pandoc makes of \typst{...}
_STRING = r'"(?:\\.|[^"\\])*"'


def expand_macros(formulas: Sequence[str], macros: Mapping[str, Any]) -> list[str]:
    """Return the formulas of a page without their macros and comments.

    `macros` are as in MathJax's configuration. A formula may define more.
    """
    preamble = []
    for name, macro in macros.items():
        body, *arguments = [macro] if isinstance(macro, str) else macro
        counts = "".join(f"[{argument}]" for argument in arguments)
        preamble.append(rf"\renewcommand{{\{name}}}{counts}{{{body}}}")
    bodies = []
    for tex in formulas:
        tex = " ".join(re.sub(r"(?<!\\)%.*", "", tex).split())
        while found := _DEFINITION.search(tex):
            end = _group_end(tex, found.end()) + 1
            preamble.append(tex[found.start() : end].replace(r"\new", r"\renew", 1))
            tex = tex[: found.start()] + tex[end:]
        bodies.append(tex.strip() or "{}")  # as when it only defines macros
    if not preamble:
        return bodies
    expanded = _bisected(partial(_convert, "\n".join(preamble), "latex"), bodies)
    return [bare(new or old) for new, old in zip(expanded, bodies, strict=True)]


def bare(formula: str) -> str:
    """Return a formula without TeX's signs for its start and end."""
    return re.sub(r"^\\[(\[]|\\[)\]]$", "", formula.strip())


def to_typst(formulas: Sequence[str]) -> list[str | None]:
    """Translate formulas, with None for any that cannot be set.

    The results need `DEFINITIONS`.
    """
    return _bisected(_translated, [_prepared(tex) for tex in formulas])


def _bisected(
    convert: Callable[[Sequence[str]], Sequence[str]], formulas: Sequence[str]
) -> list[str | None]:
    """Convert formulas all at once, and on a failure each half of them."""
    try:
        return [*convert(formulas)]
    except (ValueError, RuntimeError):
        if not (half := len(formulas) // 2):
            return [None] * len(formulas)
        return _bisected(convert, formulas[:half]) + _bisected(convert, formulas[half:])


def _translated(formulas: Sequence[str]) -> list[str]:
    written = _convert(_COMMANDS, "typst", formulas)
    parts = [_mended(part[1:-1].strip()) for part in written]
    trial = DEFINITIONS + "".join(f"\n$ {part} $" for part in parts)
    typst.compile(trial.encode(), ignore_system_fonts=True)
    return parts


def _convert(preamble: str, target: str, formulas: Sequence[str]) -> list[str]:
    text = preamble + "".join(f"\n\n\\[{tex} \\]\n\n{_END}" for tex in formulas)
    written = pandoc.convert(text, "latex", target, "--fail-if-warnings")
    parts = [part.strip() for part in written.split(_END)[:-1]]
    if len(parts) != len(formulas):
        raise ValueError("a formula has swallowed the next")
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
    """Rewrite the TeX that Pandoc refuses or mistakes."""
    tex = " ".join(tex.split())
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
    for pattern, replacement in _BEFORE.items():
        tex = re.sub(pattern, replacement, tex)
    return tex


def _mended(code: str) -> str:
    """Rewrite the Typst that Pandoc gets wrong, and unwrap that of formulas.tex."""
    pieces = re.split(f"({_STRING})", code)
    for pattern, replacement in _AFTER.items():
        pieces[::2] = [re.sub(pattern, replacement, piece) for piece in pieces[::2]]
    # Pandoc would write \& as a tab, so formulas.tex gives it a stand-in.
    code = "".join(pieces).replace("﹠", r"\u{26}")
    return _READY.sub(lambda found: found[1].replace(r"\"", '"'), code)
