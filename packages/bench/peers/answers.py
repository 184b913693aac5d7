"""Boils a result down to a few numbers that do not depend on the order of its rows.

Usage: answers.py PATH (the answer for pairs written as a HATS collection, or as one Parquet, FITS or CSV file)
"""

import json
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
from astropy.io import fits


def pairs_answer(column: Callable[[str], pa.Array]) -> dict[str, float | str]:
    left, right = (np.asarray(column(f"id_{side}")).view(np.uint64) for side in ("left", "right"))
    # The products wrap round, and their sum changes if any left row is paired with another right row.
    return {
        "rows": len(left),
        "pairing": str(np.sum(left * right)),
        "distance": float(np.sum(np.asarray(column("_dist_arcsec")))),
    }


def read_pairs(path: Path) -> pa.Table:
    match path.suffix:
        case ".parquet":
            return pq.read_table(path)
        case ".csv":
            return pyarrow.csv.read_csv(path)
        case ".fits":
            rows = fits.getdata(path)
            return pa.table({name: rows[name].astype(rows[name].dtype.newbyteorder("=")) for name in rows.names})
    leaves = sorted(path.glob("*/dataset/Norder=*/*/*.parquet"))
    return pa.concat_tables(pq.ParquetFile(leaf).read() for leaf in leaves)


if __name__ == "__main__":
    table = read_pairs(Path(sys.argv[1]))
    magnitudes = sum(np.sum(np.asarray(table[name]), dtype=np.float64) for name in table.column_names if "mag" in name)
    print(json.dumps({"answer": {**pairs_answer(table.column), "columns": table.num_columns, "mags": magnitudes}}))
