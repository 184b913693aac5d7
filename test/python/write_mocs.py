"""Writes one MOC in every form, and prints how many rows of a Parquet file lie in it."""

import sys

import astropy.units as u
import pyarrow.parquet as pq
from mocpy import MOC

table, folder = pq.read_table(sys.argv[1]), sys.argv[2]
moc = MOC.from_cone(lon=350 * u.deg, lat=20 * u.deg, radius=40 * u.deg, max_depth=6)
moc.save(f"{folder}/ranges.fits", format="fits")
moc.save(f"{folder}/nuniq.fits", format="fits", pre_v2=True)
moc.save(f"{folder}/moc.json", format="json")
moc.save(f"{folder}/moc.txt", format="ascii")
ra, dec = (table[name].to_numpy().astype(float) * u.deg for name in ("ra", "dec"))
print(int(moc.contains_lonlat(ra, dec).sum()))
