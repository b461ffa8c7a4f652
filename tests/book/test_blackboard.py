"""A chapter prints the very code that runs."""

import numpy as np
import pytest

from bagdens import plain
from bagdens_chapters import blackboard


def test_the_printed_functions_run_as_the_originals_do(monkeypatch):
    shown = []
    monkeypatch.setattr(blackboard.page, "display", lambda d, **_: shown.append(d))
    blackboard.show(plain.histogram, plain.polygon)
    first, *code, last = shown[0]["text/markdown"].splitlines()
    assert (first, code[0], last) == ("```python", "# From bagdens/plain.py", "```")
    names = {"np": np, "Array": np.ndarray}
    exec("\n".join(code), names)
    x, edges = np.array([0.5, 1.2, 1.7]), np.arange(3.0)
    assert (names["polygon"](x, x, edges) == plain.polygon(x, x, edges)).all()


def test_nothing_to_show_is_an_error():
    with pytest.raises(TypeError, match="at least one function"):
        blackboard.show()
