"""Boils written rows down to a sum for each column, which does not depend on their order or their format.

Usage: read_rows.py FOLDER (which holds a Parquet file, a CSV file or a HATS collection)
"""

import json
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq


def read_rows(folder: Path) -> pa.Table:
    for path in folder.glob("*.csv"):
        # Writers differ in how many digits they give a float32.
        types = {f"mag_{band}": pa.float32() for band in "ugriz"}
        return pyarrow.csv.read_csv(path, convert_options=pyarrow.csv.ConvertOptions(column_types=types))
    paths = [*folder.glob("*.parquet"), *folder.glob("**/Norder=*/*/*.parquet")]
    return pa.concat_tables(pq.ParquetFile(path).read() for path in paths)


def checksum(column: pa.ChunkedArray) -> str:
    values = column.drop_null()
    if pa.types.is_string(values.type):
        values = pc.binary_length(values)
    # Sums of the bits are exact in any order.
    wide = np.asarray(values).astype(np.float64 if pa.types.is_floating(values.type) else np.int64)
    return f"{len(values)} {np.sum(wide.view(np.uint64))}"


if __name__ == "__main__":
    table = read_rows(Path(sys.argv[1]))
    # Only one side of an import makes the spatial index.
    sums = {name: checksum(table[name]) for name in table.column_names if name != "_healpix_29"}
    print(json.dumps({"answer": {"rows": len(table), **sums}}))
