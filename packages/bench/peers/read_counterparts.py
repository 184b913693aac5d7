"""Boils a probabilistic match down to a few numbers that do not depend on the order of its rows.

Usage: read_counterparts.py MATCHES.fits (from either side), or read_counterparts.py MATCHES.parquet PRIMARIES.parquet
"""

import json
import sys

import numpy as np
import pyarrow.parquet as pq
from astropy.io import fits


def associations_answer(path: str) -> dict[str, float | str]:
    rows = fits.getdata(path)
    # Each association gets a number of its own. An absent member's id is negative on both sides.
    keys = np.ones(len(rows), np.uint64)
    for name in (name for name in rows.names if name.endswith("_ID")):
        keys = (keys + np.maximum(rows[name], 0).astype(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        keys ^= keys >> np.uint64(29)
    weights = keys / 2.0**64
    return {
        "rows": len(rows),
        "pairing": str(np.sum(keys)),
        "flags": str(np.sum(keys * rows["match_flag"].astype(np.uint64))),
        **{name: float(np.sum(weights * rows[name])) for name in ("p_any", "p_i", "dist_post")},
    }


def survey_answer(path: str, primaries: str) -> dict[str, float]:
    alone = pq.read_table(path, columns=["p_any"], filters=[("ncat", "==", 1)])
    chances = np.asarray(alone["p_any"])
    return {
        "rows": pq.read_metadata(path).num_rows,
        "found": int(np.sum(chances > 0.5)),
        "missing": pq.read_metadata(primaries).num_rows - len(chances),
        "completeness": round(float(np.mean(chances)), 2),
    }


if __name__ == "__main__":
    answer = survey_answer(sys.argv[1], sys.argv[2]) if len(sys.argv) > 2 else associations_answer(sys.argv[1])
    print(json.dumps({"answer": answer}))
