"""Boils down the groups of make_distinct_keys.py's file, a row group at a time.

Usage: read_groups.py FILE
"""

import json
import sys

import numpy as np
import pyarrow.parquet as pq

rows = groups = checksum = descents = 0
last = np.empty(0, np.int64)
for batch in pq.ParquetFile(sys.argv[1]).iter_batches(1_000_000):
    keys, counts, means = (np.asarray(batch[name]) for name in ("key", "n", "mean"))
    ordered = np.concatenate([last, keys])
    descents += int(np.sum(ordered[1:] <= ordered[:-1]))
    last = keys[-1:]
    rows += int(counts.sum())
    groups += len(keys)
    checksum += int(np.sum(keys.view(np.uint64) * means.astype(np.uint64)))
print(json.dumps({"answer": {"rows": rows, "groups": groups, "checksum": str(checksum % 2**64), "descents": descents}}))
