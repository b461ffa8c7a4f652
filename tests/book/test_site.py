"""The built site, in a headless browser."""

import csv
import functools
import re
import time
from decimal import Decimal
from urllib.parse import unquote, urlsplit

import numpy as np
import pytest
import yaml
from bs4 import BeautifulSoup
from playwright.sync_api import expect
from pypdfium2 import PdfDocument

from bagdens._common.resources import SOURCE

TOC = yaml.safe_load((SOURCE / "_toc.yml").read_text(encoding="utf-8"))
PAGES = [TOC["root"], *(c["file"] for part in TOC["parts"] for c in part["chapters"])]
UNFOLD = """() => {
  for (const e of document.querySelectorAll('article details')) e.open = true;
  for (const e of document.querySelectorAll('.toggle-hidden'))
    e.classList.remove('toggle-hidden');
}"""
CUT_OFF_WITH_NO_SIGN = """() => [...document.querySelectorAll('article *')]
  .filter(e => e.scrollWidth > e.clientWidth + 2 && e.clientWidth > 1
    && getComputedStyle(e).overflowX !== 'visible'
    && !e.closest('mjx-math, mjx-assistive-mml')
    && !getComputedStyle(e, '::after').content.includes('Scroll'))
  .map(e => e.outerHTML.slice(0, 200))"""


def until(read, expected):
    deadline = time.monotonic() + 20
    while (found := read()) != expected and time.monotonic() < deadline:
        time.sleep(0.1)
    assert found == expected


def page_with(site, selector):
    return next(
        f"{p}.html" for p in PAGES if parse(site / f"{p}.html").select(selector)
    )


