"""Boils a result down to a few numbers that do not depend on the order of its rows.

Usage: answers.py COLLECTION (the answer for pairs written as HATS, by either side)
"""

import json
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq


def pairs_answer(column: Callable[[str], pa.Array]) -> dict[str, float | str]:
    left, right = (np.asarray(column(f"id_{side}")).view(np.uint64) for side in ("left", "right"))
    # The products wrap round, and their sum changes if any left row is paired with another right row.
    return {
        "rows": len(left),
        "pairing": str(np.sum(left * right)),
        "distance": float(np.sum(np.asarray(column("_dist_arcsec")))),
    }


if __name__ == "__main__":
    leaves = sorted(Path(sys.argv[1]).glob("*/dataset/Norder=*/*/*.parquet"))
    table = pa.concat_tables(pq.ParquetFile(leaf).read() for leaf in leaves)
    magnitudes = sum(np.sum(np.asarray(table[name]), dtype=np.float64) for name in table.column_names if "mag" in name)
    print(json.dumps({"answer": {**pairs_answer(table.column), "columns": table.num_columns, "mags": magnitudes}}))
