"""Matches the sky with ACID, which has a virtual environment of its own.

Usage: match_with_acid.py DATA

The clock starts after the imports.
"""

import json
import os
import sys
import time

import acid
import astropy.units as u
from answers import pairs_answer

if __name__ == "__main__":
    start = time.perf_counter()
    acid.init(sys.argv[1], workers=os.cpu_count())
    left = acid.open("left")
    right = acid.open("right").select("id, ra, dec")
    matched = left.crossmatch(right, radius=1 * u.arcsec, dist_col="_dist_arcsec")
    pairs = matched.select("id AS id_left, ra, dec, id_right, ra_right, dec_right, _dist_arcsec").to_arrow()
    print(json.dumps({"seconds": time.perf_counter() - start}), flush=True)
    print(json.dumps({"answer": pairs_answer(pairs.column)}))
