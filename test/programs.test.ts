// A program gets what it asked for: nothing is changed behind it, no argument is dropped, and results can be passed back.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { BoxSearch, ConeSearch, fromDataframe, lsd2, NestedFrame, PixelSearch } from "lsdb-ts";
import { beforeAll, describe, expect, test } from "vitest";
import { root } from "./support/outside.ts";
import { scratchFolder } from "./support/scratch.ts";
import { watched } from "./support/warnings.ts";

const scratch = scratchFolder();
const curve = (...fluxes) => fluxes.map((flux, t) => ({ t, flux }));
const ROWS = [
  { id: 1n, ra: 10, dec: 5, lc: curve(3, 1, 2) },
  { id: 2n, ra: 10.5, dec: 5, lc: curve(9, 8) },
  { id: 3n, ra: 200, dec: -40, lc: curve(7) },
];
const frame = NestedFrame.fromObjects(ROWS);
const ids = async (catalog) => (await catalog.compute()).get("id").toArray().sort();
let stars;

beforeAll(async () => {
  stars = await fromDataframe(frame, { catalogName: "stars", highestOrder: 1 });
});

describe("nothing changes a table's rows", () => {
  test("a row function may sort and overwrite what it is given", async () => {
    const least = (row) => ({ least: row["lc.flux"].sort()[0] });
    expect(frame.mapRows(least).get("least").toArray()).toEqual([1, 8, 7]);
    frame.reduce((t) => new Float64Array(t.buffer).fill(-1).length, "lc.t");
    expect(frame.toObjects()).toEqual(ROWS);
    const mapped = await stars.mapRows(least, { meta: { least: "double" }, appendColumns: true }).compute();
    expect(mapped.sortValues("id").get("lc.flux").toArray()).toEqual([3, 1, 2, 9, 8, 7]);
  });

  test("bytes and arrays that go in or come out are copies", () => {
    const flags = Buffer.from([1, 2]);
    const table = NestedFrame.fromColumns(
      { flags, blob: [Buffer.from([5]), Buffer.from([6])], list: [[2, 1], [3]] },
      { types: { blob: "binary" } },
    );
    const before = structuredClone(table.toObjects());
    flags.fill(0);
    table.get("flags").toTypedArray().fill(0);
    table.get("blob").at(0).fill(0);
    table.toObjects()[1].blob.fill(0);
    table.mapRows(({ blob, list }) => blob.fill(0).length + list.sort().length);
    expect(table.toObjects()).toEqual(before);
  });

  test("a row function may fill the same array for every row", () => {
    const buffer = new Float64Array(1);
    const result = frame.mapRows((row) => ({ first: buffer.fill(row["lc.flux"][0]) }));
    expect(result.get("first").toArray()).toEqual([[3], [9], [7]]);
  });

  test("a lazy catalog keeps the arguments and partitions that it was made with", async () => {
    const ra = [5, 15];
    const boxed = stars.search(new BoxSearch({ ra }));
    ra[1] = 10.1;
    expect(await ids(boxed)).toEqual([1n, 2n]);
    const pixels = stars.getHealpixPixels();
    const meddle = (rows, pixel) => Object.assign(pixel, { pixel: 0 }) && rows;
    await stars.mapPartitions(meddle, { includePixel: true }).compute({ workers: 1 });
    expect(stars.getHealpixPixels()).toEqual(pixels);
  });
});

test("with nan, NaN is missing too", async () => {
  const table = NestedFrame.fromColumns(
    { ra: [1, 2, 3], dec: [0, 0, 0], p: [1, Number.NaN, null], lc: [curve(1, Number.NaN), curve(2), curve(3)] },
    { types: { p: "float" } },
  ).assign({ name: "'a'" });
  const nan = { nan: true };
  expect(table.dropna().length).toBe(2);
  expect(table.dropna(nan).get("ra").toArray()).toEqual([1]);
  expect(table.dropna({ subset: ["p", "name"], thresh: 2, nan: true }).length).toBe(1);
  expect(table.dropna({ onNested: "lc", nan: true }).get("lc.flux").toArray()).toEqual([1, 2, 3]);
  expect(table.get("p").isna().toArray()).toEqual([false, false, true]);
  expect(table.get("p").isna(nan).toArray()).toEqual([false, true, true]);
  expect(table.get("p").notna(nan).toArray()).toEqual([true, false, false]);
  expect(table.fillna({ p: 0 }).get("p").toArray()).toEqual([1, Number.NaN, 0]);
  const filled = table.fillna(0, nan);
  expect(filled.get("p").toArray()).toEqual([1, 0, 0]);
  expect(filled.get("lc.flux").toArray()).toEqual([1, 0, 2, 3]);
  expect(filled.dtypes).toEqual(table.dtypes);
  expect(await (await fromDataframe(table)).dropna({ subset: "p", nan: true }).count()).toBe(1);
});

