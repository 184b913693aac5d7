"""Writes what pandas and NumPy make of some tables, as Parquet files beside each.

Usage: summarise_with_pandas.py TABLE.parquet...
"""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd


def weighted_mean(rows: pd.DataFrame) -> float:
    both = rows.dropna(subset=["x", "w"])
    return float((both.x * both.w).sum() / both.w.sum()) if len(both) else np.nan


def groups_of(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    groups = rows.assign(everything=0).groupby(keys or ["everything"], dropna=False)
    found = groups.agg(
        n=("id", "size"),
        present=("x", "count"),
        total=("x", "sum"),
        exact=("big", "sum"),
        average=("x", "mean"),
        spread=("x", "std"),
        least=("id", "min"),
        latest=("name", "max"),
        early=("x", "first"),
        late=("name", "last"),
        names=("name", "nunique"),
        distinct=("x", "nunique"),
        middle=("x", "median"),
    )
    found["tenth"] = groups.x.quantile(0.1)
    found["weighted"] = [weighted_mean(group) for _, group in groups]
    return found.reset_index(drop=not keys)


def summarise(path: Path) -> dict[str, object]:
    rows = pd.read_parquet(path, dtype_backend="numpy_nullable").reset_index(drop=True)
    tables = {
        "by-kind": groups_of(rows, ["kind"]),
        "by-both": groups_of(rows, ["name", "kind"]),
        "by-id": groups_of(rows, ["id"]),
        "whole": groups_of(rows, []),
        "sorted": rows.sort_values(["kind", "x"], ascending=[False, True], kind="stable")[["id"]],
        "sorted-text": rows.sort_values("name", na_position="first", kind="stable")[["id"]],
        "first": rows.drop_duplicates(["name", "kind"])[["id"]],
        "last": rows.drop_duplicates(["name", "kind"], keep="last")[["id"]],
        "alone": rows.drop_duplicates(["name", "kind"], keep=False)[["id"]],
    }
    for name, table in tables.items():
        table.to_parquet(path.with_suffix(f".{name}.parquet"), index=False)
    plain = rows[["x", "w"]].dropna().to_numpy(float)
    counts, edges = np.histogram(plain[:, 0], bins=7, weights=plain[:, 1])
    return {
        "edges": edges.tolist(),
        "counts": counts.tolist(),
        "grid": np.histogram2d(*plain.T, bins=[[-50, -3, 0, 1, 20], 3], range=[(-50, 20), (0, 2)])[0].tolist(),
        "described": rows.x.describe().tolist(),
        "kinds": rows.kind.dropna().unique().tolist(),
    }


print(json.dumps([summarise(Path(path)) for path in sys.argv[1:]]))
