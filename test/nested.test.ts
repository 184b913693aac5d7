import { generateData, NestedFrame, readIpc, readParquet } from "@lsdb-ts/nested";
import { tableFromArrays } from "apache-arrow";
import { describe, expect, test } from "vitest";
import { hasPython, parseCsv, python } from "./support/outside.ts";
import { scratchFolder } from "./support/scratch.ts";

const scratch = scratchFolder();
const ROWS = [
  {
    id: 9007199254740993n,
    flux: 1,
    lc: [
      { t: 3, flux: 1.5, band: "g" },
      { t: 1, flux: Number.NaN, band: "r" },
      { t: 2, flux: null, band: "g" },
    ],
  },
  { id: 2n, flux: null, lc: [] },
  { id: 2n, flux: 3, lc: null },
  { id: 4n, flux: 4, lc: [{ t: 5, flux: 9, band: "g" }] },
];
const frame = NestedFrame.fromObjects(ROWS, { index: "id", types: { "lc.t": "int32" } });
const values = (expression, options) => frame.eval(expression, options).toArray();
const failure = (action) => {
  try {
    return action();
  } catch (error) {
    return error;
  }
};

describe("access", () => {
  test("names, rows and cells", () => {
    expect(frame).toMatchObject({
      baseColumns: ["id", "flux"],
      allColumns: { base: ["id", "flux", "lc"], lc: ["t", "flux", "band"] },
    });
    expect([...frame].map((row) => row.lc?.length)).toEqual([3, 0, undefined, 1]);
    expect([frame.row(-1).lc.toObjects(), frame.tail(2).toObjects(), frame.loc(2n).toObjects()]).toEqual([
      ROWS[3].lc,
      ROWS.slice(2),
      ROWS.slice(1, 3),
    ]);
    expect(frame.filter([true, null, false, true]).index.toArray()).toEqual([ROWS[0].id, 4n]);
    expect(frame.get("lc.flux").toTypedArray()).toEqual(Float64Array.of(1.5, Number.NaN, Number.NaN, 9));
    expect(() => frame.row(4)).toThrow(/within the 4 rows/);
  });

  test("flux and lc.flux selected together are two columns", async () => {
    const path = scratch.path("both.parquet");
    await frame.toParquet(path);
    for (const both of [frame.select(["flux", "lc.flux"]), await readParquet(path, { columns: ["flux", "lc.flux"] })]) {
      expect([both.get("flux").toArray(), both.get("lc.flux").length, both.getSubcolumns()]).toEqual([
        [1, null, 3, 4],
        4,
        ["lc.flux"],
      ]);
    }
  });

  test("the accessor changes, filters and flattens", () => {
    const { nest } = frame.get("lc");
    expect(nest.query("band == 'r'").index.toArray()).toEqual([ROWS[0].id]);
    expect(nest.filter(frame.eval("lc.t > 2")).nest.select("t").toArray()).toEqual([
      [{ t: 3 }],
      null,
      null,
      [{ t: 5 }],
    ]);
    expect(
      nest
        .setListColumn("w", [[1, 2, 3], [], null, [4]])
        .nest.drop(["t", "flux", "band"])
        .nest.setColumn("c", "x")
        .at(3)
        .toObjects(),
    ).toEqual([{ w: 4, c: "x" }]);
    expect(failure(() => nest.setListColumn("w", [[1, 2, 3], [1], [], []]))).toMatchObject({ column: "lc", row: 2 });
    const deep = NestedFrame.fromObjects([
      {
        a: [
          { n: 1, b: [{ t: 1 }, { t: 2 }] },
          { n: 2, b: null },
        ],
      },
      { a: null },
    ]);
    expect(deep.get("a").nest.toFlattenInner("b").toArray()).toEqual([
      [
        { n: 1, t: 1 },
        { n: 1, t: 2 },
        { n: 2, t: null },
      ],
      null,
    ]);
  });
});