describe("no argument is dropped in silence", () => {
  test("fine overrules a search's own", async () => {
    expect(await ids(stars.search(new ConeSearch(10, 5, 1), { fine: false }))).toEqual([1n, 2n]);
    expect(await ids(stars.search(new ConeSearch(10, 5, 1, { fine: false }), { fine: true }))).toEqual([1n]);
    expect(await ids(stars.search(PixelSearch.fromRadec(10, 5, { fine: true })))).toEqual([1n]);
    const none = { filterPartitions: (partitions) => partitions, filterRows: (rows) => rows.head(0) };
    expect(await ids(stars.search(none, { fine: false }))).toEqual([1n, 2n, 3n]);
  });

  test("Python's options are honoured", async () => {
    const labelled = frame.setIndex("id");
    expect(labelled.resetIndex({ drop: true }).columns).toEqual(["ra", "dec", "lc"]);
    expect(labelled.explode("lc", { ignoreIndex: true }).index.toArray()).toEqual([0, 1, 2, 3, 4, 5]);
    expect(labelled.sortValues("dec", { ignoreIndex: true }).row(0)).not.toHaveProperty("id");
    expect(frame.head(2).get("ra").std({ ddof: 0 })).toBe(0.25);
    expect(await stars.concat(stars, stars).count()).toBe(9);
    const lists = await fromDataframe(NestedFrame.fromColumns({ ra: [1], dec: [1], t: [[1]] }));
    expect(lists.nestLists({ listColumns: ["t"] }, { name: "lc" }).nestedColumns).toEqual(["lc"]);
  });

  test("lsd2 warns of an unknown option, and matches without it", async () => {
    const others = stars.renameCatalog("others");
    const { result, warnings } = await watched(() => lsd2.crossMatch(stars, others, { radiusArcsec: 3600 }).compute());
    expect(warnings).toEqual([expect.stringMatching(/"radiusArcsec" has no effect/)]);
    expect(result.toObjects()).toEqual((await lsd2.crossMatch(stars, others).compute()).toObjects());
  });

  test("a merge on the index warns of key columns, and does not use them", async () => {
    const onIndex = { leftIndex: true, rightIndex: true };
    const merge = (options) => stars.merge(stars, options).compute();
    const { result, warnings } = await watched(() => merge({ ...onIndex, leftOn: "dec", rightOn: "dec" }));
    expect(warnings).toEqual(["left", "right"].map((side) => expect.stringContaining(`${side}On has no effect`)));
    expect(result.toObjects()).toEqual((await merge(onIndex)).toObjects());
  });

  test("toCsv warns of another format, and writes CSV", async () => {
    const path = scratch.path();
    const { warnings } = await watched(() => stars.select(["id", "ra", "dec"]).toCsv(path, { format: "fits" }));
    expect(warnings).toEqual([expect.stringMatching(/use writeTable/)]);
    expect(readFileSync(path, "utf8")).toContain("id,ra,dec");
  });

  test("every method that takes no options warns of an argument too many", async () => {
    const owners = { Catalog: stars, NestedFrame: frame, Series: frame.get("ra"), NestAccessor: frame.get("lc").nest };
    const api = readFileSync(join(root, "test/snapshots/api.txt"), "utf8");
    const methods = [...api.matchAll(/^(Catalog|NestedFrame|Series|NestAccessor)\.(\w+): \((.*)\) => /gm)];
    const plain = methods.filter(([, , , parameters]) => !/options\??:|\.\.\./.test(parameters));
    expect(plain.length).toBeGreaterThan(50);
    for (const [, owner, name, parameters] of plain) {
      const count = parameters.match(/\w\??: /g)?.length ?? 0;
      const call = async () => owners[owner][name](...Array(count).fill("ra"), "surplus");
      const { warnings } = await watched(() => call().catch(() => {}));
      expect(warnings, `${owner}.${name}`).toEqual([expect.stringContaining(`${name} takes`)]);
    }
    expect((await watched(() => ["ra", "dec"].map(frame.get, frame))).warnings).toEqual([]);
  });
});

