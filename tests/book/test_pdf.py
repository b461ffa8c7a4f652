"""The PDF prints what the pages of a site show."""

import base64
import html
import io
import unicodedata
from ctypes import c_double

import nbformat
import pandas as pd
import pytest
import yaml
from matplotlib.figure import Figure
from pypdfium2 import PdfDocument, raw

from bagdens_builder.editions.pdf import make_pdf

FRONT = 2  # pages: the title and the contents


@pytest.fixture
def typeset(tmp_path):
    """Return a function that makes a site of some articles, and returns its PDF."""

    def run(*articles, chapters=(), **config):
        source, site = tmp_path / "source", tmp_path / "site"
        source.mkdir()
        site.mkdir()
        names = [f"page{index}" for index in range(len(articles))]
        for name, article in zip(names, articles, strict=True):
            (source / f"{name}.md").touch()
            page = f"<nav>Menu</nav><article>{article}</article>"
            (site / f"{name}.html").write_text(page, encoding="utf-8")
        toc = {"root": names[0], "chapters": [{"file": name} for name in names[1:]]}
        (source / "_toc.yml").write_text(yaml.safe_dump(toc))
        (source / "_config.yml").write_text(yaml.safe_dump({"title": "A", **config}))
        return PdfDocument(make_pdf(source, site, chapters, "full"))

    return run


def words(page):
    text = unicodedata.normalize("NFKC", page.get_textpage().get_text_range())
    return text.split()[:-1]  # the last is the page's number


def places(page, *texts):
    """Return the x and the y at which each text starts."""
    layer = page.get_textpage()
    starts = [layer.search(text, match_case=True).get_next()[0] for text in texts]
    origins = [(c_double(), c_double()) for _ in texts]
    for start, (x, y) in zip(starts, origins, strict=True):
        raw.FPDFText_GetCharOrigin(layer, start, x, y)
    return [x.value for x, _ in origins], [y.value for _, y in origins]


def test_merged_cells_stand_over_and_beside_their_own(typeset):
    rows = pd.MultiIndex.from_product([["North", "South"], ["ra", "rb"]])
    columns = pd.MultiIndex.from_product([["Mean", "Spread"], ["ca", "cb"]])
    cells = [[f"v{row}{column}" for column in range(4)] for row in range(4)]
    frame = pd.DataFrame(cells, rows, columns).rename_axis(["Region", "Kind"])
    page = typeset(frame.to_html(notebook=True))[FRONT]

    x, y = places(page, "v00", "v11", "v22", "v33")
    assert x == sorted(set(x)) and y == sorted(set(y), reverse=True)
    for row in range(4):
        across, down = places(page, *cells[row])
        assert across == pytest.approx(x, abs=1)
        assert down == pytest.approx([y[row]] * 4, abs=1)
    heads, _ = places(page, "Mean", "ca", "cb", "Spread")
    assert heads == pytest.approx([x[0], x[0], x[1], x[2]], abs=1)
    left, down = places(page, "North", "ra", "rb", "South", "Region", "Kind")
    assert down[:4] == pytest.approx([y[0], y[0], y[1], y[2]], abs=1)
    assert left == pytest.approx([left[i] for i in (0, 1, 1, 0, 0, 1)], abs=1)
    assert left[0] < left[1] < x[0]


def test_a_long_table_repeats_its_head_and_an_empty_one_is_no_error(typeset):
    long = pd.DataFrame({"Head": range(70)}).to_html(index=False)
    pdf = typeset(long, pd.DataFrame().to_html() + "<table></table>")
    first, second = words(pdf[FRONT]), words(pdf[FRONT + 1])
    assert first[0] == second[0] == "Head"
    assert first[1:] + second[1:] == list(map(str, range(70)))


