"""A hand-in shows each cell as JupyterLab does, and no cell can do more than that."""

import base64
import http.server
import io
import threading

import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from PIL import Image

from bagdens_builder.editions import answers, handin, handout

RUN = "window.ran=1"
COVER = "position:fixed;inset:0;z-index:9;background:red"


def picture():
    file = io.BytesIO()
    Image.new("RGB", (7, 5)).save(file, "png")
    return file.getvalue()


PNG = base64.b64encode(picture()).decode()


def words(text, name="Exercise 1", **more):
    metadata = {"tags": ["answer"], "exercise": name}
    return new_markdown_cell(text, metadata=metadata, **more)


def shown(data, **metadata):
    output = new_output("display_data", data, metadata=metadata)
    return new_code_cell("show()", outputs=[output])


def check(name, result, text):
    element = {"kind": "check", "label": name, "result": result}
    return shown({"text/markdown": text}, bagdens=element)


def parsed(cells, folder):
    page = handin.to_html(new_notebook(cells=cells), folder / "mine.ipynb")
    return BeautifulSoup(page, "html.parser")


@pytest.fixture
def visit(browser, tmp_path):
    tabs = []

    def visit(cells, change=str, **options):
        page = handin.to_html(new_notebook(cells=cells), tmp_path / "mine.ipynb")
        (tmp_path / "mine.html").write_text(change(page), encoding="utf-8")
        tabs.append(tab := browser.new_page(**options))
        tab.goto((tmp_path / "mine.html").as_uri())
        tab.evaluate("MathJax.startup.promise.then(() => null)")
        return tab

    yield visit
    for tab in tabs:
        tab.close()


@pytest.fixture
def host():
    """Another host's address, and the list of what it is asked for."""
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", asked
        server.shutdown()


def test_formulas_and_prices(visit):
    # Each text, with its formulas in brackets and a slash between their rows.
    cases = {
        "\\begin{align}\na*b &= c*d \\\\\nx &< y\n\\end{align}": "[a∗b=c∗d/x<y]",
        r"So \begin{align*} 2*3*4 \\ 5 \end{align*} *holds*": "So [2∗3∗4/5] holds",
        "$$\na \\\\\n- b\n$$": "[a/−b]",
        r"\\(a*b*c\\) and \\[d\\] but \(e\)": "[a∗b∗c] and [d] but (e)",
        r"$\text{if$x*y*z$}$": "[ifx∗y∗z]",
        "$5 and $10": "[5and]10",
        "$5 for `a$`, *then*\n```\nb$\n```": "$5 for a$, then b$",
        "$5 *here*\n\n$6 *there*": "$5 here $6 there",
        r"\$5, \$6, \\$7 and \\$8": "$5, $6, $7 and $8",
        "`$a` *and* `b$` $c$ @@0@@": "$a and b$ [c] @@0@@",
        "```python\na = '$'\n```\n$b*c*d$": "a = '$' [b∗c∗d]",
        "| a |\n|---|\n| $|x|$ |": "a [|x|]",
        r"$\require{cancel}\cancel{x}$": "[x]",
    }
    cells = [*map(words, cases), shown({"text/latex": r"\[a*b*c\]"})]
    texts = visit(cells).evaluate("""() => {
        for (const row of document.querySelectorAll("mtr + mtr")) row.prepend("/");
        for (const formula of document.querySelectorAll("mjx-container"))
            formula.replaceWith(`[${formula.querySelector("math").textContent}]`);
        return [...document.querySelectorAll(".cell")].map(cell => cell.textContent);
    }""")
    assert [" ".join(text.split()) for text in texts] == [*cases.values(), "[a∗b∗c]"]


