"""Writes light curves in each layout that Parquet has for them, and prints astropy's periodogram of one.

Usage: write_nests.py FOLDER
"""

import json
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from astropy.timeseries import LombScargle

POINTS = 40
random = np.random.default_rng(1)
curves = []
for period in (3, 7):
    t = np.sort(random.uniform(58_000, 58_100, POINTS))
    dy = random.uniform(0.1, 0.5, POINTS)
    y = np.sin(2 * np.pi * t / period) + random.normal(0, dy)
    curves.append({"t": t.tolist(), "y": y.tolist(), "dy": dy.tolist()})

points = [[dict(zip(curve, point, strict=True)) for point in zip(*curve.values(), strict=True)] for curve in curves]
layouts = {
    "struct-of-lists": pa.array(curves),
    "list-of-structs": pa.array(points),
    "fixed-size": pa.array(curves, pa.struct(dict.fromkeys(curves[0], pa.list_(pa.float64(), POINTS)))),
    "large-lists": pa.array(curves, pa.struct(dict.fromkeys(curves[0], pa.large_list(pa.float64())))),
    "ragged": pa.array([curves[0], {**curves[1], "y": [1.0]}]),
    "nest-in-nest": pa.array([[{"band": "g", "points": own}] for own in points]),
}
for name, column in layouts.items():
    pq.write_table(pa.table({"id": [1, 2], "lc": column}), Path(sys.argv[1], f"{name}.parquet"))

power = LombScargle(*curves[0].values()).power(0.01 + 0.002 * np.arange(300), method="slow")
print(json.dumps({"points": points, "power": power.tolist()}))
