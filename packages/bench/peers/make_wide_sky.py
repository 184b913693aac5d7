"""Writes Parquet files of 200 columns whose rows fill the first CELLS cells of an order, and what an import must count.

Usage: make_wide_sky.py FOLDER ROWS ORDER CELLS
"""

import json
import sys
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
from make_field import reshaped
from make_sky import FILES, survey
from public_catalog import cells_at, spatial_index

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    rows, order, cell_count = map(int, sys.argv[2:])
    random = np.random.default_rng(1)
    table = survey(random, 2**60, random.uniform(0, 2 * np.pi, rows), np.arcsin(random.uniform(-1, 1, rows)))
    cells = cells_at(order, spatial_index(table))
    is_kept = cells < cell_count
    table = reshaped(random, table.filter(is_kept), "wide")
    step = -(-len(table) // FILES)
    (folder / "files").mkdir()
    for part in range(FILES):
        pq.write_table(table.slice(part * step, step), folder / f"files/part{part}.parquet")
    (folder / "answer.json").write_text(json.dumps({"rows": len(table), "partitions": len(np.unique(cells[is_kept]))}))