describe("what comes out can go back in", () => {
  test("the orders and pixels of statistics", async () => {
    const [{ Norder, Npix }] = (await stars.perPixelStatistics()).toObjects();
    const order = BigInt(Norder);
    const pixel = BigInt(Npix);
    const expected = await ids(stars.partitions[0]);
    for (const chosen of [
      stars.pixelSearch([order, pixel]),
      stars.pixelSearch([[order, pixel]]),
      stars.pixelSearch({ order, pixel }),
      stars.getPartition(order, pixel),
      stars.mocSearch({ [Norder]: BigInt64Array.of(pixel) }),
      stars.search({ filterPartitions: () => [{ order, pixel }] }),
    ])
      expect(await ids(chosen)).toEqual(expected);
    expect(stars.orderSearch({ minOrder: order, maxOrder: order }).npartitions).toBe(2);
    expect((await stars.perPixelStatistics({ includePixels: [{ order, pixel }] })).length).toBe(1);
  });

  test("bigint counts and positions, series, typed arrays and type names", async () => {
    expect(frame.take(frame.eval("id - 1")).toObjects()).toEqual(ROWS);
    expect(frame.take(BigInt64Array.of(-1n)).toObjects()).toEqual([ROWS[2]]);
    expect(frame.slice(1n, 2n).toObjects()).toEqual([ROWS[1]]);
    expect([frame.head(2n).length, frame.tail(0n).length, frame.row(1n).id]).toEqual([2, 0, 2n]);
    expect((await stars.head(frame.get("id").min())).length).toBe(1);
    expect((await stars.sample(0n, 1n)).length).toBe(1);
    expect(frame.setIndex("id").loc(frame.head(2).get("id").toTypedArray()).length).toBe(2);
    expect(await ids(stars.search(PixelSearch.fromRadec(frame.get("ra"), frame.get("dec"))))).toEqual([1n, 2n, 3n]);
    const narrow = NestedFrame.fromColumns({ x: [0.5] }, { types: { x: "halffloat" } });
    expect(NestedFrame.fromColumns({ y: narrow.get("x") }).dtypes).toEqual({ y: "halffloat" });
    expect(NestedFrame.fromObjects(narrow.toObjects(), { types: narrow.dtypes }).row(0)).toEqual({ x: 0.5 });
    const day = new Date("2020-01-02");
    const dated = [{ a: day, b: day, lc: [{ t: day }] }];
    const types = { a: "date32", b: 'timestamp(ns, "UTC")', lc: "nested<t: [timestamp(s)]>" };
    expect(NestedFrame.fromObjects(dated, { types }).toObjects()).toEqual(dated);
  });
});

describe("concat", () => {
  const table = (type, value) => NestedFrame.fromColumns({ ra: [1], dec: [1], x: [value] }, { types: { x: type } });

  test.each([
    ["int16", -3, "int32", 70000, "int32"],
    ["uint8", 255, "int8", -1, "int16"],
    ["uint32", 2 ** 32 - 1, "int64", -1n, "int64", [2n ** 32n - 1n, -1n]],
    ["int16", 3, "float", 0.5, "float"],
    ["int32", 2 ** 24 + 1, "float", 0.5, "double"],
    ["float", 0.5, "double", 0.1, "double"],
    ["timestamp(s)", new Date(1000), "timestamp(ms)", new Date(1500), "timestamp(ms)"],
    ["list<int16>", [1], "list<int32>", [70000], "list<int32>"],
    [
      "nested<t: int16, f: double>",
      [{ t: 1, f: 0.1 }],
      "nested<f: float, t: int32>",
      [{ t: 70000, f: 0.5 }],
      "nested<t: [int32], f: [double]>",
    ],
  ])("widens %s (%s) with %s", async (typeA, a, typeB, b, type, values = undefined) => {
    const parts = [table(typeA, a), table(typeB, b)];
    const [left, right] = await Promise.all(parts.map((part) => fromDataframe(part)));
    for (const both of [NestedFrame.concat(parts), await left.concat(right).compute()]) {
      expect(both.dtypes.x).toBe(type);
      expect(both.get("x").toArray()).toEqual(values ?? parts.flatMap((part) => part.get("x").toArray()));
    }
  });

  test.each(["double", "uint64"])("refuses int64 with %s", (type) => {
    expect(() => table("int64", 1).concat(table(type, 1))).toThrow(/column "x".*no type holds both/);
  });
});

test("lsd2 takes an empty list of columns to mean all", () => {
  const others = stars.renameCatalog("others");
  expect(lsd2.crossMatch(stars, others, { c1Cols: [], c2Cols: [] }).columns).toContain("stars.id");
  expect(lsd2.coneSearch(stars, 10, 5, 1, []).columns).toEqual([...stars.columns, "_DIST"]);
});
