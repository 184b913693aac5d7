"""Writes one Parquet file in which every row has a key of its own, in no order, and the answer for its groups.

Usage: make_distinct_keys.py FOLDER ROWS
"""

import json
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

GROUP_ROWS = 1_000_000
# Multiplying by an odd number permutes the 64-bit integers.
SCRAMBLER = np.uint64(0x9E3779B97F4A7C15)

if __name__ == "__main__":
    folder, rows = Path(sys.argv[1]), int(sys.argv[2])
    checksum = 0
    schema = pa.schema({"key": pa.int64(), "value": pa.float32()})
    with pq.ParquetWriter(folder / "rows.parquet", schema, use_dictionary=False) as writer:
        for start in range(0, rows, GROUP_ROWS):
            numbers = np.arange(start, min(start + GROUP_ROWS, rows), dtype=np.uint64)
            keys, values = numbers * SCRAMBLER, numbers % np.uint64(1000)
            checksum += int(np.sum(keys * values))
            writer.write_table(pa.table([keys.view(np.int64), values.astype(np.float32)], schema=schema))
    answer = {"rows": rows, "groups": rows, "checksum": str(checksum % 2**64), "descents": 0}
    (folder / "answer.json").write_text(json.dumps(answer))
