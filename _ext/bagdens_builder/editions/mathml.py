"""Writes MathML in Typst's notation.

Pandoc can write Typst itself, but it garbles matrices and some spaces, and it uses
names of symbols that Typst has dropped. MathML holds the characters themselves.
"""

import json
from xml.etree.ElementTree import Element

_FUNCTION = "\u2061"  # which follows the name of an operator
_JOIN = "/**/"  # an empty comment: beside a word, Typst would print a space
_BARS = {"|": "|", "∣": "|", "∥": "‖", "‖": "‖"}
# Marks that stretch over or under their base. Any other is an accent.
_SPANNING = {"¯": "overline", "_": "underline", "⏞": "overbrace", "⏟": "underbrace"}
_ACCENTS = {"‾": "\u0304", "→": "\u20d7", "←": "\u20d6", "↔": "\u20e1"}
_SCRIPTS = {
    "msub": "b",
    "msup": "t",
    "msubsup": "bt",
    "munder": "b",
    "mover": "t",
    "munderover": "bt",
}


def write(element: Element) -> str:
    """Return an element's Typst. Its tags must have no namespace."""
    text, children = element.text or "", list(element)
    match element.tag:
        case "annotation":
            return ""
        case "mi" | "mn" if len(text) > 1 and text[0].isalpha():
            return f"op({_string(text)})"
        case "mi" | "mn":
            upright = element.get("mathvariant") == "normal"
            return f"upright({_signs(text)})" if upright else _signs(text)
        case "mo":
            return _operator(element)
        case "mtext":
            return f'class("normal", upright({_string(text)}))'
        case "mspace":
            return f"#h({element.get('width', '0em')})"
        case "mtable":
            return _table(element)
        case tag if tag in _SCRIPTS:
            return _attached(tag, *children)
    parts = [write(child) or '""' for child in children if child.tag != "annotation"]
    inside = _JOIN.join(parts) or '""'
    match element.tag:
        case "mfrac" if element.get("linethickness") == "0":
            return f"vec(delim: #none, {', '.join(parts)})"
        case "mfrac":
            return f"frac({', '.join(parts)})"
        case "msqrt":
            return f"sqrt({inside})"
        case "mroot":
            return f"root({parts[1]}, {parts[0]})"
        case "mphantom":
            return f"#hide(${inside}$)"
        case "menclose" if element.get("notation") == "box":
            return f"#box(stroke: 0.4pt, outset: 3pt, $display({inside})$)"
        case "menclose":
            return f"cancel({inside})"
        case "mstyle" if style := element.get("displaystyle"):
            return f"{'display' if style == 'true' else 'inline'}({inside})"
        case "mrow" if len(children) == 2 and children[1].text == _FUNCTION:
            return f"op({parts[0]})"
        case "mrow" if any(map(_stretches, children)):
            # Typst stretches the two ends, so a missing bracket needs a blank.
            ends = [_stretches(end) for end in (children[0], children[-1])]
            return f"lr({'' if ends[0] else 'zws '}{inside}{'' if ends[1] else ' zws'})"
    return inside


def _stretches(element: Element) -> bool:
    return element.get("stretchy") == "true" and "minsize" not in element.attrib


def _operator(element: Element) -> str:
    text, form = element.text or "", element.get("form")
    if text.isalpha():
        return f"op({_string(text)})"
    bar = bool(form) and text in _BARS
    sign = _signs(_BARS[text] if bar else text.replace(_FUNCTION, "").replace("*", "∗"))
    if size := element.get("minsize"):
        sign = f"stretch({sign}, size: #{size})"
    elif _stretches(element) and form:
        kind = "opening" if form == "prefix" else "closing"
        return f"mid({sign})" if form == "infix" else f'class("{kind}", {sign})'
    if len(text) > 1:  # as in :=
        return f'class("relation", {sign})'
    # Typst would space a bar as a relation, which TeX does only for \mid.
    return f'class("normal", {sign})' if bar else sign


def _attached(tag: str, base: Element, *scripts: Element) -> str:
    body, mark = write(base) or '""', scripts[0].text or ""
    if tag in ("mover", "munder") and scripts[0].get("accent") == "true":
        if mark in _SPANNING:
            return f"{_SPANNING[mark]}({body})"
        if tag == "mover":
            return f"accent({body}, {_string(_ACCENTS.get(mark, mark))})"
    written = [_script(script) for script in scripts]
    places = ", ".join(map("{}: {}".format, _SCRIPTS[tag], written))
    if tag.startswith("msu"):
        return f"attach({body if base.tag != 'mo' else f'scripts({body})'}, {places})"
    arrow = base.tag == "mo" and base.text in ("→", "←")
    return f"attach(limits({f'stretch({body})' if arrow else body}), {places})"


def _script(script: Element) -> str:
    if script.tag == "mtable":  # \substack
        return r" \ ".join(" ".join(map(write, row)) for row in script)
    return write(script) or '""'


def _table(table: Element) -> str:
    sides = [cell.get("columnalign", "center") for cell in max(table, key=len)]
    if sides[:2] == ["right", "left"]:  # pairs of aligned sides of equations
        lines = (
            " ".join(
                ("&" if i % 2 else "& quad" if i else "") + f" display({write(cell)})"
                for i, cell in enumerate(row)
            )
            for row in table
        )
        return f"mat(delim: #none, row-gap: #0.6em, {'; '.join(lines)})"
    rows = "; ".join(", ".join(map(write, row)) for row in table)
    gaps = "column-gap: #0.9em, row-gap: #0.4em"
    return f"mat(delim: #none, align: #{sides[0]}, {gaps}, {rows})"


def _signs(text: str) -> str:
    if text.replace(".", "").isdigit():
        return text
    return " ".join(c if c.isalnum() else rf"\u{{{ord(c):x}}}" for c in text)


def _string(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
