// Arguments and fields that programs ported from Python expect.
import { mkdirSync, readdirSync } from "node:fs";
import { Field, Int32, Schema } from "apache-arrow";
import {
  BoxSearch,
  buildIndex,
  ConeSearch,
  fromDataframe,
  generateCatalog,
  MocSearch,
  NestedFrame,
  OrderSearch,
  openCatalog,
  PixelSearch,
  PolygonSearch,
  plotCoverage,
  readHats,
  readParquet,
} from "lsdb-ts";
import { describe, expect, test } from "vitest";
import { scratchFolder } from "./support/scratch.ts";
import { watched } from "./support/warnings.ts";

const scratch = scratchFolder();
const frame = NestedFrame.fromColumns({
  id: [1n, 2n, 3n],
  ra: [10, 10.5, 200],
  dec: [5, 5, -40],
  mag: [null, 0.1, 2],
  blank: [null, null, null],
  lc: [[{ t: 1, flux: null }], [{ t: 2, flux: 1 }], [{ t: 3, flux: 2 }]],
});
const idsOf = (rows) => rows.get("id").toArray().sort();

test("dropna drops columns by axis, and the index by ignoreIndex", async () => {
  expect(frame.dropna({ axis: 1 }).columns).toEqual(["id", "ra", "dec", "lc"]);
  expect(frame.dropna({ axis: "columns", how: "all" }).columns).toEqual(["id", "ra", "dec", "mag", "lc"]);
  expect(frame.dropna({ axis: 1, thresh: 2 }).columns).toContain("mag");
  expect(frame.dropna({ axis: 1, onNested: "lc" }).getSubcolumns()).toEqual(["lc.t"]);
  const labelled = frame.setIndex("id");
  expect(labelled.dropna({ axis: 0, subset: "mag" }).index.toArray()).toEqual([2n, 3n]);
  expect(labelled.dropna({ subset: "mag", ignoreIndex: true }).index.toArray()).toEqual([0, 1]);
  expect(() => labelled.dropna({ onNested: "lc", ignoreIndex: true })).toThrow(/ignoreIndex/);
  const catalog = await fromDataframe(frame);
  expect(() => catalog.dropna({ axis: 1 })).toThrow(/computed frame/);
});

describe("fromDataframe", () => {
  test("partitionSize is in bytes", async () => {
    const rows = await (await generateCatalog(500, 2, { seed: 1 })).compute();
    const sized = await fromDataframe(rows, { partitionSize: 3000 });
    expect(sized.npartitions).toBeGreaterThan(12);
    expect(sized.getHealpixPixels()).toEqual((await fromDataframe(rows, { partitionBytes: 3000 })).getHealpixPixels());
  });

  test("schema sets types, and refuses to change an integer", async () => {
    const typed = await fromDataframe(frame, { schema: { id: "int16", mag: "float", "lc.t": "int32" } });
    expect(typed.dtypes).toMatchObject({ id: "int16", mag: "float", lc: "nested<t: [int32], flux: [double]>" });
    expect((await typed.query("id == 2").compute()).row(0).mag).toBe(Math.fround(0.1));
    const schema = new Schema([new Field("id", new Int32(), true)]);
    expect(idsOf(await (await fromDataframe(frame, { schema })).compute())).toEqual([1, 2, 3]);
    await expect(fromDataframe(frame, { schema: { ra: "int32" } })).rejects.toThrow(/row 2, column "ra"/);
  });

  test("a coverage map rules out partitions, and is what plotCoverage draws", async () => {
    const mapped = await fromDataframe(frame, { highestOrder: 0, mocMaxOrder: 5 });
    const bare = await fromDataframe(frame, { highestOrder: 0, shouldGenerateMoc: false });
    const beside = new ConeSearch(0, 0, 60, { fine: false });
    expect([await mapped.search(beside).count(), await bare.search(beside).count()]).toEqual([0, 2]);
    expect(idsOf(await mapped.coneSearch(10, 5, 1).compute())).toEqual([1n]);
    expect((await plotCoverage(mapped)).toSvg()).toMatch(/its cells cover 0\.0\d+%/);
  });

  test("extra properties are kept and written, and a misspelt option is still refused", async () => {
    const given = { obs_regime: "Optical", obs_title: "Three stars" };
    const catalog = await fromDataframe(frame, { ...given, addlHatsProperties: { survey: 2 } });
    expect(catalog.properties).toEqual({ ...given, survey: "2" });
    await catalog.writeCatalog(scratch.path("described"));
    expect((await openCatalog(scratch.path("described"))).properties).toMatchObject({ ...given, survey: "2" });
    await expect(fromDataframe(frame, { hats_nrows: 7 })).rejects.toThrow(/cannot be set/);
    await expect(fromDataframe(frame, { ra_column: "ra" })).rejects.toThrow(/no option "ra_column"/);
  });
});

