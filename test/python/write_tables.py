"""Writes one small table in each format, as the Python libraries do.

Usage: write_tables.py FOLDER
"""

import os
import sys
import zipfile

import h5py
import numpy as np
import pyarrow as pa
from astropy.io import fits, votable
from astropy.table import MaskedColumn, Table
from pyarrow import feather

os.chdir(sys.argv[1])
NOTES = {"unit": "deg", "description": "Right ascension"}
vectors = np.arange(1, 13, dtype="f4").reshape(2, 2, 3)
table = Table(
    {
        "id": [2**53 + 1, -7],
        "ra": [10.5, 200.25],
        "n": MaskedColumn([5, 0], mask=[False, True], dtype="i2", fill_value=-99),
        "flag": [True, False],
        "name": ["M 31", "x"],
        "vec": vectors,
    }
)
table["ra"].unit, table["ra"].description = NOTES.values()

unit = fits.table_to_hdu(table)
unit.header.comments["TTYPE2"] = NOTES["description"]
unit.writeto("binary.fits")
printed = [("n", "I5", [3, -4]), ("x", "D12.4", [1.5, -2e3]), ("s", "A4", ["ab", ""])]
second = fits.TableHDU.from_columns([fits.Column(name, form, array=values) for name, form, values in printed])
second.name = "PRINTED"
fits.HDUList([fits.PrimaryHDU(), unit, second]).writeto("several.fits")

for encoding in ("tabledata", "binary", "binary2"):
    document = votable.from_table(table)
    document.get_first_table().get_field_by_id("n").values.null = -99
    document.to_xml(f"{encoding}.vot", tabledata_format=encoding)

ragged = np.array([np.ma.array([1.5, 2.5], mask=False), np.ma.array([], "f8", mask=False)], dtype=object)
bits = np.array([[True] + [False] * 9 + [True], [False, True] + [False] * 9])
packed = [
    fits.Column("times", "PD()", array=ragged),
    fits.Column("bits", "11X", array=bits),
    fits.Column("u16", "I", bzero=2**15, array=np.array([0, 2**16 - 1], "u2")),
    fits.Column("u64", "K", bzero=2**63, array=np.array([0, 2**64 - 1], "u8")),
    fits.Column("scaled", "I", array=[1, -4]),
]
unit = fits.BinTableHDU.from_columns(packed)
unit.header.update(TSCAL5=0.5, TZERO5=10)
unit.writeto("packed.fits.gz")
lists = Table({"times": ragged, "bits": bits})
lists.write("packed.ecsv")
for encoding in ("tabledata", "binary2"):
    votable.from_table(lists).to_xml(f"packed-{encoding}.vot", tabledata_format=encoding)

table.write("table.ecsv")
with zipfile.ZipFile("table.zip", "w", zipfile.ZIP_DEFLATED) as archive:
    archive.write("table.ecsv")
    archive.writestr("README.txt", "Not a table")
with zipfile.ZipFile("several.zip", "w") as archive:
    archive.writestr("a.csv", "a\n1\n")
    archive.writestr("b.csv", "b\n2\n")

table.write("records.hdf5", path="data/sources", serialize_meta=True, compression=True)
with h5py.File("columns.hdf5", "w", track_order=True) as file:
    file["id"] = np.array(table["id"], ">i8")
    file["ra"] = np.array(table["ra"], ">f8")
    file["ra"].attrs.update(NOTES)
    file["n"], file["n.mask"] = np.array(table["n"]), table["n"].mask
    file["flag"], file["name"], file["vec"] = np.array(table["flag"]), ["M 31", "x"], vectors
with h5py.File("several.hdf5", "w") as file:
    for name, order in (("big", ">"), ("mixed", "<")):
        file[name] = np.array(
            [(1, 2.5, b"ab", [3, 4])], [("n", ">i4"), ("x", f"{order}f8"), ("s", "S2"), ("v", ">i2", 2)]
        )
    file["plain/a"] = [1, 2, 3]
    file.create_dataset("ragged/t", (2,), h5py.vlen_dtype("f8"))[0] = [1.5, 2.5]

columns = {name: pa.array(table[name].tolist()) for name in ("id", "ra", "n", "flag", "name")}
columns |= {"n": columns["n"].cast(pa.int16()), "name": columns["name"].dictionary_encode()}
rows = pa.table({**columns, "vec": pa.FixedSizeListArray.from_arrays(vectors.ravel(), 6)})
rows = rows.cast(rows.schema.set(1, rows.schema.field(1).with_metadata(NOTES)))
feather.write_feather(rows, "lz4.feather", chunksize=1)
with pa.ipc.new_stream("zstd.arrows", rows.schema, options=pa.ipc.IpcWriteOptions(compression="zstd")) as stream:
    stream.write_table(rows, max_chunksize=1)
