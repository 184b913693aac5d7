// What a catalog's partitions and footers say, and the layout before HATS, on generated catalogs.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { importCatalog, openCatalog, verifyCatalog } from "lsdb-ts";
import { expect, test } from "vitest";
import { cellOf, leafOf, withIndexes, writeHats, writeParquet } from "./support/hats.ts";
import { columnOf } from "./support/rows.ts";
import { scratchFolder } from "./support/scratch.ts";
import { AWKWARD_PLACES, cloud, seeded, separation, toCsv } from "./support/sky.ts";

const scratch = scratchFolder();
const ROWS = cloud(seeded(1), AWKWARD_PLACES, 40_000, 400, 1n);
const idsOf = async (catalog) => columnOf(await catalog.compute(), "id").sort();
const ids = (rows) => rows.map(({ id }) => id).sort();

test("an order search keeps the whole partitions of those orders", async () => {
  const folder = scratch.path();
  const leaves = writeHats(folder, ROWS, { isSplit: (order, rows) => order < 3 && rows.length > 15 });
  const kept = leaves.filter(({ order }) => order === 1 || order === 2);
  expect(new Set(leaves.map(({ order }) => order)).size).toBe(4);
  const found = (await openCatalog(folder)).orderSearch({ minOrder: 1, maxOrder: 2 });
  expect(await idsOf(found)).toEqual(ids(kept.flatMap(({ rows }) => rows)));
});

test("a partition's statistics combine those of its row groups", async () => {
  const rows = ROWS.map((row) => ({ ...row, mag: row.id % 5n === 0n ? null : row.dec + 0.5 }));
  const folder = scratch.path();
  await importCatalog(scratch.write("mags.csv", toCsv(rows)), folder, { constantHealpixOrder: 0, rowGroupRows: 7 });
  const catalog = await openCatalog(folder);
  const includeStats = ["min_value", "max_value", "null_count", "row_count"];
  const expected = catalog.getHealpixPixels().map(({ pixel }) => {
    const inside = withIndexes(rows).filter((row) => cellOf(row, 0) === pixel);
    const mags = inside.flatMap(({ mag }) => mag ?? []);
    return [pixel, Math.min(...mags), Math.max(...mags), inside.length - mags.length, inside.length];
  });
  const found = await catalog.perPixelStatistics({ includeColumns: ["mag"], includeStats });
  const names = ["Npix", ...includeStats.map((stat) => `mag: ${stat}`)];
  expect(found.toObjects().map((row) => names.map((name) => Number(row[name])))).toEqual(expected);
  const groups = await catalog.perPixelStatistics({ includeColumns: ["mag"], perRowGroup: true });
  expect(groups.length).toBeGreaterThan(4 * expected.length);
});

test("HiPSCat opens by its coordinates, and converts with its partitions", async () => {
  const old = scratch.path();
  const leaves = writeHats(scratch.path(), ROWS, { order: 1 });
  const types = { id: "Int64", alpha: "Float64", delta: "Float64", _hipscat_index: "Int64" };
  const columns = Object.entries(types).map(([name, type]) => ({ name, type }));
  for (const { order, pixel, rows } of leaves) {
    const renamed = rows.map(({ id, ra, dec }) => ({ id, alpha: ra, delta: dec, _hipscat_index: id }));
    writeParquet(leafOf(old, order, pixel).replace("dataset", ""), renamed.reverse(), columns);
  }
  const facts = { catalog_name: "old", catalog_type: "source", ra_column: "alpha", dec_column: "delta" };
  writeFileSync(join(old, "catalog_info.json"), JSON.stringify({ ...facts, total_rows: ROWS.length }));
  const converted = scratch.path();
  expect(scratch.cli("convert", old, "-o", converted, "--margin", "60").status).toBe(0);
  const inCone = ROWS.filter((row) => separation(row, { ra: 45, dec: 0 }) < 20_000);
  for (const path of [old, converted]) {
    const catalog = await openCatalog(path);
    expect([catalog.columns, catalog.catalogType]).toEqual([["id", "alpha", "delta"], "source"]);
    expect(catalog.getHealpixPixels()).toHaveLength(leaves.length);
    expect(await idsOf(catalog.coneSearch(45, 0, 20_000))).toEqual(ids(inCone));
    expect((await verifyCatalog(path)).checks.flatMap(({ faults }) => faults)).toEqual([]);
  }
});