@functools.cache
def parse(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def visit(tab, page):
    """Wait for formulas and fonts: until then things move, and a tap can miss."""
    tab.goto(page)
    tab.evaluate("window.MathJax?.startup?.promise.then(() => null)")
    tab.evaluate("document.fonts.ready.then(() => null)")


@pytest.mark.parametrize("name", PAGES)
def test_page_reads_on_a_phone_a_laptop_and_paper(tab, name):
    visit(tab, f"{name}.html")
    tab.evaluate(UNFOLD)
    assert_fits_a_phone(tab)
    assert_code_fits_a_laptop_and_paper(tab)


def assert_fits_a_phone(tab):
    untypeset = "article .math:not(:has(mjx-container)), mjx-merror"
    undefined = "mjx-mtext[style*='color: red']"
    assert tab.locator(f"{untypeset}, {undefined}").all_text_contents() == []
    images = "[...document.images].filter(i => !i.naturalWidth).map(i => i.src)"
    assert tab.evaluate(images) == []
    assert tab.evaluate("document.documentElement.scrollWidth") <= 390
    until(lambda: tab.evaluate(CUT_OFF_WITH_NO_SIGN), [])
    short = "e => e.filter(e => e.firstElementChild.offsetWidth < 100).length"
    assert tab.locator("span.math.is-wide").evaluate_all(short) == 0


def assert_code_fits_a_laptop_and_paper(tab):
    tab.set_viewport_size({"width": 1280, "height": 800})
    # A line of 79 columns must not even wrap, in any cell.
    too_wide = tab.evaluate(
        """() => [...document.querySelectorAll('article .cell_input pre')]
          .filter(pre => {
            const line = pre.appendChild(document.createElement('div'));
            line.style.whiteSpace = 'pre';
            line.textContent = 'x'.repeat(79);
            const over = line.scrollWidth > line.clientWidth;
            line.remove();
            return over;
          }).map(pre => pre.textContent)"""
    )
    assert too_wide == []
    scrolling = """() => [...document.querySelectorAll('article pre')]
      .filter(pre => pre.scrollWidth > pre.clientWidth).map(pre => pre.textContent)"""
    assert tab.evaluate(scrolling) == []
    tab.set_viewport_size({"width": 680, "height": 800})  # the text of an A4 page
    tab.emulate_media(media="print")
    assert tab.evaluate(scrolling) == []


@pytest.mark.parametrize("name", PAGES)
def test_page_is_finished(site, name):
    article = parse(site / f"{name}.html").article
    for image in article.select("img"):
        assert image.get("alt", "").count(" ") >= 2, image
        assert image.find_parent("figure").figcaption.text.strip()
    assert article.select(".stderr, .traceback, .text_plain, .system-message") == []
    for table in article.select(".cell_output table"):
        assert table.find_parent(class_="page-table").select("a.download[href$=csv]")
    prose = " ".join(
        text
        for text in article.strings
        if not text.find_parent(["pre", "code", "script"])
        and not text.find_parent(class_="math")
    )
    assert re.findall(r"\$\S.*?\$|\{\w+\}`|\*\*\w+\*\*", prose) == []
    computed = " ".join(
        output.text for output in article.select(".page-prose, .page-table")
    )
    assert re.findall(r"np\.(?:float|int)64\(|\bnan\b", computed) == []


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(site, name):
    path = site / f"{name}.html"
    broken = []
    for link in parse(path).select("a[href]"):
        url = urlsplit(link["href"])
        if url.scheme:
            continue
        target = (path.parent / unquote(url.path)).resolve() if url.path else path
        if not (target.is_relative_to(site) and target.is_file()) or (
            url.fragment and not parse(target).find(id=unquote(url.fragment))
        ):
            broken.append(link["href"])
    assert broken == []


def test_printing_leaves_out_the_folded_solutions(tab):
    visit(tab, "chapters/bagging.html")
    button = tab.locator(".solution button.toggle-button").first
    button.press("Enter")
    expect(button).to_have_attribute("aria-expanded", "true")
    text = " ".join(p.get_textpage().get_text_range() for p in PdfDocument(tab.pdf()))
    assert tab.locator(".solution").count() > 1
    assert text.count("Solution to") == 1


def test_front_page_and_menu(tab):
    tab.goto("index.html")
    tab.wait_for_url("**/chapters/index.html")
    visit(tab, tab.url)
    tab.locator("button.primary-toggle:visible").click()
    tab.locator(".bd-docs-nav a[href='bands.html']").click(timeout=10_000)
    tab.wait_for_url("**/chapters/bands.html")


def test_a_property_keeps_its_whole_description(site):
    api = parse(site / "chapters/reference/api.html")
    assert api.select("dl.property")
    assert api.select("dl.property dl.field-list") == []


def test_the_front_pages_picture_has_no_number(site):
    figure = parse(site / "chapters/index.html").article.figure
    assert not re.search(r"Figure\s\d", figure.figcaption.text)


def test_search_leads_to_the_place_that_explains(tab, site):
    tab.goto("search.html")
    box, results = (tab.locator(f".bd-search-container {e}") for e in ("input", "li"))
    for query, sign in {
        "bd.density": ":scope[id='bagdens.density']",
        "cross-validation": ":scope > :is(h1, h2):-soup-contains('ross-validation')",
        "coverage": ":scope > p > :is(em, strong):-soup-contains('coverage')",
        "Frequency polygons": ":scope > h2:-soup-contains('frequency polygon')",
        "bibtex": ":scope > .highlight-bibtex",
    }.items():
        box.fill(query)
        with tab.expect_navigation():
            box.press("Enter")
        expect(results.locator("mark").first).to_be_visible()
        for snippet in results.locator("p").all_text_contents():
            assert not re.search(r"\\[a-z(\[]|import numpy|Skip to main", snippet)
        page, anchor = results.locator("a").first.get_attribute("href").split("#")
        place = parse(site / page).find(id=anchor)
        assert place.css.match(sign) or place.select(sign), (query, page, anchor)
    results.locator("a").first.click()
    expect(tab.locator(":target")).to_be_in_viewport(timeout=20_000)


def test_search_works_from_a_folder_and_says_when_it_finds_nothing(browser, site):
    with browser.new_context(offline=True) as context:
        tab = context.new_page()
        for query, says in [("histogram", "Places found"), ("<b>qzx(", "No place")]:
            tab.goto(f"{(site / 'search.html').as_uri()}?q={query}")
            expect(tab.locator("#search-results")).to_contain_text(says)


def numbers(text):
    return re.findall(r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?", text.replace("−", "-"))


def assert_holds(download, table):
    """Each row of the file holds the numbers of the table's row, in their order."""
    _, *rows = csv.reader(download.splitlines())
    for row, shown in zip(rows, table.select("tbody tr"), strict=True):
        exact = map(float, numbers(" ".join(row)))
        for number in numbers(shown.get_text(" ")):
            rounding = 0.501 * 10.0 ** Decimal(number).as_tuple().exponent
            assert any(abs(x - float(number)) <= rounding for x in exact), (row, shown)


def test_each_download_holds_its_tables_numbers(site):
    blocks = [
        (path, block)
        for path in (site / f"{name}.html" for name in PAGES)
        for block in parse(path).select(".page-table:has(a.download)")
    ]
    assert len(blocks) > len(PAGES)
    for path, block in blocks:
        link = block.select_one("a.download:-soup-contains('CSV')")
        assert_holds((path.parent / link["href"]).read_text("utf-8"), block.table)


def test_a_table_and_its_raw_data_download_apart(tab, site):
    visit(tab, "chapters/explore.html")
    texts = []
    for words in "Download as CSV", "The data behind it":
        with tab.expect_download() as download:
            tab.get_by_role("link", name=words).first.click()
        texts.append(download.value.path().read_text("utf-8"))
    assert_holds(texts[0], parse(site / "chapters/explore.html").table)
    assert "replicate" in texts[1] and "replicate" not in texts[0]


def test_a_tap_anywhere_on_a_solutions_title_unfolds_it(tab, site):
    visit(tab, page_with(site, ".solution.dropdown"))
    title = tab.locator(".solution.dropdown > .admonition-title").first
    button = title.locator("button")
    for control, unfolded in [(title, "true"), (button, "false")]:
        control.tap()
        expect(button).to_have_attribute("aria-expanded", unfolded)
    assert "#" not in tab.url


def test_the_contents_drawer_closes_on_the_chosen_section(tab):
    visit(tab, "chapters/bagging.html")
    tab.locator("button.secondary-toggle:visible").tap()
    tab.locator("dialog[open] .toc-h2 > a").nth(2).tap()
    expect(tab.locator("dialog[open]")).to_have_count(0)
    expect(tab.locator(":target > h2")).to_be_in_viewport(timeout=20_000)


def test_a_wide_table_fades_on_the_side_where_there_is_more(tab):
    visit(tab, "chapters/reference/tables.html")
    box = tab.locator(".more-right:has(table)").first.element_handle()
    box.evaluate("e => e.scrollLeft = e.scrollWidth")
    fades = "e => ['left', 'right'].filter(side => e.matches('.more-' + side))"
    until(lambda: box.evaluate(fades), ["left"])


def test_the_dark_theme_prints_as_the_light_one(tab):
    visit(tab, "chapters/explore.html")
    expect(tab.get_by_text("median h")).to_have_count(2, timeout=60_000)
    sheets = []
    for theme in "light", "dark":
        tab.evaluate(f"document.documentElement.dataset.theme = '{theme}'")
        pages = PdfDocument(tab.pdf())
        sheets.append(np.vstack([p.render(scale=0.5).to_numpy() for p in pages]))
        expect(tab.locator("html")).to_have_attribute("data-theme", theme)
    assert np.array_equal(*sheets)


def test_a_moving_figure_moves_and_prints_as_a_still(tab, site):
    visit(tab, page_with(site, ".page-moving"))
    figure = tab.locator("figure:has(.page-moving)").first
    status = figure.get_by_role("status")
    expect(status).to_contain_text(".", timeout=60_000)
    before = status.locator("b").inner_text()
    figure.get_by_role("button").tap()
    expect(status.locator("b")).not_to_have_text(before)
    expect(figure.locator("img")).to_be_hidden()
    tab.emulate_media(media="print")
    expect(figure.locator("img")).to_be_visible()
    expect(status).to_be_hidden()
