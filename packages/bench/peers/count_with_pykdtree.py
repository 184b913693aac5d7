"""Counts the left rows that have a right row within an arcsecond, with pyarrow and pykdtree.

Usage: count_with_pykdtree.py DATA

The clock starts after the imports. Reading and the tree's queries use every core.
"""

import json
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
from make_sky import Angles
from match_with_scipy import unit_vectors
from pykdtree.kdtree import KDTree

CHORD = 2 * np.sin(np.radians(1 / 3600) / 2)


def vectors_of(side: str) -> Angles:
    (leaf,) = Path(sys.argv[1], side).glob("dataset/Norder=*/*/*.parquet")
    return unit_vectors(pq.ParquetFile(leaf).read(["ra", "dec"]))


if __name__ == "__main__":
    start = time.perf_counter()
    with ThreadPoolExecutor() as threads:
        left = threads.submit(vectors_of, "left")
        tree = KDTree(vectors_of("right"))
        distances, _ = tree.query(left.result(), distance_upper_bound=CHORD)
    rows = int(np.isfinite(distances).sum())
    print(json.dumps({"seconds": time.perf_counter() - start, "answer": {"rows": rows}}))
