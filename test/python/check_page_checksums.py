"""Prints, for each Parquet file that is given, its rows or else pyarrow's complaint."""

import json
import sys

import pyarrow.parquet as pq


def outcome(path: str) -> int | str:
    try:
        return int(pq.ParquetFile(path, page_checksum_verification=True).read().num_rows)
    except OSError as error:
        return str(error)


print(json.dumps([outcome(path) for path in sys.argv[1:]]))
