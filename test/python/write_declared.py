"""Writes stars in many units and frames, in every format that can declare them, and prints astropy's ICRS.

Usage: write_declared.py FOLDER
"""

import json
import os
import sys

import astropy.units as u
import numpy as np
from astropy import coordinates
from astropy.coordinates import SkyCoord
from astropy.io import votable
from astropy.table import MaskedColumn, Table

os.chdir(sys.argv[1])
random = np.random.default_rng(1)
ra = np.concatenate([[0.001, 359.999, 10, 200], random.uniform(0, 360, 26)])
dec = np.concatenate([[-1.2, 0.2, 89.9, -89.9], np.degrees(np.arcsin(random.uniform(-1, 1, 26)))])
stars = SkyCoord(ra * u.deg, dec * u.deg)
ids = np.arange(len(stars))

WRITERS = {
    "ecsv": {},
    "fits": {},
    "parquet": {},
    "hdf5": {"path": "stars", "serialize_meta": True},
    "vot": {"format": "votable"},
    "tbl": {"format": "ascii.ipac"},
}
files = []


def write(name, table, extensions):
    for extension in extensions:
        table.write(f"{name}.{extension}", **WRITERS[extension])
        files.append(f"{name}.{extension}")


for name, ra_unit, dec_unit in [("rad", u.rad, u.rad), ("arcsec", u.arcsec, u.arcmin), ("scaled", u.mrad, u.mas)]:
    formats = [extension for extension in WRITERS if (name, extension) != ("scaled", "fits")]
    write(name, Table({"id": ids, "ra": stars.ra.to(ra_unit).value * ra_unit, "dec": dec * u.deg << dec_unit}), formats)
write("hours", Table({"id": ids, "ra": ra / 15 * u.h, "dec": dec * u.deg}), WRITERS)
write("hourangle", Table({"id": ids, "ra": ra / 15 * u.hourangle, "dec": dec * u.deg}), ["ecsv", "parquet", "hdf5"])

FRAMES = {
    "fk4": coordinates.FK4(),
    "fk4-1855": coordinates.FK4(equinox="B1855"),
    "fk4-observed": coordinates.FK4(obstime="J1990"),
    "fk4-no-e": coordinates.FK4NoETerms(equinox="B1900"),
    "fk5": coordinates.FK5(),
    "fk5-1975": coordinates.FK5(equinox="J1975"),
    "fk5-2100": coordinates.FK5(equinox="J2100"),
    "galactic": coordinates.Galactic(),
    "supergalactic": coordinates.Supergalactic(),
    "ecliptic": coordinates.BarycentricMeanEcliptic(),
    "ecliptic-1950": coordinates.BarycentricMeanEcliptic(equinox="J1950"),
    "true-ecliptic": coordinates.BarycentricTrueEcliptic(),
    "true-ecliptic-2024": coordinates.BarycentricTrueEcliptic(equinox="J2024.3"),
}
for name, frame in FRAMES.items():
    position = SkyCoord(frame.realize_frame(stars.transform_to(frame).data))
    write(name, Table({"id": ids, "position": position}), ["ecsv", "fits", "parquet", "hdf5"])


def angles(name, lon, lat):
    spherical = stars.transform_to(FRAMES[name]).spherical
    return Table({"id": ids, lon: spherical.lon.deg * u.deg, lat: spherical.lat.deg * u.deg})


for name, keywords in [
    ("fk4", {"EQUINOX": 1950.0}),
    ("fk4-1855", {"RADESYS": "FK4", "EQUINOX": 1855}),
    ("fk5-1975", {"RADECSYS": "FK5", "EQUINOX": 1975.0}),
]:
    table = angles(name, "RA", "DEC")
    table.meta.update(keywords)
    write(f"keywords-{name}", table, ["fits", "ecsv", "parquet", "hdf5"])
    table.meta = {"keywords": {key: {"value": value} for key, value in keywords.items()}}
    write(f"keywords-{name}", table, ["tbl"])

for name, lon, lat, system, equinox in [
    ("fk4", "ra", "dec", "eq_FK4", None),
    ("fk5-1975", "ra", "dec", "eq_FK5", "J1975"),
    ("galactic", "lon", "lat", "galactic", None),
    ("ecliptic", "lambda", "beta", "ecl_FK5", "J2000"),
]:
    for refers in (True, False):
        document = votable.from_table(angles(name, lon, lat))
        document.resources[0].coordinate_systems.append(votable.tree.CooSys(ID="c", system=system, equinox=equinox))
        for field in document.get_first_table().fields[1:]:
            field.ref = "c" if refers else None
        files.append(f"coosys-{name}-{refers}.vot")
        document.to_xml(files[-1])

for name, lon, lat in [("galactic", "GLON", "GLAT"), ("ecliptic", "ecl_lon", "ecl_lat"), ("fk4", "RAB1950", "DEB1950")]:
    write(f"named-{name}", angles(name, lon, lat), WRITERS)

Table({"id": ids, "position": stars}).write("split.mrt", format="ascii.mrt")
files.append("split.mrt")

moving = Table({"id": ids, "ra": ra, "dec": dec})
moving["pmra"] = np.full(len(ids), 0.3) * u.arcsec / u.yr
moving["pmdec"] = np.full(len(ids), -400.0) * u.mas / u.yr
moving["reach"] = np.full(len(ids), 0.1) * u.arcmin
masked = Table({"x": MaskedColumn([1.5, 7.0], mask=[0, 1]), "v": MaskedColumn([[1, 2], [3, 4]], mask=[[0, 1], [0, 0]])})
for extension, options in WRITERS.items():
    moving.write(f"moving.{extension}", **options)
for extension, options in [("parquet", {}), ("hdf5", WRITERS["hdf5"]), ("fits", {"serialize_method": "data_mask"})]:
    masked.write(f"masked.{extension}", **options)
masked.write("masked.ecsv", serialize_method="data_mask")

print(json.dumps({"files": files, "positions": list(zip(ra, dec, strict=True))}))
