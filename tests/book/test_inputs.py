"""What a chapter reads is an input, unless the chapter wrote it."""

import subprocess
import sys

from bagdens_builder.inputs import read_log


def test_a_saved_study_is_no_input(tmp_path):
    (tmp_path / "given.txt").write_text("1")
    program = """
import bagdens as bd
from bagdens_builder import inputs

table = bd.mise_study(densities="normal", sample_sizes=9, n_replicates=2, n_jobs=1)
inputs.watch("log")
bd.save_study(table, "own.csv")
open("own.csv").read()
with open("own.txt", "w") as file:
    file.write("2")
assert open("own.txt").read() + open("given.txt").read() == "21"
"""
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)
    files = [path for path, digest in read_log(tmp_path / "log").items() if digest]
    assert files == [str(tmp_path.resolve() / "given.txt")]