describe("operations", () => {
  test("assign takes expressions, values, arrays, series and functions, by position", () => {
    const result = frame.assign(
      {
        one: 1n,
        list: [1, 2, 3, 4],
        "lc.base": frame.get("flux"),
        "other.t": (now) => now.get("lc.t"),
        n: "row_count(other.t)",
        label: "@text",
      },
      { params: { text: "a'b" } },
    );
    expect(result.drop("lc").toObjects().slice(2)).toEqual([
      { id: 2n, flux: 3, one: 1n, list: 3, other: null, n: 0n, label: "a'b" },
      { id: 4n, flux: 4, one: 1n, list: 4, other: [{ t: 5 }], n: 1n, label: "a'b" },
    ]);
    expect(result.get("lc.base").toArray()).toEqual([1, 1, 1, 4]);
  });

  test("join goes row beside row under repeated labels, and concat fills in missing columns", () => {
    expect(
      frame
        .join(frame.countNested("lc", { by: "band", join: false }))
        .drop("lc")
        .toObjects()
        .map(Object.values),
    ).toEqual([
      [ROWS[0].id, 1, 2, 1],
      [2n, null, 0, 0],
      [2n, 3, 0, 0],
      [4n, 4, 1, 0],
    ]);
    expect(frame.head(1).select("flux").concat(frame.tail(1)).get("lc").toArray()).toEqual([null, ROWS[3].lc]);
    expect(failure(() => frame.concat(frame.assign({ flux: "'text'" })))).toMatchObject({ column: "flux" });
  });

  test("summaries cover sub-columns", () => {
    expect([frame.min(), frame.max({ excludeNest: true })]).toEqual([
      { flux: 1, "lc.t": 1, "lc.flux": 1.5, "lc.band": "g" },
      { flux: 4 },
    ]);
    expect(frame.describe().get("lc.t").toArray()).toEqual([
      4,
      2.75,
      expect.closeTo(1.707825, 6),
      1,
      1.75,
      2.5,
      3.5,
      5,
    ]);
    expect(frame.describe().get("lc.flux").toArray().slice(0, 3)).toEqual([3, null, null]);
    expect(frame.memoryUsage().id).toBe(32);
    expect(frame.info()).toMatch(/\.flux +3 of 4 +double/);
    expect(frame.fillna(0).get("lc.flux").toArray()).toEqual([1.5, Number.NaN, 0, 9]);
  });

  test("row functions get views, and their errors name the row", () => {
    const seen = [];
    frame.reduce((t) => seen.push(t), "lc.t");
    expect([seen[0], seen[0].buffer === seen[3].buffer]).toEqual([Int32Array.of(3, 1, 2), true]);
    const cause = new RangeError("no");
    const fussy = (row) => {
      if (row.flux === 3) throw cause;
    };
    expect(failure(() => frame.mapRows(fussy))).toMatchObject({ code: "USER_FUNCTION", row: 3, cause });
    expect(frame.head(0).mapRows(() => 1, { meta: { n: "int32" } }).dtypes).toEqual({ id: "int64", n: "int32" });
    expect(failure(() => frame.mapRows(() => ({ "lc.x": [1] }), { appendColumns: true }))).toMatchObject({
      column: "lc",
      row: 1,
    });
    expect(failure(() => frame.mapRows(() => ({ flux: 1 }), { appendColumns: true }))).toMatchObject({
      column: "flux",
    });
  });

  test("a frame of many batches is filtered, sorted and gathered whole", () => {
    const big = generateData(3000, 500, { seed: 1 });
    const clean = big.query("nested.flux > 50").sortValues("nested.t").sortValues("a");
    const model = big
      .reduce((a, t, flux) => [a, Math.min(...t.filter((_, at) => flux[at] > 50))], ["a", "nested.t", "nested.flux"])
      .toObjects()
      .map(Object.values);
    expect(
      clean
        .reduce((a, t) => [a, t[0]], ["a", "nested.t"])
        .toObjects()
        .map(Object.values),
    ).toEqual(model.sort((p, q) => p[0] - q[0]));
    expect(big.query("a > 0.001").length).toBe(model.filter(([a]) => a > 0.001).length);
    expect(generateData(2, { x: 1 }, { seed: 7 }).toObjects()).toEqual(
      generateData(2, { x: 1 }, { seed: 7 }).toObjects(),
    );
  });

  test("printing shows nests, and keeps text as text", () => {
    expect(String(frame).split("\n")[1]).toMatch(/^9007199254740993 +1 {2}\[\{t: 3, flux: 1.5, band: g\}, … 3 rows\]$/);
    const hostile = NestedFrame.fromObjects([{ "<i>": "<script>\x1b[2J", lc: [{ "<b>": "<img>" }] }]);
    expect(hostile.toHtml()).not.toMatch(/<(i|b|script|img)>/);
    expect(String(hostile)).toContain("<script>\\u001b[2J");
  });
});

describe("expressions", () => {
  test("parameters are never parsed", () => {
    expect(values("lc.band == @band", { params: { band: "g' or True or '" } })).toEqual([false, false, false, false]);
    expect(values("index in @ids", { params: { ids: new Set([9007199254740992n, 4]) } })).toEqual([
      false,
      false,
      false,
      true,
    ]);
  });

  test.each([
    ["2 ** -1 + -2 ** 2", [-3.5, -3.5, -3.5, -3.5]],
    ["id == 9007199254740992.0", [false, false, false, false]],
    ["flux > flux.mean()", [false, null, true, true]],
    ["flux in lc.t", [true, false, true, false]],
    ["lc.t > row_median(lc.t)", [true, false, false, false]],
    ["lc.band.str.contains('^G', case=False)", [true, false, true, true]],
    ["isnan(lc.flux)", [false, true, null, false]],
    ["flux == None", [null, null, null, null]],
    [Array.from({ length: 2000 }, (_, at) => `flux == ${at + 4}`).join(" or "), [false, null, false, true]],
  ])("%# gives its values", (expression, expected) => expect(values(expression)).toEqual(expected));

  test.each([
    ["flux = 1", /use == to compare/],
    ["flux > 1 && id", /write "and"\n {2}flux > 1 && id\n {11}\^$/],
    ["(flux > 1", /expected "\)", but the expression ends/],
    ["lc.flx > 1", /column "lc.flx".*did you mean "lc.flux"/],
    ["band == 'g'", /did you mean "lc.band"/],
    ["sqr(flux)", /did you mean "sqrt"/],
    ["flux > @limit", /no value was given for @limit/],
    ["lc.band > 1", /column "lc.band": text cannot be compared with a number/],
    ["flux + 1", /expected a condition/],
    ["lc.t > flux", /column "lc".*not a mixture/],
    ["abs(lc.t) > -flux", /not a mixture/],
    ["id * id > 0", /row 1, column "id".*overflows/],
    ["1 // (lc.t - 5) > 0", /row 4, column "lc.t".*divided by zero/],
    [`${"(".repeat(101)}flux${")".repeat(101)}`, /nested more than 100 deep/],
    [`${"-".repeat(100_000)}flux`, /nested more than 100 deep/],
    [`flux${".between(0, 1)".repeat(50)}`, /more than 100000 operations/],
  ])("%# is refused with its reason", (expression, message) => expect(() => frame.query(expression)).toThrow(message));
});

