"""Matches the sky as an expert would by hand: a pykdtree of each right leaf and its margin, with a leaf on each thread.

Usage: match_with_pykdtree.py DATA [--floor]

With --floor it only decodes the leaves' columns, which is the least that any match must do.
The clock starts after the imports.
"""

import json
import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

# The threads are spent on leaves, so each tree gets one.
os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from answers import pairs_answer
from count_with_pykdtree import CHORD
from match_with_scipy import unit_vectors
from pykdtree.kdtree import KDTree

COLUMNS = ["_healpix_29", "id", "ra", "dec"]
DATA = Path(sys.argv[1])


def leaves_of(catalog: str) -> dict[tuple[int, int], Path]:
    paths = sorted((DATA / catalog).glob("dataset/Norder=*/*/*.parquet"))
    return {(int(path.parts[-3].split("=")[1]), int(path.stem.split("=")[1])): path for path in paths}


def read(leaf: Path) -> pa.Table:
    return pq.ParquetFile(leaf).read(COLUMNS, use_threads=False)


def overlap(one: tuple[int, int], other: tuple[int, int]) -> bool:
    (coarse_order, coarse), (fine_order, fine) = sorted([one, other])
    return fine >> 2 * (fine_order - coarse_order) == coarse


def match_leaf(cell: tuple[int, int], leaf: Path) -> pa.Table:
    stores = [leaves_of("right/right"), leaves_of("right/right_5arcs")]
    left = read(leaf)
    right = pa.concat_tables(read(path) for store in stores for own, path in store.items() if overlap(cell, own))
    chords, nearest = KDTree(unit_vectors(right)).query(unit_vectors(left), distance_upper_bound=CHORD)
    rows = np.flatnonzero(np.isfinite(chords))
    sides = {"left": left.take(rows), "right": right.take(nearest[rows])}
    columns = {f"{name}_{side}": table[name] for side, table in sides.items() for name in COLUMNS[1:]}
    arcsec = np.degrees(2 * np.arcsin(chords[rows] / 2)) * 3600
    return pa.table({"_healpix_29": sides["left"]["_healpix_29"], **columns, "_dist_arcsec": arcsec})


if __name__ == "__main__":
    start = time.perf_counter()
    left_leaves = leaves_of("left/left")
    with ThreadPoolExecutor(os.cpu_count()) as threads:
        if "--floor" in sys.argv:
            every_leaf = [*left_leaves.values(), *leaves_of("right/right").values()]
            decoded = sum(threads.map(lambda leaf: len(read(leaf)), every_leaf))
            print(json.dumps({"seconds": time.perf_counter() - start, "answer": {"rows": decoded}}))
            sys.exit()
        pairs = pa.concat_tables(threads.map(match_leaf, left_leaves.keys(), left_leaves.values()))
    print(json.dumps({"seconds": time.perf_counter() - start}), flush=True)
    print(json.dumps({"answer": pairs_answer(pairs.column)}))
