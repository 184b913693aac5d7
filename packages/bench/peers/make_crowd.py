"""Writes a catalog of distinct positions in one shape, and the number of groups that they form at 60 arcseconds.

Usage: make_crowd.py FOLDER ROWS SHAPE
"""

import json
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
from make_sky import Angles
from public_catalog import write_catalog

RADIUS_DEGREES = 60 / 3600
# In radii, as every length below is.
OUT_OF_REACH = 1.001
# Points of the equator: one inside a base cell, and one where four meet.
INSIDE_RA = 80.0
CORNER_RA = 45.0


def offsets(random: np.random.Generator, rows: int, shape: str) -> tuple[Angles, int]:
    """Each row's offset to the east and north, and the number of groups."""
    number = np.arange(rows)
    side = number % 2
    angle = random.uniform(0, 2 * np.pi, rows)
    disc = np.sqrt(random.random(rows)) * np.array([np.cos(angle), np.sin(angle)]) / 2
    slant = np.array([[0.8], [0.6]])
    across = np.array([[-0.6], [0.8]])
    match shape:
        case "sparse":
            # A shaken grid, which keeps every row apart from the others.
            return np.array(np.divmod(number, int(np.sqrt(rows)))) * 2.5 + disc - np.sqrt(rows) * 1.25, rows
        case "clump" | "edge":
            return disc, 1
        case "two-clumps":
            return disc + slant * side * (1 + OUT_OF_REACH), 2
        case "two-lines":
            return slant * random.random(rows) + across * side * OUT_OF_REACH, 2
        case "chain":
            return slant * number * 0.001, 1
    raise ValueError(f"there is no shape {shape}")


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    rows = int(sys.argv[2])
    shape = sys.argv[3]
    (east, north), groups = offsets(np.random.default_rng(1), rows, shape)
    ra = (CORNER_RA if shape == "edge" else INSIDE_RA) + east * RADIUS_DEGREES
    write_catalog(pa.table({"id": np.arange(rows), "ra": ra, "dec": north * RADIUS_DEGREES}), folder / "crowd", order=0)
    (folder / "answer.json").write_text(json.dumps({"rows": rows, "groups": groups}))