def test_the_rest_of_jupyterlabs_markdown(tmp_path):
    text = (
        "~~no~~ https://example.org/a_b_c. www.example.org, fit.py [up](#top)\n\n"
        "- [x] done\n- [ ] not\n\n<b id=top style='color: rgb(9, 0, 0)'>red</b>\n\n"
        "![](attachment:a%20b.png) <img src='attachment:a b.png'>"
    )
    cell = words(text, attachments={"a b.png": {"image/png": PNG}})
    answer = parsed([cell], tmp_path).select_one(".answer")
    assert answer.s.text == "no" and answer.b["style"] == "color: rgb(9, 0, 0)"
    assert [link["href"] for link in answer("a")] == [
        "https://example.org/a_b_c",
        "http://www.example.org",
        f"#{answer.b['id']}",
    ]
    assert [box.has_attr("checked") for box in answer("input")] == [True, False]
    assert [img["src"] for img in answer("img")] == [f"data:image/png;base64,{PNG}"] * 2


def test_outputs_take_the_form_that_jupyterlab_prefers(visit):
    printed = new_output("stream", text="\x1b[31m<b>\x1b[0m\n10%\r20%\r\n")
    frame = '<iframe srcdoc="&lt;p&gt;" title="Three panels"></iframe>'
    tab = visit(
        [
            shown({"image/svg+xml": '<svg width="9" height="9"></svg>'}),
            shown({"text/html": "<i>a note</i>", "image/png": PNG}),
            shown({"text/html": frame}),
            new_code_cell("print()", outputs=[printed]),
        ]
    )
    assert tab.evaluate("[...document.images].map(i => i.naturalWidth)") == [9]
    texts = [text.split() for text in tab.locator(".cell").all_inner_texts()]
    assert texts == [[], ["a", "note"], ["Three", "panels"], ["<b>", "20%"]]


def test_what_a_cell_leaves_open_ends_with_it(visit):
    faults = ["<!--", "```", "$$", r"\begin{align}", "<a href='", "<b style=color:red>"]
    faults += [f"<{tag}>" for tag in ("div", "table", "details", "textarea", "script")]
    faults += ["<plaintext>", "<svg><style>", "</section></div></article>"]
    # The browser reads this one differently once the button is taken out.
    faults += ["<li><div><button><li></li></button></div></li><table><td>"]
    cells = []
    for fault in faults:
        cells += [words(fault), shown({"text/html": fault}), words("*later* $x$")]
    tab = visit(cells)
    later = tab.locator("article > .answer > .cell > p:has(> mjx-container) > em")
    assert later.all_inner_texts() == ["later"] * len(faults)
    assert tab.locator("article > .cell").count() == len(faults)
    assert tab.locator("article > footer").is_visible()


def test_a_cell_runs_loads_and_covers_nothing(visit, host):
    address, asked = host
    markup = [
        f"<img src='data:,' onerror='{RUN}'><script>{RUN}</script>",
        f"<svg xmlns='http://www.w3.org/2000/svg' onload='{RUN}'>"
        f"<image href='{address}/svg'/></svg>",
        f"<iframe srcdoc='<script>parent.{RUN}</script>'></iframe>",
        f"<a href='javascript:{RUN}'>a</a> <a href='data:text/html,a'>a</a>",
        f"<img src='{address}/img'><link rel=stylesheet href='{address}/link'>",
        f"<p style='background: u\\72l({address}/style)'>a</p>",
        f"<meta http-equiv=refresh content='0;{address}/meta'>",
        "<style>.results { display: none }</style><p class=sweep id=exercise-1>a</p>",
        f"<div style='{COVER}'>a</div><div style='margin-top: -900px'>a</div>",
        f"[a](javascript:{RUN}) $\\href{{javascript:{RUN}}}{{a}}$",
        f'$\\mmlToken{{mi}}[href="javascript:{RUN}"]{{a}} \\style{{{COVER}}}{{a}}$',
        f'$\\mmlToken{{mglyph}}[src="{address}/glyph"]{{}}$',
        f"$\\unicode[a;background:url({address}/font)]{{65}}$",
        f"$\\bbox[background:url({address}/box)]{{a}} \\require{{{address}/tex}}$",
    ]
    breakout = f'"><img src="data:," onerror="{RUN}">'
    kinds = "text/html", "text/markdown", "text/latex", "image/svg+xml"
    cells = [
        words(f"<h1>&lt;/title&gt;{breakout}</h1>"),
        *map(words, markup),
        *(shown({kind: text}) for text in markup for kind in kinds),
        words("![](attachment:a)", attachments={"a": {"image/png": breakout}}),
        shown({"image/png": PNG}, **{"image/png": {"width": breakout}}),
        words("a", name=f"{breakout} $x$"),
    ]
    tab = visit(cells, bypass_csp=True)  # the policy is only the second defence
    assert tab.evaluate("window.ran") is None and asked == []
    assert tab.locator("[*|href^=javascript], [href^=data]:not(link)").count() == 0
    assert tab.locator("#exercise-1").count() == 1
    assert tab.title().startswith("</title>")
    assert tab.locator(".results a").last.inner_text() == f"{breakout} $x$"
    tab.locator(".results a").first.click(trial=True)  # nothing lies over it
    assert tab.locator("article").bounding_box()["width"] == 800


