"""Writes an X-ray survey, and an optical and an infrared one of the same strip, as FITS tables that NWAY can read.

Usage: make_xray_field.py FOLDER PRIMARIES
"""

import sys
from pathlib import Path

import numpy as np
from astropy.io import fits
from astropy.table import Table
from numpy.typing import NDArray

Positions = NDArray[np.float64]

PRIMARIES_PER_DEG2 = 2000
# For each other survey: its unrelated rows in a square degree, its error in arcseconds and its completeness.
# The densities are those of the optical and IRAC catalogs of COSMOS.
SURVEYS = {"opt": (280_000, 0.1, 0.9), "ir": (170_000, 0.5, 0.8)}


def strewn(random: np.random.Generator, rows: int, area: float) -> Positions:
    """The strip is a degree high and lies on the equator, where NWAY is quickest and loses no pairs."""
    return np.stack([random.uniform(100, 100 + area, rows), random.uniform(-0.5, 0.5, rows)])


def write(path: Path, positions: Positions, area: float, **columns: Positions) -> None:
    table = Table({"ID": np.arange(1, positions.shape[1] + 1), "RA": positions[0], "DEC": positions[1], **columns})
    unit = fits.table_to_hdu(table)
    unit.header.update(EXTNAME=path.stem, SKYAREA=area)
    unit.writeto(path)


def write_field(folder: Path, primaries: int) -> None:
    random = np.random.default_rng(1)
    area = primaries / PRIMARIES_PER_DEG2
    sources = strewn(random, primaries, area)
    errors = random.uniform(0.5, 1.5, primaries)
    write(folder / "xray.fits", sources + random.normal(0, errors / 3600, sources.shape), area, pos_err=errors)
    for name, (density, error, completeness) in SURVEYS.items():
        seen = sources[:, random.random(primaries) < completeness]
        parts = [seen + random.normal(0, error / 3600, seen.shape), strewn(random, int(density * area), area)]
        positions = random.permutation(np.concatenate(parts, axis=1), axis=1)
        write(folder / f"{name}.fits", positions, area, mag=random.normal(22, 2, size=positions[0].shape))
    (folder / "area.txt").write_text(str(area))


if __name__ == "__main__":
    write_field(Path(sys.argv[1]), int(sys.argv[2]))
