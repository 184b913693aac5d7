"""Writes one table in every way that pyarrow can, into the folder given."""

import datetime
import decimal
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

ROWS = 3000
random = np.random.default_rng(1)


def sometimes(values, kind):
    return pa.array([None if random.random() < 0.1 else value for value in values], kind)


lengths = random.integers(0, 9, ROWS)
offsets = pa.array(np.r_[0, np.cumsum(lengths)], pa.int32())
times = pa.ListArray.from_arrays(offsets, random.random(lengths.sum()))
bands = pa.ListArray.from_arrays(offsets, sometimes(random.choice(list("gri"), lengths.sum()), pa.string()))
numbers = range(ROWS)
table = pa.table(
    {
        "id": 2**60 + np.arange(ROWS),
        "ra": random.uniform(0, 360, ROWS),
        "dec": random.uniform(-90, 90, ROWS).astype(np.float32),
        "small": sometimes(random.integers(-128, 128, ROWS), pa.int8()),
        "huge": sometimes([2**64 - 1 - n for n in numbers], pa.uint64()),
        "half": random.random(ROWS).astype(np.float16),
        "flag": sometimes([n % 3 == 0 for n in numbers], pa.bool_()),
        "name": sometimes([f"étoile {n}" for n in numbers], pa.large_string()),
        "kind": sometimes(random.choice(["star", "galaxy"], ROWS), pa.string()).dictionary_encode(),
        "blob": sometimes([bytes([n % 256]) for n in numbers], pa.binary()),
        "seen": sometimes([n * 10**6 for n in numbers], pa.timestamp("us", "Europe/Paris")),
        "day": sometimes([datetime.date(2020, 1, 1 + n % 28) for n in numbers], pa.date32()),
        "price": sometimes([decimal.Decimal(n) / 100 for n in numbers], pa.decimal128(9, 2)),
        "nothing": pa.nulls(ROWS),
        "list": sometimes([list(range(n % 4)) for n in numbers], pa.large_list(pa.int32())),
        "vector": pa.FixedSizeListArray.from_arrays(random.random(ROWS * 3), 3),
        "pair": pa.StructArray.from_arrays([pa.array(numbers), pa.array(map(str, numbers))], ["n", "text"]),
        "lc": pa.StructArray.from_arrays([times, bands], ["t", "band"], mask=pa.array(lengths == 0)),
    }
)

plain = {"use_dictionary": False}
VARIANTS = {
    **{codec: {"compression": codec} for codec in ["none", "snappy", "gzip", "brotli", "lz4", "zstd"]},
    "v2-pages": {"data_page_version": "2.0", "compression": "zstd", **plain},
    "checksums": {"write_page_checksum": True, "write_page_index": True, "row_group_size": 700},
    "item-names": {"use_compliant_nested_type": False, "write_statistics": False},
    "split": {"use_byte_stream_split": ["id", "ra", "dec", "half", "lc.t.list.element"], **plain},
    "delta": {
        "column_encoding": {"id": "DELTA_BINARY_PACKED", "name": "DELTA_BYTE_ARRAY", "blob": "DELTA_LENGTH_BYTE_ARRAY"},
        **plain,
    },
}
for name, options in VARIANTS.items():
    pq.write_table(table, Path(sys.argv[1]) / f"{name}.parquet", data_page_size=2000, write_batch_size=50, **options)
