"""Runs NWAY's command in an output folder. NWAY is AGPL, so it has an environment of its own and is never imported.

Usage: run_nway.py FOLDER ARGUMENT...
"""

import os
import subprocess
import sys
from pathlib import Path

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    command = [os.environ.get("LSDB_TS_NWAY", "nway.py"), *sys.argv[2:]]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if run.returncode != 0:
        sys.exit(f"NWAY failed: {run.stderr.strip().splitlines()[-1:]}")
