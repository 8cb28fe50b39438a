"""Estimate gamma with pyfixest, as `bydegree flex fit` does, and print it with the time taken.

Usage: python gamma.py PANEL.parquet. It needs pyfixest and pyarrow.
"""

import json
import resource
import sys
import time

import numpy as np
import pandas as pd
import pyfixest


def estimate(panel: pd.DataFrame) -> tuple[float, float]:
    """Return gamma and its standard error, clustered by group and by year."""
    size = panel["y"].abs()
    kept = panel[(size >= size.quantile(0.05)) & (panel["w"] > 0)]
    groups = kept.groupby([kept["y"] < 0, kept["region"], np.floor(kept["T"] / 0.5)]).ngroup()
    rows = kept[["year", "log_income", "w"]].assign(z=np.log(kept["y"].abs()), group=groups)
    fit = pyfixest.feols("z ~ log_income | group + year", data=rows, weights="w", vcov={"CRV1": "group+year"})
    return float(fit.coef().iloc[0]), float(fit.se().iloc[0])


def main(path: str) -> None:
    """Time the work from the file to gamma, leaving out imports and a first run that compiles pyfixest's kernels."""
    columns = ["region", "year", "y", "T", "log_income", "w"]
    estimate(pd.read_parquet(path, columns=columns).head(20_000))
    start = time.perf_counter()
    gamma, error = estimate(pd.read_parquet(path, columns=columns))
    seconds = time.perf_counter() - start
    mebibytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(json.dumps({"gamma": gamma, "gamma_se": error, "seconds": seconds, "mebibytes": mebibytes}))


if __name__ == "__main__":
    main(sys.argv[1])
