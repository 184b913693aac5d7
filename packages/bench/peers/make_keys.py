"""Writes two catalogs that share a key which has nothing to do with position.

Usage: make_keys.py FOLDER ROWS ORDER
"""

import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
from make_sky import sky_positions
from public_catalog import write_catalog

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    rows = int(sys.argv[2])
    random = np.random.default_rng(1)
    for side in ("left", "right"):
        ra, dec = np.degrees(sky_positions(random, rows))
        table = pa.table({"ra": ra, "dec": dec, "key": random.permutation(rows), "value": random.random(rows)})
        write_catalog(table, folder / side, order=int(sys.argv[3]))
