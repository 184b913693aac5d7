"""Writes a table as public surveys are stored: by pyarrow, sorted, with zstd, and with no page index or margin."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from hats.pixel_math.spatial_index import compute_spatial_index
from numpy.typing import NDArray

ROW_GROUP_ROWS = 200_000
INDEX_ORDER = 29


def spatial_index(table: pa.Table) -> NDArray[np.int64]:
    return np.asarray(compute_spatial_index(table["ra"].to_numpy(), table["dec"].to_numpy()), dtype=np.int64)


def cells_at(order: int, index: NDArray[np.int64]) -> NDArray[np.int64]:
    return index >> 2 * (INDEX_ORDER - order)


def write_catalog(table: pa.Table, folder: Path, order: int) -> None:
    table = table.add_column(0, "_healpix_29", pa.array(spatial_index(table))).sort_by("_healpix_29")
    row_cells = cells_at(order, table["_healpix_29"].to_numpy())
    cells, starts, counts = np.unique(row_cells, return_index=True, return_counts=True)
    for cell, start, count in zip(cells, starts, counts, strict=True):
        leaf = folder / f"dataset/Norder={order}/Dir={cell // 10_000 * 10_000}/Npix={cell}.parquet"
        leaf.parent.mkdir(parents=True, exist_ok=True)
        pq.write_table(table.slice(start, count), leaf, compression="zstd", row_group_size=ROW_GROUP_ROWS)
    pq.write_metadata(table.schema, folder / "dataset/_common_metadata")
    (folder / "partition_info.csv").write_text("Norder,Npix\n" + "".join(f"{order},{cell}\n" for cell in cells))
    properties = {
        "obs_collection": folder.name,
        "dataproduct_type": "object",
        "hats_nrows": len(table),
        "hats_col_ra": "ra",
        "hats_col_dec": "dec",
        "hats_order": order,
    }
    (folder / "hats.properties").write_text("".join(f"{key}={value}\n" for key, value in properties.items()))
