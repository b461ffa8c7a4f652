"""The command, on a copy of the book whose only chapter is a small one."""

import gc
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pandas as pd
import psutil
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from small_book import (
    INDEX,
    SETUP,
    STUDY,
    book,
    list_in_toc,
    printed,
    read_page,
    unrendered,
    write_chapter,
)

from bagdens import __version__, cli
from bagdens._common.resources import SOURCE
from bagdens_builder.cache import ChapterCache
from bagdens_builder.cores import Share
from bagdens_builder.execute import Job, execute_jobs, load

__all__ = ["book", "unrendered"]  # fixtures


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("run", "the chapters are small"),
        ("run large", "unknown chapter 'large'; the chapters are small"),
        ("run small -p sed 1", "the parameters are densities, sample_sizes, seed"),
        ("build -p sed 1", "the parameters are densities, sample_sizes, seed"),
        ("build -p densities claws", "normal, chi10"),
        ("run small -p densities []", "at least one"),
        ("run small -p sample_sizes [50", "cannot read the value"),
        ("run small -p sample_sizes 2.5", "whole numbers"),
        ("run small -p seed many", "must be a number"),
        ("run small -p path absent.csv", "no file 'absent.csv'"),
        ("run small --out chapters/small.ipynb", "is a chapter of the book"),
        ("run small --out result.txt", "must name an .ipynb file"),
        ("run notebooks/small.ipynb", "there is no notebook"),
        ("run small --sweep sed 1 2", "the parameters are densities"),
        ("run small --sweep seed", "a name and then its values"),
        ("run small --sweep seed 1 -p seed 2", "not with both"),
        ("run small --sweep seed 1 --out a.ipynb", "writes a web page"),
        ("build --repository here", "the form https://HOST/OWNER/NAME"),
        ("lab large", "unknown chapter 'large'"),
        ("init chapters", "not an empty folder"),
        ("estimate absent.csv", "absent.csv"),
    ],
)
def test_a_mistake_gives_one_message(command, message, capsys):
    assert cli.main(command.split()) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_help_lists_a_chapters_parameters(capsys):
    assert cli.main(["run", "small", "--help"]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert "sample_sizes the values of n default: [30, 40]; with --quick: [20]" in text


@pytest.mark.parametrize(
    ("package", "command", "extra"),
    [
        ("papermill", "build", "book"),
        ("typst", "build --pdf", "pdf"),
        ("jupyterlab", "lab", "lab"),
    ],
)
def test_a_missing_extra_is_named(package, command, extra, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, package, None)
    assert cli.main(command.split()) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert f'pip install ".[{extra}]"' in line


def test_build_renders_the_copy_and_a_failure_keeps_the_site(book, capsys):
    column = '<b>$5 "or" $6`'
    assert cli.main(["build", "-p", "densities", "claw", "-p", "column", column]) == 0
    assert "small: MISE" in capsys.readouterr().err

    chapter = read_page("_build/html/chapters/small.html")
    assert "%|" not in chapter.text
    assert chapter.select_one("#fig-axes img")["alt"] == 'Empty: "no" lines'
    assert [t["id"] for t in chapter.select("table")] == ["tbl-errors"]
    assert chapter.select_one("#tbl-errors .caption-number").text.strip() == "Table 3"
    link = chapter.select_one("a.download")["href"]
    table = pd.read_csv(Path("_build/html/chapters", link))
    assert list(zip(table.density, table.n, strict=True)) == [
        ("claw", 30),
        ("claw", 40),
    ]
    front = read_page("_build/html/chapters/index.html")
    assert f"Column {column}; see Figure 1." in front.text
    assert front.select_one("#tbl-full-b .caption-number").text.strip() == "Table 2"
    assert len(front.select(".page-table a.download[href$=csv]")) == 2
    assert 'densities = ["claw"]' in front.text
    assert front.img
    assert front.table
    download = Path("_build/html/notebooks/small.ipynb")
    cells = nbformat.read(download, 4).cells
    assert 'densities = ["claw"]  # the true densities' in cells[1].source
    assert "sample_sizes = [20]  # the values of n" in cells[1].source
    assert "are for `sample_sizes = [30, 40]`" in cells[2].source
    assert list(Path("_build/html").rglob("*.ipynb")) == [download]
    text = Path("_build/html/chapters/small.html").read_text(encoding="utf-8")
    assert not any(word in text for word in ("github.com", "colab", "mybinder"))
    assert "study-cache" not in download.read_text(encoding="utf-8")
    assert any(Path("_build/study-cache").iterdir())

    write_chapter("1 / 0")
    assert cli.main(["build", "--quick"]) == 1
    error = capsys.readouterr().err
    assert "the chapter small failed in cell [3]: ZeroDivisionError" in error
    assert "Traceback" not in error
    assert read_page("_build/html/chapters/small.html") == chapter
    assert sorted(os.listdir("_build")) == [
        "chapter-cache",
        "html",
        "small.failed.ipynb",
        "study-cache",
    ]


def test_build_runs_only_the_chapters_that_may_differ(unrendered, capsys):
    def ran(*options):
        assert cli.main(["build", *options]) == 0
        return set(re.findall(r"(\w+): running", capsys.readouterr().err))

    with Path("_toc.yml").open("a") as toc:
        toc.write("- file: chapters/other\n")
    Path("mine.py").write_text("import helper")
    Path("helper.py").write_text("x = 1")
    write_chapter("import mine")
    write_chapter("1", name="other")
    assert ran() == {"small", "other"}
    assert ran("--edition", "student") == set()
    Path("helper.py").write_text("x = 22")
    assert ran() == {"small"}
    list_in_toc("chapters/small")
    assert ran("--force") == {"small"}


def test_a_kept_chapter_is_dropped_when_what_it_rests_on_changes(book, monkeypatch):
    chapter, library = book / "chapters/small.ipynb", Path("library.py")
    monkeypatch.setattr("bagdens_builder.cache.library_files", lambda: {0: library})

    def cache(seed=0):
        values = {"path": "mine.txt", "seed": seed}
        return ChapterCache(Path("cache"), book, {chapter: values})

    def outlives(change, *arguments):
        cache().write(chapter, new_notebook(), {})
        change(*arguments)
        return cache().read(chapter) is not None

    assert outlives(Path("chapters/index.md").write_text, "changed")
    assert cache(seed=1).read(chapter) is None
    assert not outlives(write_chapter, "2")
    assert not outlives(next(Path("cache").iterdir()).write_text, "damaged")
    figure = "chapters/bagdens_chapters/figures/bands.py"
    for file in "chapters/mine.txt", "data/rivers.csv", figure, library:
        assert not outlives(Path(file).write_text, "changed"), file


def test_lab_keeps_a_changed_copy_and_renews_the_others(capsys):
    copy = Path("notebooks/small.ipynb")
    assert cli.main(["lab", "--no-open"]) == 0
    write_chapter("'second'")
    assert cli.main(["lab", "--no-open"]) == 0
    mine = copy.read_text(encoding="utf-8").replace("'second'", "'mine'")
    assert "'mine'" in mine
    copy.write_text(mine, encoding="utf-8")
    assert cli.main(["lab", "--no-open", "--edition", "student"]) == 0
    Path("notebooks/.copies.json").unlink()
    assert cli.main(["lab", "--no-open"]) == 0
    assert copy.read_text(encoding="utf-8") == mine
    assert capsys.readouterr().err.count("as you left it") == 2


def test_the_copied_workflow_follows_githubs_schema():
    check = "-m check_jsonschema --builtin-schema vendor.github-workflows"
    command = [sys.executable, *check.split(), ".github/workflows/pages.yml"]
    subprocess.run(command, check=True)


def test_run_uses_this_interpreter_and_a_path_as_typed(monkeypatch):
    write_chapter(
        "import sys\nprint(sys.executable, open(path).read(), [column], sample_sizes)"
    )
    Path("chapters/references.bib").write_text("@article{broken")  # only a remark
    monkeypatch.chdir("data")
    Path("mine.txt").write_text("mine")
    command = "run small --quick -p path mine.txt -p column 007 --out x.ipynb"
    assert cli.main(command.split()) == 0
    assert printed("x.ipynb") == f"{sys.executable} mine ['007'] [20]\n"


def test_a_kernel_that_dies_names_its_chapter(capsys):
    write_chapter("import os; os._exit(1)")
    assert cli.main(["run", "small"]) == 1
    assert "chapter small failed because its kernel stopped" in capsys.readouterr().err


@pytest.mark.filterwarnings("error::ResourceWarning")
@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_a_kernel_ends_with_no_log_shown_and_no_event_loop_open():
    # ZeroMQ logs this when the kernel closes a socket that is still in use.
    write_chapter(
        "import logging, tornado.log\n"
        "tornado.log.gen_log.addHandler(logging.FileHandler('shown.log'))\n"
        "tornado.log.gen_log.error('Uncaught exception in ZMQStream callback')"
    )
    assert cli.main(["run", "small"]) == 0
    assert Path("chapters/shown.log").read_text() == ""
    gc.collect()


def test_scheduler_takes_the_studies():
    from distributed import Client, LocalCluster

    write_chapter(SETUP, STUDY.replace("n_jobs=1, ", ""))
    with (
        LocalCluster(
            n_workers=1, processes=False, protocol="tcp://", host="127.0.0.1",
            dashboard_address=None,
        ) as cluster,
        Client(cluster) as client,
    ):  # fmt: skip
        address = cluster.scheduler_address
        assert cli.main(["run", "small", "--scheduler", address]) == 0
        counts = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(counts.values()) > 0
    assert address not in Path("_build/small.ipynb").read_text(encoding="utf-8")


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_ctrl_c_leaves_no_kernel_or_worker():
    write_chapter(
        "import joblib, pathlib, time\n"
        "def work(): pathlib.Path('started').touch(); time.sleep(600)\n"
        "joblib.Parallel(2)(joblib.delayed(work)() for _ in range(2))"
    )
    with psutil.Popen(
        [sys.executable, "-m", "bagdens", "build"],
        stderr=subprocess.PIPE,
        text=True,
        # A test run in the background would pass on an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as command:
        while not Path("chapters/started").exists():
            assert command.poll() is None, command.stderr.read()
            time.sleep(0.05)
        family = command.children(recursive=True)
        command.send_signal(signal.SIGINT)
        error = command.communicate(timeout=60)[1]
    assert len(family) >= 3
    assert command.returncode == 130
    assert "Traceback" not in error
    alive = psutil.wait_procs(family, timeout=5)[1]
    assert [p for p in alive if p.status() != psutil.STATUS_ZOMBIE] == []
    assert os.listdir("_build") == []


def test_refresh_keeps_text_that_nbval_compares(book):
    from bagdens_builder.build import refresh

    write_chapter(SETUP, STUDY)
    refresh(book, [])
    text = Path("chapters/small.ipynb").read_text(encoding="utf-8")
    assert "| normal | 20 | Hist |" in text
    assert not any(word in text for word in ("image/", "papermill", "stderr", "csv"))


def test_a_course_runs_its_own_figures_and_stores_its_own_runs(monkeypatch):
    Path("chapters/bagdens_chapters/runs.py").write_text(
        "import pandas as pd\nfrom bagdens.book.stored import Run\n"
        "def table(): return pd.DataFrame({'a': [7]})\n"
        "RUNS = {'mine': Run(table, {}, live={}, check={})}"
    )
    write_chapter("from bagdens.book import stored\nprint(stored.study('mine').attrs)")
    monkeypatch.chdir("data")
    subprocess.run([sys.executable, "-m", "bagdens.book.stored"], check=True)
    assert cli.main(["run", "small"]) == 0
    assert "'stored': True" in printed("_build/small.ipynb")


def test_a_sweep_keeps_the_values_that_work(capsys):
    write_chapter(SETUP, "1 / (seed - 2)", "print('not main')", STUDY)
    command = "run small --quick -p column a -p column b --sweep seed 1 2 -1 3"
    assert cli.main(command.split()) == 1
    error = capsys.readouterr().err
    assert "--sweep column a b" in error
    page = read_page("_build/small-seed.html")
    for text in error, page.text:
        assert re.search("seed = 2.*ZeroDivisionError", text)
        assert re.search("seed = -1.*whole numbers", text)
    first, second = page.select(".sweep section")
    assert [first.h2.text, second.h2.text] == ["seed = 1", "seed = 3"]
    assert first.img and second.img and first.table.text != second.table.text
    assert 'column = "b"' in page.text and "not main" not in page.text
    assert f"bagdens {__version__}" in page.footer.text


def test_a_sweep_shows_the_tagged_cells_and_runs_no_further():
    main = new_code_cell("print('twice', 2 * seed)", metadata={"tags": ["main"]})
    write_chapter(SETUP, STUDY, main, "1 / 0")
    assert cli.main(["run", "small", "--sweep", "seed", "21", "--out", "a.html"]) == 0
    assert read_page("a.html").select_one(".sweep").text == "seed = 21twice 42\n"


def test_a_notebook_runs_as_in_jupyter_and_past_an_error(capsys):
    write_chapter(
        new_markdown_cell("```{exercise} By hand\n```\n```{exercise} Read\n```"),
        "print(open('mine.txt').read(), seed, sample_sizes)",
    )
    assert cli.main(["lab", "--no-open"]) == 0
    notebook = nbformat.read("notebooks/small.ipynb", 4)
    notebook.cells[1].source += "\nseed = 2 + 3"
    words, code, _ = (c for c in notebook.cells if "exercise" in c.metadata)
    words.source = "So $a<b$. ![](attachment:a.png) ![](<my page.png>)"
    words.attachments = {"a.png": {"image/png": "AAAA"}}
    code.source = "undefined"
    nbformat.write(notebook, "notebooks/small.ipynb")
    Path("notebooks/mine.txt").write_text("beside it")
    Path("notebooks/my page.png").write_bytes(b"photo")

    assert cli.main(["run", "notebooks/small.ipynb"]) == 0
    assert "raised NameError" in capsys.readouterr().err
    assert nbformat.read("notebooks/small.ipynb", 4) == notebook
    page = read_page("_build/small.html")
    assert [row.get_text("|") for row in page.select(".results tr")[1:]] == [
        "Exercise 1|no check|written",
        "Exercise 2|no check|none",
    ]
    assert [image["src"] for image in page.select(".answer img")] == [
        "data:image/png;base64,AAAA",
        "data:image/png;base64,cGhvdG8=",
    ]
    assert "'undefined' is not defined" in page.select_one(".answer .error").text
    assert "beside it 5 [20]" in page.text
    mine = "notebooks/small.ipynb"
    assert cli.main(["run", mine, "--out", mine]) == 1


def test_chapters_side_by_side_share_the_cores(monkeypatch):
    monkeypatch.setattr("joblib.cpu_count", lambda: 6)
    write_chapter(
        "import os, pathlib, time\nprint(os.environ['LOKY_MAX_CPU_COUNT'])",
        "pathlib.Path(f'started-{seed}').touch()\n"
        "while not os.path.exists(f'started-{1 - seed}'): time.sleep(0.05)",
    )
    path = Path("chapters/small.ipynb")
    jobs = [Job("small", load(path), {"seed": seed}, path) for seed in (0, 1)]
    execute_jobs(Path(), jobs)
    assert [job.notebook.cells[-2].outputs[0].text for job in jobs] == ["3\n", "3\n"]

    share, seen = Share(Path("cores"), cores=8, chapters=6), []
    for _ in range(6):
        seen.append(int(share.file.read_text()))
        share.release()
    assert (share.lanes, seen) == (4, [2, 2, 2, 2, 4, 8])


def test_the_edition_is_set_once(capsys):
    write_chapter(new_markdown_cell("```{exercise}\n```\n```{solution} a\nSECRET\n```"))
    config = Path("_config.yml").read_text()
    Path("_config.yml").write_text(config.replace("edition: full", "edition: student"))
    for options, count in ([], 0), (["--edition", "full"], 1):
        assert cli.main(["lab", "--no-open", *options]) == 0
        assert Path("notebooks/small.ipynb").read_text().count("SECRET") == count
    Path("_config.yml").write_text(config.replace("edition: full", "edition: students"))
    assert cli.main(["build"]) == 1
    assert "must be full or student" in capsys.readouterr().err


def test_an_old_library_is_named_and_updated(capsys):
    Path("library/bagdens/_common/version.py").write_text('__version__ = "1.9"')
    Path("library/bagdens/mine.py").touch()
    Path("Makefile").unlink()
    assert cli.main(["lab", "--no-open"]) == 0
    assert "bagdens init --update ." in capsys.readouterr().err
    assert cli.main(["init", "--update", "."]) == 0
    assert cli.main(["lab", "--no-open"]) == 0
    assert capsys.readouterr().err == ""
    assert Path("replaced/library/bagdens/mine.py").exists()
    assert Path("chapters/index.md").read_text() == INDEX
    assert Path("library/bagdens_builder/build.py").is_file()
    assert cli.main(["init", "--update", "data"]) == 1


def test_a_course_has_the_make_targets_of_its_front_page():
    front = (SOURCE / "chapters/index.md").read_text(encoding="utf-8")
    targets = re.findall(r"^make (\w+)", front + Path("README.md").read_text(), re.M)
    planned = subprocess.run(["make", "-n", *targets], capture_output=True, check=True)
    assert b"bagdens lab" in planned.stdout