describe("making and storing", () => {
  test("values that a column would change are refused by row", () => {
    expect(failure(() => NestedFrame.fromObjects([{ a: 1 }, { a: "x" }]))).toMatchObject({ row: 2, column: "a" });
    expect(failure(() => NestedFrame.fromColumns({ a: [1, 300] }, { types: { a: "int8" } }))).toMatchObject({
      row: 2,
      column: "a",
    });
    expect(failure(() => NestedFrame.fromColumns({ a: [2n ** 53n + 1n, 0.5] }))).toMatchObject({ row: 2, column: "a" });
    expect(failure(() => NestedFrame.fromColumns({ a: [[1], [2]], b: [[1], []] }).nestLists(["a", "b"]))).toMatchObject(
      { row: 2, column: "nested" },
    );
  });

  test("an Arrow table with dictionaries becomes plain columns", () => {
    const table = tableFromArrays({ band: ["g", "r", "g"], n: Int8Array.of(1, 2, 3) });
    expect(NestedFrame.fromArrow(table.slice(1)).query("band == 'g'").toObjects()).toEqual([{ band: "g", n: 3 }]);
  });

  test("a null-typed sub-column, and a frame of no rows, keep their lengths and schema", async () => {
    const blank = NestedFrame.fromObjects([
      {
        lc: [
          { t: 1, none: null },
          { t: 2, none: null },
        ],
      },
      { lc: [] },
    ]);
    for (const original of [blank, blank.head(0), frame.resetIndex().head(0)]) {
      const copy = await readParquet(await original.toParquetBlob());
      expect([copy.dtypes, copy.toObjects()]).toEqual([original.dtypes, original.toObjects()]);
    }
    expect(blank.dtypes.lc).toBe("nested<t: [double], none: [null]>");
  });

  test.skipIf(!hasPython)(
    "nested-pandas reads what we write, with null and empty nests intact, and we read its Feather",
    async () => {
      const paths = ["lists.parquet", "structs.parquet", "ours.arrow", "theirs.feather"].map((name) =>
        scratch.path(name),
      );
      await frame.toParquet(paths[0]);
      await frame.toParquet(paths[1], { listStruct: true });
      scratch.write("ours.arrow", frame.toIpc());
      const seen = {
        nests: ["lc"],
        isNull: [false, false, true, false],
        lengths: [3, 0, 0, 1],
        flux: ["1.5", "nan", "None", "9.0"],
        id: "9007199254740993",
      };
      expect(python("read_with_nested_pandas.py", ...paths)).toEqual([seen, seen, seen]);
      expect((await readIpc(paths[3])).toObjects()).toEqual(ROWS);
    },
  );
});

test("the search command nests, queries and selects", async () => {
  await frame
    .select("flux")
    .join(frame.get("lc").nest.toLists(["t", "band"]))
    .toParquet(scratch.path("lists.pq"));
  const flags = ["search", "lists.pq", "--nest", "lc=t,band", "--query", "lc.band == 'g'", "--query", "lc.len() > 1"];
  expect(scratch.cli(...flags, "--columns", "lc.t,id").stdout).toBe(
    'id,lc\n9007199254740993,"[{""t"":3},{""t"":2}]"\n',
  );
  expect(scratch.cli(...flags, "--count").stdout).toBe("1\n");
  expect(scratch.cli(...flags, "-o", "found.parquet").status).toBe(0);
  expect((await readParquet(scratch.path("found.parquet"))).get("lc.band").toArray()).toEqual(["g", "g"]);
  scratch.write("plain.csv", "name;mag\nb;7,5\na;5,5\nc;1,5\n");
  expect(parseCsv(scratch.cli("search", "plain.csv", "--query", "mag > 2").stdout)).toEqual([
    { name: "b", mag: "7.5" },
    { name: "a", mag: "5.5" },
  ]);
  expect(scratch.cli("search", "plain.csv", "--query", "mgg > 2")).toMatchObject({
    status: 1,
    stdout: "",
    stderr: expect.stringContaining('did you mean "mag"'),
  });
});
