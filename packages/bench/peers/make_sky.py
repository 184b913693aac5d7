"""Writes two synthetic surveys of the same sky, and imports both with hats-import.

Usage: make_sky.py FOLDER ROWS
"""

import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from dask.distributed import Client
from hats_import import CollectionArguments, pipeline_with_client
from numpy.typing import NDArray

Angles = NDArray[np.float64]

FILES = 10
BAND_TILT = np.radians(63)
BAND_SCALE = np.radians(5)
SHARED_FRACTION = 0.7
SCATTER = np.radians(0.2 / 3600)


def to_angles(x: Angles, y: Angles, z: Angles) -> tuple[Angles, Angles]:
    return np.arctan2(y, x) % (2 * np.pi), np.arctan2(z, np.hypot(x, y))


def sky_positions(random: np.random.Generator, rows: int) -> tuple[Angles, Angles]:
    """Radians, half uniform and half in a tilted band like the Milky Way."""
    longitude = random.uniform(0, 2 * np.pi, rows)
    in_band = random.random(rows) < 0.5
    latitude = np.where(in_band, random.laplace(0, BAND_SCALE, rows), np.arcsin(random.uniform(-1, 1, rows)))
    x, y, z = np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)
    return to_angles(x, y * np.cos(BAND_TILT) - z * np.sin(BAND_TILT), y * np.sin(BAND_TILT) + z * np.cos(BAND_TILT))


def scattered(random: np.random.Generator, ra: Angles, dec: Angles) -> tuple[Angles, Angles]:
    east, north = random.normal(0, SCATTER, (2, len(ra)))
    outward = np.cos(dec) - north * np.sin(dec)
    x, y = outward * np.cos(ra) - east * np.sin(ra), outward * np.sin(ra) + east * np.cos(ra)
    return to_angles(x, y, np.sin(dec) + north * np.cos(dec))


def write_table(random: np.random.Generator, folder: Path, first_id: int, ra: Angles, dec: Angles) -> None:
    rows = len(ra)
    order = random.permutation(rows)
    table = pa.table(
        {
            "id": first_id + np.arange(rows, dtype=np.int64),
            "ra": np.degrees(ra[order]),
            "dec": np.degrees(dec[order]),
            **{f"mag_{band}": random.normal(20, 2, rows).astype(np.float32) for band in "ugriz"},
            "flags": random.integers(0, 256, rows, dtype=np.int32),
        }
    )
    folder.mkdir(parents=True)
    step = -(-rows // FILES)
    for part in range(FILES):
        pq.write_table(table.slice(part * step, step), folder / f"part{part}.parquet")


def write_tables(folder: Path, rows: int) -> None:
    random = np.random.default_rng(1)
    ra, dec = sky_positions(random, rows)
    write_table(random, folder / "left-files", 2**60, ra, dec)
    shared = int(rows * SHARED_FRACTION)
    seen_again, others = scattered(random, ra[:shared], dec[:shared]), sky_positions(random, rows - shared)
    right_ra, right_dec = (np.concatenate(parts) for parts in zip(seen_again, others, strict=True))
    write_table(random, folder / "right-files", 2**61, right_ra, right_dec)


def import_side(client: Client, folder: Path, side: str, output: Path) -> None:
    arguments = CollectionArguments(output_path=output, output_artifact_name=side, progress_bar=False)
    arguments.catalog(input_path=folder / f"{side}-files", file_reader="parquet", pixel_threshold=1_000_000)
    if side == "right":
        arguments.add_margin(margin_threshold=5.0, is_default=True)
    pipeline_with_client(arguments, client)


if __name__ == "__main__":
    target = Path(sys.argv[1])
    write_tables(target, int(sys.argv[2]))
    # The rows are in random order, so the first thousand are scattered over the sky.
    some = pq.read_table(target / "left-files/part0.parquet", columns=["id", "ra", "dec"])[:1000]
    pq.write_table(some, target / "targets.parquet")
    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as cluster:
        for name in ("left", "right"):
            import_side(cluster, target, name, target)
