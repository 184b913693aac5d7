"""Runs one benchmark job with DuckDB, and prints its time and answer as JSON.

Usage: duckdb_jobs.py JOB DATA OUTPUT

The clock starts after the imports.
"""

import json
import sys
import time
from pathlib import Path

import duckdb


def leaves(catalog: str) -> str:
    return f"read_parquet('{catalog}/dataset/Norder=*/*/*.parquet', hive_partitioning = false)"


ZSTD_1 = "(FORMAT parquet, COMPRESSION zstd, COMPRESSION_LEVEL 1)"

# Paths are relative to DATA.
QUERIES = {
    "merge": f"SELECT count(*) FROM {leaves('left')} l JOIN {leaves('right')} r USING (key) WHERE l.value > r.value",
    "wide-query": f"COPY (FROM {leaves('wide')} WHERE flux_3 > 100000) TO $output {ZSTD_1}",
    "sort-csv": f"COPY (FROM read_csv('right-files/*.csv') ORDER BY dec) TO $output {ZSTD_1}",
    "to-csv": f"COPY (FROM {leaves('right/right')}) TO $output (FORMAT csv)",
    "table-cells": f"""
        SELECT _healpix_29 >> 46 AS id, count(*) AS flags, avg(mag_r) AS mag_r
        FROM {leaves("left/left")} GROUP BY 1 ORDER BY 1
    """,
    "table-brightest": f"FROM {leaves('left/left')} ORDER BY mag_r LIMIT 100",
}


def answer_of(found: dict[str, list[int]]) -> dict[str, int | str]:
    """Boils down a table of the sky, or else returns the lone count that other queries give."""
    if "id" not in found:
        ((rows,),) = found.values()
        return {"rows": rows}
    pairs = enumerate(zip(found["id"], found["flags"], strict=True), 1)
    checksum = sum(place * key * flags for place, (key, flags) in pairs)
    return {"rows": len(found["id"]), "checksum": str(checksum), "mags": sum(found["mag_r"])}


if __name__ == "__main__":
    job, data, output = sys.argv[1:]
    connection = duckdb.connect(config={"file_search_path": data})
    connection.execute("SET enable_progress_bar = false")
    parameters = {"output": output} if "$output" in QUERIES[job] else {}
    if parameters:
        Path(output).parent.mkdir(parents=True)
    # The first parameter that DuckDB is given makes it import NumPy and pandas.
    connection.execute("SELECT $one", {"one": 1}).fetchnumpy()
    start = time.perf_counter()
    found = connection.execute(QUERIES[job], parameters).fetchnumpy()
    seconds = time.perf_counter() - start
    answer = answer_of({name: values.tolist() for name, values in found.items()})
    print(json.dumps({"seconds": seconds, "answer": answer}))
