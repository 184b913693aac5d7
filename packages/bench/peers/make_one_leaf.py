"""Writes two catalogs of the same points in a field of 2° by 2°, each of which is a single leaf.

Usage: make_one_leaf.py FOLDER ROWS
"""

import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
from public_catalog import write_catalog

SCATTER_DEGREES = 0.1 / 3600

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    rows = int(sys.argv[2])
    random = np.random.default_rng(1)
    # The field is in the middle of a base cell on the equator, where a degree of RA is a degree of sky.
    ra = random.uniform(89, 91, rows)
    dec = random.uniform(-1, 1, rows)
    for side, first_id in (("left", 2**60), ("right", 2**61)):
        columns = {
            "id": first_id + np.arange(rows, dtype=np.int64),
            "ra": ra + random.normal(0, SCATTER_DEGREES, rows),
            "dec": dec + random.normal(0, SCATTER_DEGREES, rows),
        }
        write_catalog(pa.table(columns), folder / side, order=0)
