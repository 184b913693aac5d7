"""Validates collections strictly, and prints what the Python tools see in them.

Usage: read_with_lsdb.py SOURCE_FILE COPY_COLLECTION PAIRS_COLLECTION
"""

import json
import sys

import hats
import lsdb
import pyarrow.parquet as pq
from hats.io.validation import is_valid_collection
from hats.pixel_math.spatial_index import compute_spatial_index

source_path, copy_path, pairs_path = sys.argv[1:]
copy, pairs = lsdb.open_catalog(copy_path), lsdb.open_catalog(pairs_path)
copied, matched = copy.compute(progress_bar=False), pairs.compute(progress_bar=False)
source = pq.read_table(source_path)
stored = copied.sort_values("id").to_pyarrow()
own_match = copy.crossmatch(copy, radius_arcsec=3600, n_neighbors=3, suffixes=("_l", "_r"))
structure = hats.read_hats(copy_path).main_catalog
statistics = copy.aggregate_column_statistics()


def id_pairs(frame):
    return sorted(f"{left} {right}" for left, right in zip(frame["id_l"], frame["id_r"], strict=True))


report = {
    "valid": [is_valid_collection(path, strict=True) for path in (copy_path, pairs_path)],
    "changedColumns": [name for name in source.column_names if stored[name].to_pylist() != source[name].to_pylist()],
    "nestedColumns": list(copy.nested_columns),
    "indexAgrees": list(compute_spatial_index(copied["ra"], copied["dec"].astype(float))) == list(copied.index),
    "skymapRows": int(hats.io.skymap.read_skymap(structure, None).sum()),
    "raRangeAgrees": bool(statistics.loc["ra", "max_value"] == copied["ra"].max()),
    "pairs": id_pairs(matched),
    "pairsThroughMargin": id_pairs(own_match.compute(progress_bar=False)),
}
print(json.dumps(report))