def test_the_browser_is_told_to_run_and_load_nothing_else(visit, host):
    address, asked = host
    slipped = f"<script>{RUN}</script><img src='{address}' onerror='{RUN}'><footer>"
    tab = visit([words("$x$")], lambda page: page.replace("<footer>", slipped))
    assert tab.evaluate("window.ran") is None and asked == []
    assert tab.locator("mjx-container").count() == 1


def test_a_picture_comes_only_from_the_notebooks_folder(tmp_path, capsys):
    folder, secret = tmp_path / "work", tmp_path / "secret.png"
    (folder / "photos").mkdir(parents=True)
    (folder / "photos/a b.png").write_bytes(picture())
    (folder / "marks.csv").touch()
    secret.touch()
    (folder / "link.png").symlink_to(secret)
    names = ["../secret.png", "%2e%2e/secret.png", secret, "link.png", "marks.csv"]
    names += ["a%00.png", "a" * 5000 + ".png", "photos/../photos/a%20b.png"]
    page = parsed([words(f"![]({name})") for name in names], folder)
    sources = [image.get("src") for image in page("img")]
    assert sources == [None] * 7 + [f"data:image/png;base64,{PNG}"]
    assert capsys.readouterr().err.count("The page lacks") == 7


def test_a_chapters_own_page_keeps_its_scripts():
    frame = '<iframe srcdoc="&lt;script&gt;draw()&lt;/script&gt;"></iframe>'
    page = handout.to_html(new_notebook(cells=[shown({"text/html": frame})]))
    assert frame in page and "Content-Security-Policy" not in page


def test_the_terminal_gets_a_line_for_each_exercise():
    error = new_output("error", ename="Odd\x1b[2J", evalue="no `x`", traceback=[])
    metadata = {"tags": ["check"], "exercise": "Exercise 4"}
    cells = [
        check("Exercise 1", "right", "✓ **Right.**"),
        words("Because."),
        check("Exercise 2", "wrong", "✗ **Not right yet.** Use x**2,\r\n\x9bnot x."),
        words(answers.PROMPT, "Exercise 2"),
        words("So.", "Exercise\n3\u202e"),
        new_code_cell("x", metadata=metadata, outputs=[error], execution_count=7),
    ]
    assert handin.to_text(new_notebook(cells=cells)).split("\n") == [
        "Exercise 1: ✓ right; answer in words: written.",
        r"Exercise 2: ✗ not right; answer in words: none. Use x**2, \x9bnot x.",
        r"Exercise 3\u202e: no check; answer in words: written.",
        r"Exercise 4: ✗ an error; answer in words: none. Odd\x1b[2J: no `x`",
        r"Checks: 1 right, 1 not right, 1 an error. Cell [7] raised Odd\x1b[2J.",
    ]
