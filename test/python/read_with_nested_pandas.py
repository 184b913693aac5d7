"""Prints what nested-pandas sees in two Parquet files and an Arrow file, and writes the last again as Feather."""

import json
import sys

import nested_pandas
import pyarrow as pa
from pyarrow import feather

lists_path, structs_path, arrow_path, feather_path = sys.argv[1:]
table = feather.read_table(arrow_path)
feather.write_feather(table, feather_path, compression="lz4")


def summary(frame):
    return {
        "nests": list(frame.nested_columns),
        "isNull": frame["lc"].isna().tolist(),
        "lengths": [int(length) for length in frame["lc"].nest.len()],
        "flux": [str(value) for value in pa.array(frame["lc.flux"]).to_pylist()],
        "id": str(frame["id"].iloc[0]),
    }


frames = [nested_pandas.read_parquet(lists_path), nested_pandas.read_parquet(structs_path)]
print(json.dumps([summary(frame) for frame in [*frames, nested_pandas.from_pyarrow(table)]]))
