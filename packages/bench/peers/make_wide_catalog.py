"""Writes a catalog of 104 columns as public surveys are stored, and a short list of its own rows.

Usage: make_wide_catalog.py FOLDER ROWS
"""

import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from public_catalog import write_catalog

COLUMNS_OF_EACH_KIND = 25
NULL_SHARE = 0.7
TARGETS = 100

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    rows = int(sys.argv[2])
    random = np.random.default_rng(1)
    ids = 2**60 + np.arange(rows)
    columns = {
        "id": ids,
        "name": pa.array([f"J{number}" for number in ids]),
        "ra": random.uniform(40, 50, rows),
        "dec": random.uniform(-5, 5, rows),
    }
    for at in range(COLUMNS_OF_EACH_KIND):
        columns[f"flux_{at}"] = random.lognormal(5, 2, rows)
        columns[f"mag_{at}"] = random.normal(20, 2, rows).astype(np.float32)
        columns[f"size_{at}"] = pa.array(random.random(rows, np.float32), mask=random.random(rows) < NULL_SHARE)
        columns[f"flags_{at}"] = random.integers(0, 256, rows, dtype=np.int16)
    table = pa.table(columns)
    write_catalog(table, folder / "wide", order=3)
    pq.write_table(table.select(["id", "ra", "dec"])[:TARGETS], folder / "targets.parquet")
