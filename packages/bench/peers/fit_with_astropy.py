"""Finds the best frequency of each of the first stars with astropy, in a process for each core.

Usage: fit_with_astropy.py harmonics|multiband FILE STARS

The clock starts after the imports. "fastchi2" is astropy's quickest method for several harmonics.
"""

import json
import sys
import time
from multiprocessing import Pool

import numpy as np
import pyarrow.parquet as pq
from astropy.timeseries import LombScargle, LombScargleMultiband

FREQUENCIES = (15_000 + np.arange(75_001)) / 18_000


def best_index(model: str, curve: dict[str, list[float | str]]) -> int:
    times, values, errors, bands = (np.array(curve[name]) for name in ("mjd", "mag", "magerr", "band"))
    if model == "harmonics":
        own = bands == "g"
        power = LombScargle(times[own], values[own], errors[own], nterms=3).power(FREQUENCIES, method="fastchi2")
    else:
        fit = LombScargleMultiband(times, values, bands, errors, nterms_base=1, nterms_band=0)
        power = fit.power(FREQUENCIES, method="flexible")
    return int(np.argmax(power))


if __name__ == "__main__":
    start = time.perf_counter()
    curves = pq.read_table(sys.argv[2])["lc"][: int(sys.argv[3])].to_pylist()
    with Pool() as pool:
        peaks = pool.starmap(best_index, [(sys.argv[1], curve) for curve in curves], chunksize=1)
    answer = {"rows": len(peaks), "peaks": ",".join(map(str, peaks))}
    print(json.dumps({"seconds": time.perf_counter() - start, "answer": answer}))
