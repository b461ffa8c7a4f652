"""The study of bands, at several sample sizes."""

from typing import Any

import pandas as pd

from bagdens.book._parameters import as_list
from bagdens.study import replicate_bands


def by_size(
    *,
    sample_sizes: Any,
    n_jobs: int | None = None,
    cache_dir: Any = None,
    **options: Any,
) -> pd.DataFrame:
    """Return `replicate_bands` on the even grid, with a column `n`."""
    options |= {"protocol": "integrated", "n_jobs": n_jobs, "cache_dir": cache_dir}
    sizes = as_list(sample_sizes)
    return pd.concat(
        replicate_bands(sample_size=n, **options).assign(n=n) for n in sizes
    )
