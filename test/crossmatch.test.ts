import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { openCatalog } from "lsdb-ts";
import { expect, test } from "vitest";
import { leafOf, withIndexes, writeHats, writeParquet } from "./support/hats.ts";
import { columnOf, expectPairs, pairsOf, rowsOf, SUFFIXES } from "./support/rows.ts";
import { scratchFolder } from "./support/scratch.ts";
import { bruteForce, cloud, seeded } from "./support/sky.ts";

const scratch = scratchFolder();

async function catalogOf(rows, layout, options) {
  const path = scratch.path();
  const leaves = writeHats(path, rows, layout);
  return Object.assign(await openCatalog(path, options), { path, leaves });
}

const match = async (left, right, options) =>
  pairsOf(await left.crossmatch(right, { ...SUFFIXES, ...options }).compute());

// RA 90 is an edge between base cells at this declination.
const WEST = { id: 1n, ra: 89.9999, dec: 60 };
const EAST = { id: 2n, ra: 90.0001, dec: 60 };
const ELSEWHERE = { id: 3n, ra: 80, dec: 60 };

test("RA -10 and RA 350 are one place", async () => {
  const left = await catalogOf([350, -10].map((ra, id) => ({ id: BigInt(id), ra, dec: 0 })));
  expectPairs(
    await match(left, await catalogOf([{ id: 7n, ra: 350, dec: 0 }])),
    [
      [0, 7, 0],
      [1, 7, 0],
    ],
    0,
  );
});

test("float32 coordinates keep their type, and are measured in float64", async () => {
  const random = seeded(1);
  const narrow = (rows) => rows.map((row) => ({ ...row, ra: Math.fround(row.ra), dec: Math.fround(row.dec) }));
  const tables = [1n, 1000n].map((id) => narrow(cloud(random, [{ ra: 315, dec: 0 }], 4, 100, id)));
  const [left, right] = await Promise.all(tables.map((rows) => catalogOf(rows, { float: "Float32" })));
  expect(left.crossmatch(right, SUFFIXES).dtypes).toMatchObject({
    ra_l: "float",
    dec_r: "float",
    _dist_arcsec: "double",
  });
  expectPairs(await match(left, right, { nNeighbors: 100 }), bruteForce(...tables, { nNeighbors: 100 }), 1e-9);
});

test("catalogs on opposite sides of the sky give no rows and every column", async () => {
  const pairs = (await catalogOf([WEST])).crossmatch(await catalogOf([{ id: 2n, ra: 270, dec: -60 }]), SUFFIXES);
  const frame = await pairs.compute();
  expect([frame.length, frame.columns]).toEqual([
    0,
    ["_healpix_29", "id_l", "ra_l", "dec_l", "id_r", "ra_r", "dec_r", "_dist_arcsec"],
  ]);
});

test("a left match keeps a row outside the right's coverage, and ids stay exact beside nulls", async () => {
  const left = await catalogOf([WEST, { id: 5n, ra: 270, dec: -60 }]);
  const frame = await left
    .crossmatch(await catalogOf([{ ...EAST, id: 9007199254740993n }]), { how: "left", ...SUFFIXES })
    .compute();
  expect(columnOf(frame, "id_r")).toEqual([9007199254740993n, null]);
  expect(rowsOf(frame)[1]).toMatchObject({ id_l: 5n, ra_r: null, _dist_arcsec: null });
});

test("a catalog matched with itself has distance 0 and distinct names, and can be matched again", async () => {
  const catalog = await catalogOf([WEST, EAST]);
  const pairs = catalog.crossmatch(catalog);
  expect(pairs.columns).toEqual(["id", "ra", "dec", "id_right", "ra_right", "dec_right", "_dist_arcsec"]);
  expect(columnOf(await pairs.compute(), "_dist_arcsec")).toEqual([0, 0]);
  const again = pairs.crossmatch(catalog, {
    suffixMethod: "overlapping_columns",
    outputCatalogName: "again",
    ...SUFFIXES,
  });
  expect([again.name, again.columns.filter((name) => name.startsWith("_dist"))]).toEqual([
    "again",
    ["_dist_arcsec_l", "_dist_arcsec"],
  ]);
  expect(() => catalog.crossmatch(catalog, { suffixes: ["", ""] })).toThrow(/column "id".*twice/);
});

