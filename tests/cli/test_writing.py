"""A command replaces only an empty file, or one of its own that nobody has changed."""

import gzip
import os
import stat
from pathlib import Path

import nbformat
import numpy as np
import pytest
from small_book import book, unrendered, write, write_chapter

import bagdens as bd
from bagdens._common.resources import DATA, SOURCE
from bagdens.cli import main

__all__ = ["book", "unrendered"]  # fixtures

RIVERS = str(DATA / "rivers.csv")
COUNTS_ITS_RUNS = "print(file=open('runs', 'a'))"


def is_refused(command, capsys):
    return main(command.split()) == 1 and "--force" in capsys.readouterr().err


def mode(path):
    return stat.S_IMODE(os.stat(path).st_mode)


@pytest.mark.parametrize(
    ("command", "file"),
    [
        ("run small --out answered.ipynb", "answered.ipynb"),
        ("run small", "_build/small.ipynb"),
        ("run small --out essay.html", "essay.html"),
        ("run small --sweep seed 1 2 --out essay.html", "essay.html"),
        ("build --out thesis", "thesis/html/.buildinfo"),
        ("build --pdf --out thesis", "thesis/bagdens.pdf"),
        ("build --edition student --out thesis", "thesis/bagdens.pdf"),
        ("estimate absent.csv --out other-data.csv", "other-data.csv"),
    ],
)
def test_somebodys_work_is_refused_before_any_of_ours(command, file, capsys):
    write_chapter(COUNTS_ITS_RUNS)
    write(file, "a year's work")
    assert is_refused(command, capsys)
    assert Path(file).read_text() == "a year's work"
    assert not Path("chapters/runs").exists()


def test_a_result_is_replaced_until_it_is_answered(capsys):
    write_chapter("'a question'")
    out, command = Path("mine.ipynb"), "run small --out mine.ipynb"
    out.touch(0o600)
    before = mode(out)
    assert main(command.split()) == main(command.split()) == 0
    nbformat.validate(nbformat.read(out, 4))
    answered = out.read_text().replace("a question", "my answer")
    out.write_text(answered)
    assert is_refused(command, capsys) and out.read_text() == answered
    assert main([*command.split(), "--force"]) == 0
    assert "my answer" not in out.read_text() and mode(out) == before


def test_a_file_that_is_saved_during_the_run_is_kept(capsys):
    write_chapter("open('../page.html', 'w').write('just saved')")
    assert is_refused("run small --out page.html", capsys)
    assert Path("page.html").read_text() == "just saved"


def test_a_failed_notebook_that_was_worked_in_is_kept(capsys):
    write_chapter("1 / 0")
    write("_build/small.failed.ipynb", "half mended")
    assert main(["run", "small"]) == 1
    assert "small.2.failed.ipynb" in capsys.readouterr().err
    assert Path("_build/small.failed.ipynb").read_text() == "half mended"


def test_a_site_is_replaced_until_something_is_added_or_changed(unrendered, capsys):
    write_chapter("1")
    assert main(["build"]) == 0
    write("_build/html/.DS_Store", "left by a file manager")
    os.chmod("_build/html", 0o750)
    before = mode("_build/html")
    assert main(["build"]) == 0 and mode("_build/html") == before
    for name in "CNAME", ".git/HEAD", "index.html":
        write(file := Path("_build/html", name), "mine")
        assert is_refused("build", capsys) and file.read_text() == "mine"
        file.unlink()
    write("_build/html/CNAME", "mine")
    assert main(["build", "--force"]) == 0
    assert not Path("_build/html/CNAME").exists()


def test_not_even_force_replaces_the_working_folder(book, monkeypatch, capsys):
    write("html/notes.txt", "mine")
    monkeypatch.chdir("html")
    assert main(["build", "--force", "--out", ".."]) == 1
    assert "in which you are working" in capsys.readouterr().err


def test_estimate_knows_its_tables_by_their_header_and_replaces_pictures(capsys):
    write("a.svg", "another picture")
    os.symlink("real.csv", "a.csv")
    for out in "a.csv", "a.svg":
        assert main(["estimate", RIVERS, "--out", out]) == 0
    os.chmod("real.csv", 0o600)
    before = mode("real.csv")
    assert main(["estimate", RIVERS, "--out", "a.csv"]) == 0
    assert Path("a.csv").is_symlink() and mode("real.csv") == before
    write("b.csv", "point,density,lower,upper,my remark\n")
    assert is_refused("estimate data/rivers.csv --out b.csv", capsys)
    assert main(["estimate", RIVERS, "--out", "b.csv", "--force"]) == 0
    assert "remark" not in Path("b.csv").read_text()


@pytest.mark.parametrize("name", ["a.csv", "a.csv.gz"])
def test_save_study_replaces_a_study_and_no_other_table(name):
    first = (SOURCE / "tests/released/study-v1.csv").read_bytes()
    table = bd.load_study(SOURCE / "tests/released/study-v1.csv")
    packed = gzip.compress if name.endswith(".gz") else bytes
    file = Path(name)
    file.touch(0o600)
    before = mode(file)
    for ours in b"", packed(first), None:
        if ours is not None:
            file.write_bytes(ours)
        bd.save_study(table, file)
    annotated = first.replace(b"\n", b",remark\n")
    for theirs in packed(b"density,n\nmine,1\n"), packed(annotated), b"\xff\x00":
        file.write_bytes(theirs)
        with pytest.raises(FileExistsError, match="overwrite=True"):
            bd.save_study(table, file)
        assert file.read_bytes() == theirs
    bd.save_study(table, file, overwrite=True)
    assert bd.load_study(file).equals(table) and mode(file) == before


def test_a_groups_label_stays_text_in_a_spreadsheet():
    values = np.random.default_rng(0).normal(size=30)
    rows = (f"{label},{x}\n" for label in ("=1+1", "@home", "-2") for x in values)
    write("in.csv", "label,x\n" + "".join(rows))
    for _ in range(2):
        assert main(["estimate", "in.csv", "--by", "label", "--out", "a.csv"]) == 0
    groups = {line.split(",")[0] for line in Path("a.csv").read_text().splitlines()}
    assert groups == {"group", "'=1+1", "'@home", "-2"}