test("logChanges lists the renamed columns", async () => {
  const left = await fromDataframe(frame.select(["ra", "dec", "id"]), { catalogName: "a" });
  const right = await fromDataframe(frame.select(["ra", "dec", "mag"]), { catalogName: "b" });
  const suffixMethod = "overlapping_columns";
  for (const combine of [
    (logChanges) => left.crossmatch(right, { suffixMethod, logChanges }),
    (logChanges) => left.join(right, { leftOn: "ra", rightOn: "ra", suffixMethod, logChanges }),
    (logChanges) => left.mergeAsof(right, { suffixMethod, logChanges }),
  ]) {
    const { warnings } = await watched(() => [true, false, undefined].map(combine));
    expect(warnings).toEqual([expect.stringMatching(/: ra to ra_a and ra_b; dec to dec_a and dec_b$/)]);
  }
});

test("searches show their arguments, and pick rows of a frame", async () => {
  const vertices = [
    [190, -50],
    [210, -50],
    [200, -30],
  ];
  const catalog = await fromDataframe(frame.rename({ ra: "alpha" }), { raColumn: "alpha", decColumn: "dec" });
  for (const [search, fields, expected] of [
    [new ConeSearch(10, 5, 60), { ra: 10, dec: 5, radiusArcsec: 60, fine: true }, [1n]],
    [new BoxSearch({ ra: [0, 20], dec: [0, 9] }), { ra: [0, 20], dec: [0, 9] }, [1n, 2n]],
    [new PolygonSearch(vertices), { vertices }, [3n]],
    [new PixelSearch([0, 4n]), { pixels: [{ order: 0, pixel: 4 }] }, [1n, 2n]],
    [new MocSearch("0/10"), { moc: "0/10" }, [3n]],
    [new OrderSearch({ minOrder: 2 }), { minOrder: 2, maxOrder: 29 }, [1n, 2n, 3n]],
  ]) {
    expect(search).toMatchObject(fields);
    expect(idsOf(search.searchPoints(frame))).toEqual(expected);
    expect(idsOf(search.searchPoints(await catalog.compute(), catalog))).toEqual(expected);
  }
  const south = { filterPartitions: (partitions) => partitions, searchPoints: (rows) => rows.query("dec < 0") };
  expect(idsOf(await catalog.search(south).compute())).toEqual([3n]);
});

describe("toParquet of a folder", () => {
  test("a catalog gives a file for each partition, which read back in order", async () => {
    const catalog = await generateCatalog(300, 2, { seed: 2, highestOrder: 0 });
    const folder = `${scratch.path("parts")}/`;
    expect(await catalog.toParquet(folder)).toEqual({ rows: 300 });
    expect(readdirSync(folder)).toEqual(catalog.partitions.map((_, at) => `part.${`${at}`.padStart(2, "0")}.parquet`));
    expect((await readParquet(folder)).toObjects()).toEqual((await catalog.compute()).toObjects());
    await expect(catalog.toParquet(folder)).rejects.toMatchObject({ code: "ALREADY_EXISTS" });
    await catalog.query("id < 0").toParquet(folder, { overwrite: true });
    expect((await readParquet(folder)).length).toBe(0);
  });

  test("a frame gives one file, and a folder of other files is never replaced", async () => {
    await frame.toParquet(`${scratch.path("frame")}/`);
    expect(readdirSync(scratch.path("frame"))).toEqual(["part.0.parquet"]);
    expect((await readParquet(scratch.path("frame"))).toObjects()).toEqual(frame.toObjects());
    mkdirSync(scratch.path("mine"));
    scratch.write("mine/thesis.tex", "");
    await expect(frame.toParquet(`${scratch.path("mine")}/`, { overwrite: true })).rejects.toThrow(/not be replaced/);
    expect(readdirSync(scratch.path("mine"))).toEqual(["thesis.tex"]);
  });
});

test("readHats opens an index, which id searches take", async () => {
  const path = scratch.path("indexed");
  await (await fromDataframe(frame)).writeCatalog(path);
  await buildIndex(path, scratch.path("by-id"), { indexingColumn: "id" });
  const catalog = await openCatalog(path);
  const index = await readHats(scratch.path("by-id"));
  expect(index).toMatchObject({ catalogType: "index", length: 3, properties: { hats_index_column: "id" } });
  expect(index.columns).toContain("id");
  const coarse = catalog.idSearch({ id: 3n }, { indexCatalogs: { id: index }, fine: false });
  expect(idsOf(await coarse.compute())).toEqual([3n]);
  expect(idsOf(await catalog.indexSearch([2n], index).compute())).toEqual([2n]);
  expect(() => catalog.indexSearch([2n], catalog)).toThrow(/not an index/);
  for (const action of [
    () => index.compute(),
    () => index.count(),
    () => index.perPixelStatistics(),
    () => openCatalog(scratch.path("by-id")),
  ])
    await expect(action()).rejects.toMatchObject({ code: "NOT_A_CATALOG" });
  expect((await readParquet(scratch.path("by-id/dataset"))).length).toBe(3);
});
