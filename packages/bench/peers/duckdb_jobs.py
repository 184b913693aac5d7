"""Runs one benchmark job with DuckDB, and prints its time and any count as JSON.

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
}

if __name__ == "__main__":
    job, data, output = sys.argv[1:]
    connection = duckdb.connect(config={"file_search_path": data})
    connection.execute("SET enable_progress_bar = false")
    parameters = {"output": output} if "$output" in QUERIES[job] else {}
    if parameters:
        Path(output).parent.mkdir(parents=True)
    # The first parameter that DuckDB is given makes it import NumPy and pandas.
    connection.execute("SELECT $one", {"one": 1}).fetchall()
    start = time.perf_counter()
    ((rows,),) = connection.execute(QUERIES[job], parameters).fetchall()
    print(json.dumps({"seconds": time.perf_counter() - start, "answer": {"rows": rows}}))
