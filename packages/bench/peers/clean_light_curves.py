"""Cleans the light curves with nested-pandas, and prints its time and answer as JSON.

Usage: clean_light_curves.py DATA
"""

import json
import sys
import time
from pathlib import Path

import nested_pandas
import numpy as np

LISTS = ["hmjd", "mag", "magerr", "clrcoeff", "catflags"]

if __name__ == "__main__":
    start = time.perf_counter()
    curves = nested_pandas.read_parquet(Path(sys.argv[1]) / "curves.parquet").nest_lists(LISTS, name="lc")
    clean = curves.query("lc.catflags == 0").dropna(subset="lc").sort_values("lc.mag")
    print(json.dumps({"seconds": time.perf_counter() - start}), flush=True)

    mag, times = (np.asarray(clean[f"lc.{name}"], dtype=np.float64) for name in ("mag", "hmjd"))
    # The first sum depends on the order of the elements, and the second on which time goes with which magnitude.
    sums = {"ordered": float(np.sum(mag * (np.arange(len(mag)) % 7))), "paired": float(np.sum(mag * times))}
    print(json.dumps({"answer": {"rows": len(clean), "elements": len(mag), **sums}}))
