"""Prints the coordinates, cells and dates that astropy and its companions give for a table's rows.

Usage: convert_with_astropy.py TABLE.parquet MOC.fits
"""

import json
import sys

import astropy.units as u
import cdshealpix
import pandas as pd
from astropy.coordinates import SkyCoord
from astropy.time import Time
from mocpy import MOC

rows = pd.read_parquet(sys.argv[1])
here = SkyCoord(rows.ra.to_numpy() * u.deg, rows.dec.to_numpy() * u.deg)
ecliptic = here.barycentricmeanecliptic
written = MOC.from_fits(sys.argv[2])
columns = {
    "l": here.galactic.l.deg,
    "b": here.galactic.b.deg,
    "lon": ecliptic.lon.deg,
    "lat": ecliptic.lat.deg,
    "apart": here.separation(SkyCoord(10 * u.deg, -20 * u.deg)).arcsec,
    "cell": cdshealpix.lonlat_to_healpix(here.ra, here.dec, 11),
    "time": Time(rows.mjd.to_numpy(), format="mjd", scale="tai").isot,
}
moc = {
    "isSame": bool(written == MOC.from_lonlat(here.ra, here.dec, max_norder=3)),
    "skyFraction": written.sky_fraction,
    "text": " ".join(written.to_string().split()),
}
print(json.dumps({**{name: values.tolist() for name, values in columns.items()}, "moc": moc}))
