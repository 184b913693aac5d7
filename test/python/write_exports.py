"""Writes tables as databases and pandas export them, into the folder that is given."""

import datetime
import decimal
import sys
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import feather

folder = Path(sys.argv[1])
ROWS = 8


def save(name: str, columns: dict[str, Any], **options: Any) -> None:
    rows = len(next(iter(columns.values())))
    table = pa.table({"ra": [40.0 * row for row in range(rows)], "dec": [5.0] * rows, **columns})
    pq.write_table(table, folder / f"{name}.parquet", row_group_size=3, **options)
    feather.write_feather(table, folder / f"{name}.arrow", chunksize=3)


ids = [2**60 + row for row in range(ROWS)]
save("integers", {"id": ids})
for name, digits, scale, first in [("decimals", 20, 0, 0), ("scaled", 38, 9, 0), ("long", 30, 0, 10**24)]:
    save(name, {"id": pa.array([decimal.Decimal(first + own) for own in ids], pa.decimal128(digits, scale))})

names = [f"star {row}".encode() for row in range(ROWS)]
save("text", {"name": [name.decode() for name in names]})
save(
    "bytes",
    {
        "name": names,
        "padded": pa.array([name + b"\0\0" for name in names], pa.binary(8)),
        "blob": [b"A", b"\x00\xff"] * (ROWS // 2),
        "lc": [{"band": [b"g", b"r"]}] * ROWS,
    },
)
pq.write_metadata(pq.read_schema(folder / "bytes.parquet"), folder / "bytes_common_metadata")

old = {"use_deprecated_int96_timestamps": True, "store_schema": False}
far = [
    datetime.datetime(1572, 11, 11, 1, 2, 3, 4),
    None,
    datetime.datetime(2020, 1, 2),
    datetime.datetime(9999, 12, 31),
]
save("far", {"seen": far, "visits": [[time] for time in far]}, **old)
save("far-plain", {"seen": far}, use_dictionary=False, **old)
save("near", {"seen": pa.array([1577923200_000000001], pa.timestamp("ns"))}, **old)

save("nest-1", {"lc": [{"t": [1.0, 2.0], "flux": [10, 20]}]})
save("nest-2", {"lc": [{"flux": [30], "t": [3.0], "band": ["g"]}]})
save("nest-3", {"lc": [[{"t": 4.0}, {"t": 5.0}]]})

frame = pd.DataFrame({"ra": [40.0 * row for row in range(ROWS)], "dec": 5.0})
frame.to_parquet(folder / "unnamed.parquet")
frame.index = pd.RangeIndex(100, 100 - 3 * ROWS, -3, name="star")
frame.to_parquet(folder / "range.parquet", row_group_size=3)
indexed = pa.Table.from_pandas(frame)
feather.write_feather(indexed, folder / "range.arrow", chunksize=3)
pq.write_table(indexed.slice(2), folder / "stale.parquet")
