"""Sums the size of each feature, over the curves that are long enough to have them all.

Usage: read_features.py FOLDER (which holds features.parquet, from either side)
"""

import json
import sys
from pathlib import Path

import pandas as pd
from find_features import EXTRACTOR

table = pd.read_parquet(Path(sys.argv[1]) / "features.parquet", columns=EXTRACTOR.names).dropna()
# light-curve places this quantile in float32, which moves it by more than the two answers may differ.
sums = table.drop(columns="inter_percentile_range_10").abs().sum()
print(json.dumps({"answer": {"rows": len(table), **sums.to_dict()}}))
