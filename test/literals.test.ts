// What a value in an expression, a filter or a search means beside a column of each type.
import { buildIndex, fromDataframe, NestedFrame, openCatalog, readParquet } from "lsdb-ts";
import { beforeAll, describe, expect, test } from "vitest";
import { scratchFolder } from "./support/scratch.ts";
import { watched } from "./support/warnings.ts";

const scratch = scratchFolder();
const BIG = 2n ** 60n;
const frame = NestedFrame.fromColumns(
  {
    n: [0, 1, 2],
    ra: [10, 10.001, 10.002],
    dec: [5, 5, 5],
    id: [BIG, BIG + 1n, BIG + 2n],
    mag: [0.1, 99.99, 18.3],
    wide: [Math.fround(0.1), 99.99, 18.3],
    night: ["2020-01-01", "2020-01-02", "2020-01-03"],
    seen: ["2020-01-01T00:00:00", "2020-01-02T12:00:00", "2020-01-03T00:00:01"],
    lc: [[{ m: 99.99 }, { m: 1 }], [{ m: 2 }], [{ m: 99.99 }]],
  },
  { types: { mag: "float", "lc.m": "float", night: "date32", seen: "timestamp(s)" } },
);
const rowsOf = (rows) => rows.get("n").toArray().sort();
const found = async (catalog) => rowsOf(await catalog.compute());
const path = scratch.path("stars");
let catalog;

// With one row in each row group, a wrong use of their statistics loses the row.
beforeAll(async () => {
  await (await fromDataframe(frame)).writeCatalog(path, { rowGroupRows: 1, asCollection: false });
  catalog = await openCatalog(path);
});

test.each([
  ["mag != 99.99", [0, 2]],
  ["mag == 99.99", [1]],
  ["99.99 <= mag", [1]],
  ["mag < 99.99", [0, 2]],
  ["mag <= 0.1", [0]],
  ["mag > 0.1", [1, 2]],
  ["mag in [0.1, 18.3]", [0, 2]],
  ["mag not in [99.99]", [0, 2]],
  ["mag.between(0.1, 0.1)", [0]],
  ["abs(-mag) == 99.99", [1]],
  ["maximum(mag, 20.1) in [99.99, 20.1]", [0, 1, 2]],
  ["row_max(lc.m) == 99.99", [0, 2]],
  ["mag < 1e300 and mag > 1e-300", [0, 1, 2]],
  ["wide == 0.1", []],
  ["mag == wide", [0]],
  ["night < '2020-01-02T12:00'", [0, 1]],
  ["night <= '2020-01-02T12:00'", [0, 1]],
  ["night > '2020-01-02T12:00'", [2]],
  ["night >= '2020-01-02T12:00'", [2]],
  ["night == '2020-01-02T12:00'", []],
  ["night != '2020-01-02T12:00'", [0, 1, 2]],
  ["night in ['2020-01-02T00:00', '2020-01-03T01:00']", [1]],
  ["night >= '2020-01-02T01:00+02:00'", [1, 2]],
  ["night == '2020-1-2'", [1]],
  ["night > '1000-01-01' and night < '9999-12-31'", [0, 1, 2]],
  ["night < seen", [1, 2]],
  ["seen < '2020-01-02T12:00:00.5'", [0, 1]],
  ["seen == '2020-01-02T12:00:00.5'", []],
  ["seen >= '2020-01-03'", [2]],
])("%s, on a frame and on stored row groups", async (condition, expected) => {
  expect(rowsOf(frame.query(condition))).toEqual(expected);
  expect(await found(catalog.query(condition))).toEqual(expected);
});

test("a float32 is found by its literal in filters, nests, labels and id searches", async () => {
  expect(await found(await openCatalog(path, { filters: [["mag", "==", 99.99]] }))).toEqual([1]);
  expect(rowsOf(await readParquet(await frame.toParquetBlob(), { filters: [["mag", "in", [18.3]]] }))).toEqual([2]);
  expect(frame.query("lc.m != 99.99").get("lc.m").toArray()).toEqual([1, 2]);
  expect(rowsOf(frame.setIndex("mag").loc(18.3))).toEqual([2]);
  expect(await found(catalog.idSearch({ "lc.m": 99.99 }))).toEqual([0, 2]);
  await buildIndex(path, scratch.path("by-mag"), { indexingColumn: "mag" });
  expect(await found(catalog.idSearch({ mag: 99.99 }, { indexCatalogs: { mag: scratch.path("by-mag") } }))).toEqual([
    1,
  ]);
  const filled = NestedFrame.fromColumns({ x: [null, 1] }, { types: { x: "float" } }).fillna(99.99);
  expect(filled.query("x == 99.99").length).toBe(1);
});

test("a Date compares with a date, and fills one only if nothing is lost", () => {
  const noon = new Date("2020-01-02T12:00Z");
  expect(rowsOf(frame.query("night < @noon", { params: { noon } }))).toEqual([0, 1]);
  const gaps = NestedFrame.fromColumns({ x: [null, 1], day: [null, "2020-01-01"] }, { types: { day: "date32" } });
  const midnight = new Date("2020-01-02");
  expect(gaps.fillna(midnight).row(0)).toEqual({ x: null, day: midnight });
  expect(() => gaps.fillna({ day: noon })).toThrow(/column "day".*exactly/);
  expect(() => frame.query("night < 'soon'")).toThrow(/column "night"/);
});

test("a duration is found by the count that it reads as", () => {
  const spans = NestedFrame.fromColumns({ n: [0, 1], span: [5n, 7n] }, { types: { span: "duration(s)" } });
  expect(rowsOf(spans.query("span == @span", { params: { span: spans.row(1).span } }))).toEqual([1]);
});

describe("a JavaScript number beyond 2^53", () => {
  const rounded = Number(BIG + 1n);
  const params = { params: { id: rounded } };
  const nested = NestedFrame.fromColumns({ lc: [[{ id: BIG }]] });

  test.each([
    ["idSearch", () => catalog.idSearch({ id: rounded })],
    ["indexSearch", () => catalog.indexSearch([1, rounded], { column: "id" })],
    ["a catalog's query", () => catalog.query("id == @id", params).compute()],
    ["a frame's query", () => frame.query("id in @ids", { params: { ids: [rounded] } })],
    ["arithmetic", () => frame.assign({ offset: "id - @id" }, params)],
    ["a sub-column", () => nested.query("lc.id > @id", params)],
    ["split", () => nested.split("lc", "id", { values: [rounded] })],
    ["loc", () => frame.setIndex("id").loc(rounded)],
    ["fillna", () => frame.fillna({ id: rounded })],
    ["a catalog's filters", () => openCatalog(path, { filters: [["id", ">", rounded]] })],
    ["a file's filters", async () => readParquet(await frame.toParquetBlob(), { filters: [["id", "=", rounded]] })],
  ])("warns once in %s", async (_, action) => {
    expect((await watched(action)).warnings).toEqual([expect.stringMatching(/id".*1152921504606846976.*bigint/)]);
  });

  test("does not warn beside floats, and a bigint or written digits are exact", async () => {
    const { result, warnings } = await watched(async () => [
      await found(catalog.idSearch({ id: BIG + 1n })),
      rowsOf(frame.query(`id == ${BIG + 1n}`)),
      rowsOf(frame.query("id > 1e18 and wide < @id", params)),
    ]);
    expect(result).toEqual([[1], [1], [0, 1, 2]]);
    expect(warnings).toEqual([]);
  });
});
