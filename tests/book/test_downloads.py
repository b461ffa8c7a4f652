"""The book's notebooks, its page from one run, its student edition and its PDF."""

import ast
import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect
from pypdfium2 import PdfDocument
from pypdfium2.raw import FPDF_PAGEOBJ_IMAGE

from bagdens import cli
from bagdens._common.resources import SOURCE
from bagdens_builder.build import build
from bagdens_builder.toc import list_chapters

CHAPTERS = list_chapters(SOURCE)
RAW = re.compile(
    r"(?<!`)\{[a-z:]+\}`|(?:```|:::|~~~)\{[a-z]|^\(\S+\)=$|^:label:|\$\$ *\(", re.M
)
ADDRESS = "https://github.com/some-owner/some-course"


def parse(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def markdown_of(notebook):
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            yield cell.source
        for output in cell.get("outputs", []):
            yield output.get("data", {}).get("text/markdown", "")


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_download_is_plain_and_numbered_as_its_page(site, name):
    page = parse(site / f"chapters/{name}.html")
    assert page.select_one("a[href$='.ipynb']")["href"] == f"../notebooks/{name}.ipynb"
    text = (site / f"notebooks/{name}.ipynb").read_text(encoding="utf-8")
    assert str(SOURCE) not in text
    assert str(site.parent) not in text
    notebook = nbformat.reads(text, 4)
    nbformat.validate(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            ast.parse(cell.source)
    markdown = "\n".join(markdown_of(notebook))
    assert RAW.findall(markdown) == []

    # Sphinx and the notebooks count independently.
    article = page.article
    numbers = [number.text.strip() for number in article.select(".caption-number")]
    assert re.findall(r"\*\*([A-Z]\w+ \d+\.\d+)\b", markdown) == numbers
    equations = [number.text.strip("()#") for number in article.select(".eqno")]
    assert re.findall(r"\\tag\{(.*?)\}", markdown) == equations
    links = article.select("a.reference.internal")
    cited = {m[0] for a in links if (m := re.match(r"[A-Z]\w+ \d[\d.]*", a.text))}
    assert {reference for reference in cited if reference not in markdown} == set()
    assert markdown.count("<b>Solution</b>") == len(article.select(".solution"))


@pytest.fixture
def jupyterlab(tmp_path):
    """The address of ``bagdens lab``, running on the folder `tmp_path / "mine"`."""
    settings = tmp_path / "settings/@jupyterlab/notebook-extension"
    settings.mkdir(parents=True)
    (settings / "tracker.jupyterlab-settings").write_text('{"windowingMode": "none"}')
    token = secrets.token_hex()
    config = {
        "IdentityProvider": {"token": token},
        "LabApp": {
            "check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
            "expose_app_in_browser": True,
            "extension_manager": "readonly",
            "news_url": None,
            "open_browser": False,
            "user_settings_dir": str(tmp_path / "settings"),
            "workspaces_dir": str(tmp_path / "workspaces"),
        },
        "ServerApp": {"allow_root": True, "ip": "127.0.0.1"},
    }
    for app in "lab", "server":
        (tmp_path / f"jupyter_{app}_config.json").write_text(json.dumps(config))
    folders = {f"JUPYTER_{k}_DIR": str(tmp_path) for k in ("CONFIG", "DATA", "RUNTIME")}
    command = [sys.executable, "-m", "bagdens", "lab", "--out", "mine"]
    with subprocess.Popen(command, cwd=tmp_path, env=os.environ | folders) as server:
        try:
            while not list(tmp_path.glob("jpserver-*-open.html")):
                assert server.poll() is None
                time.sleep(0.2)
            record = json.loads(next(tmp_path.glob("jpserver-*.json")).read_text())
            yield f"{record['url']}lab/tree/{{}}?token={token}"
        finally:
            server.terminate()


@pytest.mark.slow
@pytest.mark.deep
def test_a_download_reads_and_runs_in_jupyterlab(site, browser, jupyterlab, tmp_path):
    assert {path.stem for path in tmp_path.glob("mine/*.ipynb")} == set(CHAPTERS)
    shutil.copyfile(site / "notebooks/bagging.ipynb", tmp_path / "mine/download.ipynb")
    tab = browser.new_page()
    tab.set_default_timeout(120_000)
    tab.goto(jupyterlab.format("download.ipynb"))
    notebook = tab.locator(".jp-Notebook")
    notebook.get_by_role("heading", name="What to remember").wait_for()
    session = "jupyterapp.shell.currentWidget?.sessionContext?.session"
    tab.wait_for_function(f"{session}?.kernel?.status == 'idle'")
    for commands in [], ["clear-all-cell-outputs", "run-all-cells"]:
        for command in commands:
            tab.evaluate(f"jupyterapp.commands.execute('notebook:{command}')")
        expect(notebook.locator(".jp-OutputArea img").first).to_be_visible()
        expect(notebook.locator(".jp-OutputArea table").first).to_be_visible()
        prose = notebook.locator(".jp-RenderedMarkdown")
        expect(prose.get_by_text("$$")).to_have_count(0, timeout=60_000)
        text = " ".join(prose.all_inner_texts())
        assert re.search(r"Figure \d+\.1\. ", text)
        assert re.findall(r"\{[a-z:]+\}|:label:|\bfig-\w+", text) == []
        assert RAW.findall(notebook.inner_text()) == []
        assert notebook.locator("details").count() > 0
        assert notebook.locator("details[open], mjx-merror").count() == 0
        assert "Traceback" not in notebook.inner_text()
    assert "[ ]:" not in notebook.locator(".jp-InputPrompt").all_inner_texts()


@pytest.mark.slow
def test_a_page_from_one_run_needs_no_other_file(browser, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli.main(["run", "proof", "--quick", "--out", "mine.html"]) == 0
    tab, asked = browser.new_page(offline=True), []
    tab.on("request", lambda request: asked.append(request.url))
    tab.goto(Path("mine.html").resolve().as_uri())
    tab.evaluate("MathJax.startup.promise.then(() => null)")
    assert asked == [tab.url]
    assert tab.locator("mjx-container").count() == tab.locator(".math").count() > 0
    assert tab.locator("[data-mjx-error]").count() == 0
    assert (
        tab.evaluate("Math.min(...[...document.images].map(i => i.naturalWidth))") > 0
    )
    assert RAW.findall(tab.locator("article").inner_text()) == []


def built_again(site, out, **options):
    if (site.parent / "chapter-cache").is_dir():
        shutil.copytree(site.parent / "chapter-cache", out / "chapter-cache")
    options["repository"] = f"{ADDRESS}.git"
    return build(SOURCE, out, {}, quick=True, **options).parent


@pytest.fixture(scope="module")
def student_site(site, tmp_path_factory):
    out = tmp_path_factory.mktemp("student")
    return built_again(site, out, edition="student", pdf=True)


@pytest.fixture(scope="module")
def published(site, tmp_path_factory):
    return built_again(site, tmp_path_factory.mktemp("published"))


def letters(text):
    return re.sub("[^a-z]", "", text.lower())


def text_of(pdf):
    return "".join(page.get_textpage().get_text_range() for page in pdf)


def texts_of(site):
    """Yield the letters of each file that a reader could open."""
    for path in site.rglob("*"):
        if "_static" in path.parts and path.name != "places.js":
            continue
        if path.suffix == ".html":
            yield path, letters(parse(path).text)
        elif path.suffix == ".pdf":
            yield path, letters(text_of(PdfDocument(path)))
        elif path.suffix in (".ipynb", ".md", ".csv") or path.name == "places.js":
            yield path, letters(path.read_text(encoding="utf-8").replace("\\n", ""))


@pytest.mark.slow
@pytest.mark.deep
def test_the_student_edition_holds_no_solution(site, student_site):
    # What the full edition says in its solutions, and nowhere else.
    inside, outside = [], ""
    for path in site.glob("chapters/**/*.html"):
        page = parse(path)
        for solution in page.select(".solution"):
            solution.extract()
            inside += [text for p in solution.select("p") for text in p.strings]
            inside += [pre.text for pre in solution.select("pre")]
        outside += f" {page.text}"
    known = letters(outside)
    secret = {t for t in map(letters, inside) if len(t) > 50 and t not in known}
    assert len(secret) > 3 * len(CHAPTERS)
    for path, text in texts_of(student_site):
        assert [phrase for phrase in secret if phrase in text] == [], path
    names = {path.name for path in (student_site / "_images").iterdir()}
    shown = (parse(path) for path in student_site.glob("chapters/*.html"))
    assert names == {
        Path(i["src"]).name for p in shown for i in p.select("article img")
    }

    # Sphinx still writes its own index of stems, beside the one that we search.
    full, student = (
        {*re.findall(r'"([a-z]{6,})":', (folder / "searchindex.js").read_text())}
        for folder in (site, student_site)
    )
    solved = letters(" ".join(inside))
    own = {stem for stem in full if stem in solved and stem[:-1] not in known}
    assert own and not own & student


@pytest.mark.slow
def test_the_pdf_is_whole_and_its_figures_are_drawings(site, request):
    if not (site / "bagdens.pdf").exists():
        site = request.getfixturevalue("student_site")
    pdf = PdfDocument(site / "bagdens.pdf")
    text = re.sub(r"\s", "", text_of(pdf))
    assert "Contents" in text
    assert re.findall(r"\\(?:frac|hat|mathbb|begin)\{", text) == []
    bookmarks = [entry.get_title() for entry in pdf.get_toc() if entry.level == 0]
    assert "Bibliography" in bookmarks
    figures = 0
    for name in CHAPTERS:
        article = parse(site / f"chapters/{name}.html").article
        assert letters(article.h1.text) in map(letters, bookmarks)
        figures += len(article.select("img"))
        for number in article.select(".caption-number"):
            assert number.text.replace(" ", "") in text
    # A heat map inside a drawing may still be a bitmap.
    bitmaps = [list(page.get_objects([FPDF_PAGEOBJ_IMAGE])) for page in pdf]
    assert sum(map(bool, bitmaps)) < figures / 5


@pytest.mark.slow
@pytest.mark.deep
def test_an_address_gives_links_and_a_citation(published):
    page = parse(published / "chapters/bands.html")
    path = ADDRESS.removeprefix("https://github.com/")
    assert {link["href"] for link in page.select("a[href]")} >= {
        f"{ADDRESS}/issues",
        f"{ADDRESS}/blob/HEAD/chapters/bands.ipynb",
        f"https://colab.research.google.com/github/{path}/blob/notebooks/bands.ipynb",
        f"https://mybinder.org/v2/gh/{path}/HEAD"
        "?urlpath=lab/tree/notebooks/full/bands.ipynb",
    }
    reference = published / "chapters/reference"
    assert f"git clone {ADDRESS}\n" in parse(reference / "rerunning.html").text
    assert parse(reference / "cite.html").article.text.count(ADDRESS) == 2
    for file in "_downloads/*/CITATION.cff", "notebooks/bands.ipynb":
        assert ADDRESS in next(published.glob(file)).read_text(encoding="utf-8")


@pytest.mark.wheel
@pytest.mark.deep
def test_every_download_runs_on_what_it_installs(published, tmp_path):
    """As on Colab, there is a kernel and nothing else. Git leads to the last commit."""
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "bare"], check=True)
    pip = [python := tmp_path / "bare/bin/python", "-m", "pip"]
    subprocess.run([*pip, "install", "ipykernel", "nbclient"], check=True)
    variables = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"} | {
        "GIT_CONFIG_COUNT": "1",
        "GIT_CONFIG_KEY_0": f"url.{SOURCE.as_uri()}.insteadOf",
        "GIT_CONFIG_VALUE_0": ADDRESS,
        "PATH": f"{python.parent}{os.pathsep}{os.environ['PATH']}",
    }
    # Those that ask for less come first, so that none gains by another's installing.
    downloads = list((published / "notebooks").iterdir())
    downloads.sort(key=lambda file: "bokeh>" in file.read_text(encoding="utf-8"))
    assert len(downloads) == len(CHAPTERS)
    for download in downloads:
        command = [python.with_name("jupyter-execute"), shutil.copy(download, tmp_path)]
        subprocess.run(command, cwd=tmp_path, env=variables, check=True)
