"""Plants a marker wherever a lecturer might keep a secret, and looks for it."""

import gzip
import re
import tarfile
import zipfile

import nbformat
from nbformat.v4 import (
    new_markdown_cell,
    new_notebook,
    new_output,
    new_raw_cell,
)
from pypdfium2 import PdfDocument
from small_book import code, exercise, write

# In two parts, as a secret is in no file of the project.
MARK = "XYZ" + "ZY"
USED = "uses near, waits, tools, ours and 5"

PAGE = rf"""---
note: {MARK} in front matter
---
# Week one
% {MARK} comment

<!-- {MARK} comment -->

[//]: # ({MARK} comment)

See {{doc}}`bands` and {{doc}}`roots`, for the answers {{{{ due }}}}.
![](../_static/shown.svg)

Here $\left. f\right|_0 = {{\rm Var}}$, and

$$f = \begin{{cases}} 1 & x > 0 \\ 0 & \text{{elsewhere}} \end{{cases}}$$

is set in print, though $\sideset{{_a}}{{^b}}\sum$ is not.

```{{only}} lecturer
{MARK} aside
```

```{{include}} part.md
```

```{{exercise}} By hand
:label: ex-week
Why?
```

```{{solution}} ex-week
{MARK} reason[^note] ![](../_static/{MARK}.svg) {{{{ key }}}} {{cite:p}}`key`
{{download}}`../data/answers.csv`
```

[^note]: {MARK} footnote
"""
TEXT_NOTEBOOK = f"""\
---
file_format: mystnb
kernelspec: {{name: python3}}
marks: {MARK}
---
# Text

```{{code-cell}}
:tags: [remove-cell]
print("{MARK}")
```

+++ {{"tags": ["remove-cell"]}}

{MARK} aside

+++

```{{code-cell}}
print("ran", 6 * 7)
```
"""
SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><!-- {} --></svg>'
USES = """\
import tools
from bagdens.book import exercises, page
from bagdens_chapters.figures import mine
near, waits = open("near.csv").read(), page.data_file("waits.csv").read_text()
print(f"uses {near}, {waits}, {tools.WORD}, {mine.WORD} and {given}")"""
SOLUTION = f"""\
import solver
from bagdens_chapters import worked
print(open("../data/answers.csv").read(), open("key.csv").read())  # {MARK}
"""
# It finds them only on the lecturer's machine.
READS_MARKS = """\
import os
name = ".".join(["marks", "csv"])
print(os.path.exists(name) and open(name).read())"""
FILES = {
    "chapters/week.md": PAGE,
    "chapters/part.md": f"Included.\n\n% {MARK}\n",
    "chapters/text.md": TEXT_NOTEBOOK,
    "chapters/roots.yml": f"seed: 0  # {MARK}\n",
    "chapters/near.csv": "near",
    "chapters/tools.py": "WORD = 'tools'  # marked against key.csv",
    "chapters/bagdens_chapters/figures/mine.py": "WORD = 'ours'",
    "data/waits.csv": "waits",
    "_static/shown.svg": SVG.format(""),
    f"_static/{MARK}.svg": SVG.format(MARK),
    f"chapters/{MARK}.txt": "",
}
UNUSED = """README.md CHANGELOG.md marks.csv exam/paper.md chapters/exam.md
chapters/key.csv chapters/marks.csv chapters/old/near.csv chapters/.notes
chapters/solver.py chapters/bagdens_chapters/worked.py
chapters/bagdens_chapters/notes.txt data/answers.csv data/unnamed.csv data/README.md
data/stored/exam.csv.gz _static/exam.pdf _static/exam.md _static/exam.yml
library/notes.txt .github/exam.yml binder/notes.txt"""


def solved(name, value):
    return [
        *exercise(name, value),
        new_markdown_cell(f"```{{solution-start}} {name}\n```"),
        code(f"{SOLUTION}{name} = {value}"),
        new_markdown_cell("```{solution-end}\n```"),
    ]


def plant(course):
    """Make a course the student edition, with some secrets. Return its new pages."""
    for name, text in (dict.fromkeys(UNUSED.split(), f"# {MARK}") | FILES).items():
        write(course / name, text)
    stale = code("print('twice', 2 * seed)", "main")
    stale.outputs = [new_output("stream", text=MARK)]
    stale.metadata["note"] = MARK
    cells = [
        new_markdown_cell("# Roots"),
        code("seed = 0", "parameters"),
        code(f"given = 5  # {MARK}\nkey = '{MARK}'\nprint(key)", "remove-cell"),
        code(USES),
        stale,
        new_raw_cell(MARK),
        new_markdown_cell(MARK, metadata={"tags": ["remove_cell"]}),
        code(READS_MARKS, "remove-output"),
        *solved("first", 3),
        *solved("second", 4),
        code(f"first = '{MARK}'", "remove-cell"),
    ]
    kernel = {"name": "python3", "display_name": "Python 3"}
    notebook = new_notebook(cells=cells, metadata={"note": MARK, "kernelspec": kernel})
    nbformat.write(notebook, course / "chapters/roots.ipynb")

    config = (
        (course / "_config.yml")
        .read_text()
        .replace("edition: full", "edition: student")
    )
    substitutions = f"parse:\n  myst_substitutions: {{due: today, key: {MARK}}}\n"
    write(course / "_config.yml", config.replace("parse:\n", substitutions))
    work = f"@misc{{key,\n  title = {{{MARK}}}, author = {{A B}}, year = 1\n}}\n"
    commented = (
        "_config.yml _toc.yml CITATION.cff pyproject.toml requirements.txt .gitignore"
    )
    additions = dict.fromkeys(commented.split(), f"# {MARK}\n")
    for name, text in (
        additions | {"chapters/references.bib": f"% {MARK}\n{work}"}
    ).items():
        with open(course / name, "a", encoding="utf-8") as file:
            file.write(text)
    return "chapters/week", "chapters/roots", "chapters/text"


def texts_in(path):
    """Yield the name and the text of each file in a folder or an archive."""
    for file in filter(lambda f: f.is_file(), [path, *path.rglob("*")]):
        if file.suffix == ".whl":
            with zipfile.ZipFile(file) as wheel:
                yield from (_text(name, wheel.read(name)) for name in wheel.namelist())
        elif file.name.endswith(".tar.gz"):
            with tarfile.open(file) as tar:
                yield from (_text(m.name, tar.extractfile(m).read()) for m in tar)
        else:
            yield _text(str(file), file.read_bytes())


def _text(name, content):
    if content.startswith(b"%PDF"):
        pages = PdfDocument(content)
        return name, "".join(page.get_textpage().get_text_range() for page in pages)
    if content.startswith(b"\x1f\x8b"):
        content = gzip.decompress(content)
    text = content.decode(errors="ignore")
    return name, text + re.sub("<[^>]*>", "", text) * name.endswith(".html")


def marked(path):
    """Return the files that have the marker in their text or their name."""
    # Not in a picture's base64, where any five letters occur.
    found = re.compile(rf"(?<![A-Za-z0-9+]{{2}}){MARK}|\\n{MARK}", re.IGNORECASE).search
    return [name for name, text in texts_in(path) if found(f"{name} {text}")]
