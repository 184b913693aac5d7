// Writes HATS catalogs in any layout, including those that lsdb-ts itself never writes.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { batchFromIpc, drain, kernels, transferBuffer } from "@lsdb-ts/wasm";
import { Float32, Float64, Int64, Table, tableToIPC, Utf8, vectorFromArray } from "apache-arrow";

const TYPES = { Int64: new Int64(), Float64: new Float64(), Float32: new Float32(), Utf8: new Utf8() };

function toBatch(rows, columns) {
  const vectors = columns.map(({ name, type }) => [
    name,
    vectorFromArray(
      rows.map((row) => row[name]),
      TYPES[type],
    ),
  ]);
  return batchFromIpc(kernels(), [tableToIPC(new Table(Object.fromEntries(vectors)))]);
}

export function withIndexes(rows) {
  if (rows.length === 0) return [];
  const batch = toBatch(
    rows,
    ["ra", "dec"].map((name) => ({ name, type: "Float64" })),
  );
  const indexes = batch.withIndex('{"ra":"ra","dec":"dec"}', false).indexes();
  return rows.map((row, at) => ({ _healpix_29: indexes[at], healpix13: indexes[at] >> 32n, ...row }));
}

export function writeParquet(path, rows, columns) {
  const writer = new (kernels().ParquetWriter)(JSON.stringify({ columns, compression: "zstd", compressionLevel: 1 }));
  mkdirSync(dirname(path), { recursive: true });
  const first = rows.length > 0 ? drain(writer.write(toBatch(rows, columns)), transferBuffer()) : [];
  const pieces = [...Array.from(first, (piece) => piece.slice()), writer.finish()];
  writeFileSync(path, Buffer.concat(pieces));
}

export const cellOf = (row, order) => Number(row._healpix_29 >> BigInt(58 - 2 * order));
export const leafOf = (folder, order, pixel) =>
  join(folder, `dataset/Norder=${order}/Dir=${pixel - (pixel % 10000)}/Npix=${pixel}.parquet`);

function partition(rows, order, isSplit) {
  const groups = new Map();
  for (const row of rows) groups.set(cellOf(row, order), [...(groups.get(cellOf(row, order)) ?? []), row]);
  return [...groups].flatMap(([pixel, inside]) =>
    order < 24 && isSplit(order, inside) ? partition(inside, order + 1, isSplit) : [{ order, pixel, rows: inside }],
  );
}

function writeTable(folder, leaves, columns, properties) {
  writeParquet(join(folder, "dataset/_common_metadata"), [], columns);
  for (const { order, pixel, rows } of leaves) writeParquet(leafOf(folder, order, pixel), rows, columns);
  writeFileSync(
    join(folder, "partition_info.csv"),
    `Norder,Npix\n${leaves.map(({ order, pixel }) => `${order},${pixel}\n`).join("")}`,
  );
  const all = {
    hats_col_ra: "ra",
    hats_col_dec: "dec",
    hats_nrows: leaves.reduce((total, leaf) => total + leaf.rows.length, 0),
    ...properties,
  };
  writeFileSync(
    join(folder, "hats.properties"),
    Object.entries(all)
      .map(([key, value]) => `${key}=${value}\n`)
      .join(""),
  );
}

/**
 * Writes a collection whose table is in `folder/main` and margin in `folder/margin`. Rows at one position
 * keep their order in the table, and are reversed in the margin. Returns the partitions.
 */
export function writeHats(folder, plainRows, layout = {}) {
  const {
    name = "main",
    type = "object",
    order = 0,
    isSplit = (depth) => depth < order,
    index = "_healpix_29",
    isSorted = true,
    margin,
    float = "Float64",
  } = layout;
  const rows = withIndexes(plainRows);
  if (isSorted) rows.sort((a, b) => Number(a._healpix_29 - b._healpix_29));
  const typeOf = (column) =>
    ["ra", "dec"].includes(column)
      ? float
      : ({ bigint: "Int64", string: "Utf8" }[typeof plainRows[0][column]] ?? "Float64");
  const stored = Object.keys(plainRows[0]).filter((column) => column !== index);
  const columns = [
    ...(index ? [{ name: index, type: "Int64" }] : []),
    ...stored.map((column) => ({ name: column, type: typeOf(column) })),
  ];
  const indexKeys = index === "healpix13" ? { hats_col_healpix: index, hats_col_healpix_order: 13 } : {};
  const leaves = partition(rows, 0, isSplit);
  writeTable(join(folder, "main"), leaves, columns, { obs_collection: name, dataproduct_type: type, ...indexKeys });
  if (margin) {
    const rings = leaves.map(({ order, pixel }) => {
      const ring = kernels().surroundings(order, BigInt(pixel), margin, 8);
      const isInRing = (row) => ring.findLastIndex((bound) => bound <= row._healpix_29) % 2 === 0;
      return { order, pixel, rows: rows.filter((row) => cellOf(row, order) !== pixel && isInRing(row)).reverse() };
    });
    const properties = {
      obs_collection: "margin",
      dataproduct_type: "margin",
      hats_margin_threshold: margin,
      ...indexKeys,
    };
    writeTable(
      join(folder, "margin"),
      rings.filter((ring) => ring.rows.length > 0),
      columns,
      properties,
    );
  }
  const margins = margin ? "all_margins=margin\ndefault_margin=margin\n" : "";
  writeFileSync(
    join(folder, "collection.properties"),
    `obs_collection=${name}\nhats_primary_table_url=main\n${margins}`,
  );
  return leaves;
}

/** Partitions of mixed orders, down to about the size of `scaleArcsec`, stored in one of the ways that Python allows. */
export function randomLayout(random, scaleArcsec) {
  const deepest = random.pick([0, 2, Math.log2(211_000 / scaleArcsec), Math.log2(211_000 / scaleArcsec) + 2]);
  const most = random.pick([8, 30]);
  return {
    isSplit: (order, rows) => order < deepest && (rows.length > most || random.chance(0.3)),
    index: random.pick(["_healpix_29", "_healpix_29", "healpix13", null]),
    isSorted: random.chance(0.6),
    margin: random.pick([undefined, scaleArcsec / 3, scaleArcsec, scaleArcsec * 2]),
  };
}