test("a margin spares the neighbouring leaf only up to its own width", async () => {
  const [left, right] = [await catalogOf([WEST]), await catalogOf([EAST, ELSEWHERE], { margin: 5 })];
  rmSync(leafOf(join(right.path, "main"), 0, 1));
  expectPairs(await match(left, right, { radiusArcsec: 5, requireRightMargin: true }), [[1, 2, 0.36]]);
  await expect(match(left, right, { radiusArcsec: 6 })).rejects.toMatchObject({ code: "NOT_FOUND" });
  expect(() => right.crossmatch(left, { requireRightMargin: true })).toThrow(/has none/);
});

test("a row that only the margin still holds is never matched", async () => {
  const { path } = await catalogOf([EAST, ELSEWHERE], { margin: 5 });
  writeFileSync(join(path, "main/partition_info.csv"), "Norder,Npix\n0,0\n");
  expect(await match(await catalogOf([WEST]), await openCatalog(path))).toEqual([]);
});

test("100,000 rows at one position, or on one parallel, match with themselves", async () => {
  for (const step of [0, 1e-6]) {
    const rows = Array.from({ length: 100_000 }, (_, id) => `${id},${10 + id * step},20\n`);
    const catalog = await openCatalog(scratch.write("crowd.csv", `id,ra,dec\n${rows.join("")}`));
    const pairs = await match(catalog, catalog);
    expect([
      pairs.length,
      pairs.filter(([left, right, distance]) => distance !== 0 || right !== (step ? left : 0n)),
    ]).toEqual([100_000, []]);
  }
});

test.each([
  ["a blank position", { dec: null }, "dec"],
  ["a position past the pole", { dec: 95 }, "dec"],
  ["a position far from its index", { dec: 61 }, "_healpix_29"],
])("%s in a leaf is named by file, row and column", async (_, change, column) => {
  const [good, bad] = [await catalogOf([WEST]), await catalogOf([ELSEWHERE, WEST], { isSorted: false })];
  const [first, second] = withIndexes([ELSEWHERE, WEST]);
  const file = leafOf(join(bad.path, "main"), 0, 0);
  writeParquet(
    file,
    [first, { ...second, ...change }],
    ["_healpix_29", "id", "ra", "dec"].map((name, at) => ({ name, type: at < 2 ? "Int64" : "Float64" })),
  );
  await expect(match(bad, good)).rejects.toMatchObject({ file, row: 2, column });
  await expect(match(good, bad)).rejects.toMatchObject({ file, row: 2, column });
  expect((await bad.compute()).length).toBe(2);
});

test("bad options are refused when the method is called", async () => {
  const catalog = await catalogOf([WEST]);
  for (const [options, message] of [
    [{ radiusArcsec: 0 }, /radiusArcsec must be a number above 0, not 0/],
    [{ radiusArcsec: Number.NaN }, /radiusArcsec/],
    [{ radiusArcsec: "1" }, /not "1"/],
    [{ nNeighbors: 1.5 }, /nNeighbors/],
    [{ minRadiusArcsec: 1 }, /below the radius/],
    [{ how: "sideways" }, /how must be "inner" or "left" or/],
    [{ suffixes: ["_a"] }, /two suffixes/],
    [{ radius_arcsec: 2 }, /did you mean "radiusArcsec"/],
  ]) {
    expect(() => catalog.crossmatch(catalog, options)).toThrow(message);
  }
  const opening = openCatalog(catalog.path);
  expect(() => catalog.crossmatch(opening)).toThrow(/await/);
  // Otherwise it could still be reading when the scratch folder is removed.
  await opening;
});
