"""Joins the leaves of two catalogs on their key with DuckDB, and counts the pairs whose left value is the larger.

Usage: merge_with_duckdb.py DATA

The clock starts after the imports.
"""

import json
import sys
import time

import duckdb

QUERY = """
    SELECT count(*)
    FROM read_parquet($left, hive_partitioning = false) AS l
    JOIN read_parquet($right, hive_partitioning = false) AS r USING (key)
    WHERE l.value > r.value
"""

if __name__ == "__main__":
    leaves = {side: f"{sys.argv[1]}/{side}/dataset/Norder=*/*/*.parquet" for side in ("left", "right")}
    connection = duckdb.connect()
    connection.execute("SET enable_progress_bar = false")
    start = time.perf_counter()
    ((rows,),) = connection.execute(QUERY, leaves).fetchall()
    print(json.dumps({"seconds": time.perf_counter() - start, "answer": {"rows": rows}}))
