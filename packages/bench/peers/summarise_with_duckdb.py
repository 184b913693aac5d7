"""Groups a catalog's rows by HEALPix cell with DuckDB, or finds its brightest.

Usage: summarise_with_duckdb.py table-cells|table-brightest DATA

The clock starts after the imports.
"""

import json
import sys
import time

import duckdb

LEAVES = "read_parquet($leaves, hive_partitioning = false)"
QUERIES = {
    "table-cells": f"""
        SELECT _healpix_29 >> 46 AS id, count(*) AS flags, avg(mag_r) AS mag_r FROM {LEAVES} GROUP BY 1 ORDER BY 1
    """,
    "table-brightest": f"SELECT * FROM {LEAVES} ORDER BY mag_r LIMIT 100",
}

if __name__ == "__main__":
    job, data = sys.argv[1:]
    connection = duckdb.connect()
    connection.execute("SET enable_progress_bar = false")
    parameters = {"leaves": f"{data}/left/left/dataset/Norder=*/*/*.parquet"}
    # The first result that DuckDB hands over makes it import NumPy and pandas.
    connection.execute("SELECT $one", {"one": 1}).fetchnumpy()
    start = time.perf_counter()
    found = connection.execute(QUERIES[job], parameters).fetchnumpy()
    seconds = time.perf_counter() - start
    pairs = enumerate(zip(found["id"].tolist(), found["flags"].tolist(), strict=True), 1)
    checksum = sum(place * key * flags for place, (key, flags) in pairs)
    answer = {"rows": len(found["id"]), "checksum": str(checksum), "mags": sum(found["mag_r"].tolist())}
    print(json.dumps({"seconds": seconds, "answer": answer}))
