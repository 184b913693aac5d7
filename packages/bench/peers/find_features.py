"""Measures light curves with light-curve's own threads, prints its time, and then writes the features.

Usage: find_features.py DATA OUTPUT

The clock starts after the imports. The package refuses curves of under four points, so those are left out.
"""

import json
import sys
import time
from pathlib import Path

import light_curve as lc
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

LEAST_POINTS = 4
EXTRACTOR = lc.Extractor(
    *(lc.Amplitude(), lc.Mean(), lc.WeightedMean(), lc.Median(), lc.StandardDeviation(), lc.Skew(), lc.Kurtosis()),
    *(lc.MedianAbsoluteDeviation(), lc.InterPercentileRange(0.25), lc.InterPercentileRange(0.1), lc.BeyondNStd(1)),
    *(lc.StetsonK(), lc.Eta(), lc.EtaE(), lc.ReducedChi2(), lc.LinearTrend(), lc.LinearFit(), lc.MaximumSlope()),
    *(lc.Cusum(), lc.PercentAmplitude(), lc.ExcessVariance(), lc.AndersonDarlingNormal()),
)

if __name__ == "__main__":
    start = time.perf_counter()
    table = pq.read_table(Path(sys.argv[1]) / "curves.parquet", columns=["hmjd", "mag", "magerr"])
    lists = [column.combine_chunks() for column in table.columns]
    cuts = np.asarray(lists[0].offsets)[1:-1]
    parts = (np.split(np.asarray(own.values, np.float64), cuts) for own in lists)
    curves = [curve for curve in zip(*parts, strict=True) if len(curve[0]) >= LEAST_POINTS]
    found = EXTRACTOR.many(curves, sorted=True, check=False, n_jobs=-1)
    print(json.dumps({"seconds": time.perf_counter() - start}), flush=True)

    Path(sys.argv[2]).mkdir()
    pq.write_table(pa.table(list(found.T), names=EXTRACTOR.names), Path(sys.argv[2]) / "features.parquet")