def test_text_never_becomes_markup(typeset):
    texts = ["#x", "$a$", "@b", "<c>", "_d_", "*e*", "1. f", "- g", "+ h", "= i"]
    texts += ["/ j: k", "l--m...", "-1", "n-?o", '"p"', "`q`", r"\(r\)", "]s//t~"]
    frames = [
        "<p>{}</p>",
        "<table><caption>{}</caption><tr><td></td></tr></table>",
        "<table><tr><td>{}</td></tr></table>",
        "<figure><figcaption>{}</figcaption></figure>",
        "<p><code>{}</code></p>",
    ]
    for_each = ("".join(map(p.format, map(html.escape, texts))) for p in frames)
    pdf = typeset(*for_each, "<p><em>a</em>.b <em>c</em>(d) <em>e</em>;</p>")
    printed = [word for page in list(pdf)[FRONT:] for word in words(page)]
    assert printed == " ".join(texts).split() * len(frames) + ["a.b", "c(d)", "e;"]


def test_what_is_for_the_screen_is_left_out(typeset):
    article = """
        <details class="hide"><pre>folded</pre></details><script>script</script>
        <iframe src="other.html"></iframe><svg><text>icon</text></svg><hr>
        <pre><span class="n">a</span> &lt;span&gt;</pre>
        <p><a role="doc-noteref" href="#note">[1]</a></p>
        <aside id="note" role="doc-footnote"><p>Note</p></aside>
    """
    assert words(typeset(article)[FRONT]) == ["a", "<span>", "[1]", "Note"]


def test_blocks_of_bare_text_stay_apart(typeset):
    page = typeset("<div><label>Tab</label><div>Text</div><p>More</p></div>")[FRONT]
    x, _ = places(page, "Tab", "Text", "More")
    assert x == pytest.approx([x[0]] * 3)


def test_links_lead_to_the_page_of_their_target(typeset):
    targets = ["page2.html#same", "page1.html#same", "page2.html", "manual.html#same"]
    links = "".join(f'<p><a href="{target}">link</a></p>' for target in targets)
    pdf = typeset(links, '<h1 id="same">One</h1>', '<ul><li id="same">Two</li></ul>')
    page = pdf[FRONT]
    assert words(page) == ["link"] * 4
    layer, reached = page.get_textpage(), []
    search = layer.search("link")
    while found := search.get_next():
        left, bottom, *_ = layer.get_charbox(found[0])
        if link := raw.FPDFLink_GetLinkAtPoint(page, left + 1, bottom + 2):
            place = raw.FPDFLink_GetDest(pdf, link)
            reached.append(raw.FPDFDest_GetDestPageIndex(pdf, place) - FRONT)
    assert reached == [2, 1, 2]


def test_a_figure_is_its_drawing(typeset):
    figure, drawing = Figure(), io.BytesIO()
    figure.text(0.5, 0.5, "Drawn")
    figure.savefig(drawing, format="pdf")
    element = {"name": "fig-a", "pdf": base64.b64encode(drawing.getvalue()).decode()}
    cell = {"outputs": [{"metadata": {"bagdens": element}}]}
    article = """
        <figure><a href="_images/fig-a.png"><img src="_images/fig-a.png" alt="A"></a>
        <figcaption><span class="caption-number">Figure 3.1 </span>Caption</figcaption>
        </figure>
    """
    pdf = typeset(article, chapters=[nbformat.from_dict({"cells": [cell]})])
    assert words(pdf[FRONT]) == ["Drawn", "Figure", "3.1", "Caption"]


def test_a_figure_may_hold_a_table(typeset):
    table = "<table><tr><td>Cell</td></tr></table>"
    pdf = typeset(f"<figure>{table}<figcaption>Caption</figcaption></figure>")
    assert words(pdf[FRONT]) == ["Cell", "Caption"]


def test_macros_hold_on_their_page_and_an_unset_formula_is_named(typeset, capsys):
    defines = r'<span class="math">\(\newcommand{\mine}{x}\)</span>'
    uses = r'<div class="math"><span class="eqno">(7.1)</span>\[\mine \ours\]</div>'
    mathjax = {"mathjax3_config": {"tex": {"macros": {"ours": "y"}}}}
    pdf = typeset(defines + uses, uses, sphinx={"config": mathjax})
    assert words(pdf[FRONT]) == ["xy", "(7.1)"]
    assert words(pdf[FRONT + 1]) == [r"\mine", r"\ours", "(7.1)"]
    (message,) = capsys.readouterr().err.splitlines()
    assert message.startswith("page1: ") and message.endswith(r"\mine \ours")
