// Worked cases and sample files from nested-pandas.
import { NestedFrame, readParquet, Series } from "@lsdb-ts/nested";
import { describe, expect, test } from "vitest";
import { camelCased, hasShared, shared, sharedCases } from "./support/outside.ts";

const sum = (values) => values.reduce((total, value) => total + value, 0);

const FUNCTIONS = {
  "tutorial-map-rows-mean": (flux) => sum(flux) / flux.length,
  "tutorial-map-rows-range": (row, band) => {
    const flux = row["lightcurve.flux"]
      .filter((_, at) => row["lightcurve.band"][at] === band)
      .map((value) => value + row.a);
    return { min_flux: Math.min(...flux), max_flux: Math.max(...flux) };
  },
  "map-rows-tuple": (t) => [BigInt(t.length), sum(t)],
  "map-rows-new-nest": (row) => ({ "out.dt": Float64Array.from(row["lc.t"], (t) => t - row.a), twice: 2 * row.a }),
  "map-rows-append": (row) => ({ "lc.half": Float64Array.from(row["lc.t"], (t) => t / 2) }),
};

function frameOf({ index, schema, rows }) {
  const revive = (key, value) =>
    value === "NaN"
      ? Number.NaN
      : schema.some(([name, type]) => name === key && type === "int64") && typeof value === "string"
        ? BigInt(value)
        : value;
  return NestedFrame.fromObjects(JSON.parse(JSON.stringify(rows), revive), {
    index,
    types: Object.fromEntries(schema),
  });
}

const OPERATIONS = {
  set_index: (frame, { keys }) => frame.setIndex(keys),
  select: (frame, { columns }) => frame.select(columns),
  rename: (frame, { columns }) => frame.rename(columns),
  sort_values: (frame, { by, ...options }) => frame.sortValues(by, options),
  cell: (frame, { column, label, position }) =>
    (label === undefined ? frame : frame.loc(label)).get(column).at(position ?? 0),
  nested_columns: (frame) => frame.nestedColumns,
  dtype: (frame, { column }) => frame.dtypes[column],
  get: (frame, { column }) => frame.get(column),
  "nest.columns": (frame, { column }) => frame.get(column).nest.columns,
  "nest.len": (frame, { column }) => frame.get(column).nest.len(),
  "nest.to_flat": (frame, { column }) => frame.get(column).nest.toFlat(),
  "nest.to_lists": (frame, { column }) => frame.get(column).nest.toLists(),
  query: (frame, { expr }) => frame.query(expr),
  eval: (frame, { expr }) => frame.eval(expr),
  dropna: (frame, options) => frame.dropna(options),
  map_rows: (frame, { func, kwargs = {}, ...options }, id) =>
    frame.mapRows(FUNCTIONS[id], { ...options, args: Object.values(kwargs) }),
  join: (frame, { other }) => frame.join(frameOf(other)),
  explode: (frame, { column }) => frame.explode(column),
  nest_lists: (frame, { columns, name }) => frame.nestLists(columns, { name }),
  join_nested: (frame, { other, name, ...options }) => frame.joinNested(frameOf(other), name, options),
  from_flat: (frame, options) => NestedFrame.fromFlat(frame, options),
  count_nested: (frame, { nested }) => frame.countNested(nested),
  parquet_round_trip: async (frame) => readParquet(await frame.toParquetBlob()),
};

async function run({ id, input, operation, options }) {
  if (operation === "read_parquet") return readParquet(shared("data", input), options);
  let result = typeof input === "string" ? await readParquet(shared("data", input)) : frameOf(input);
  for (const step of operation === "pipeline" ? options.steps : [{ operation, options }])
    result = await OPERATIONS[step.operation](result, camelCased(step.options), id);
  return result;
}

/** As the cases write values: 64-bit integers and NaN as text, and floats to 12 digits. */
function comparable(value) {
  const tidy = (_, item) =>
    typeof item === "bigint" ? String(item) : typeof item === "number" ? String(Number(item.toPrecision(12))) : item;
  return JSON.parse(JSON.stringify(value, tidy));
}

const spelled = (type) =>
  type
    .replaceAll("float64", "double")
    .replaceAll("float32", "float")
    .replace(/[[\]]/g, "")
    .replace(/list<struct<(.*)>>(?=,)/, "nested<$1>");

/** Arrow-backed pandas widens a float32 to meet a literal. Here the literal is narrowed, as in NumPy. */
const OWN_VALUES = { "expr-float32": [true, true] };

describe.skipIf(!hasShared)("the samples", () => {
  test.each(sharedCases("nested").filter(({ operation }) => operation !== "lomb_scargle"))("$id", async (example) => {
    const { table, series, value, error } = example.expected;
    if (error) return expect(run(example)).rejects.toMatchObject({ code: expect.stringMatching(/INVALID|UNKNOWN/) });
    const result = await run(example);
    if (value) expect(result).toEqual(value);
    if (series) {
      expect(result).toBeInstanceOf(Series);
      expect(comparable([result.index.toArray(), result.toArray()])).toEqual(
        comparable([series.index, OWN_VALUES[example.id] ?? series.values]),
      );
      expect(result.dtype.replace(/\d+/, "")).toBe(spelled(series.type).replace(/\d+/, ""));
    }
    if (table) {
      expect(result.indexName).toBe(table.index);
      expect(result.columns.map((name) => [name, spelled(result.dtypes[name])])).toEqual(
        table.schema.map(([name, type]) => [name, spelled(type)]),
      );
      expect(comparable(result.toObjects())).toEqual(comparable(table.rows));
    }
  });

  const read = (name, options) => readParquet(shared("data/nested", `${name}.parquet`), options);

  test.each([
    ["list_struct", 5, ["lightcurve"]],
    ["ztf-struct-of-lists", 5, ["lightcurve"]],
    ["vsx-x-ztfdr22_lc-m31", 1, ["ztf"]],
    ["mmu-desi", 2, ["spectrum"]],
    ["fixed-size-list-struct", 5, [expect.any(String)]],
    ["nested", 10, [expect.any(String), expect.any(String)]],
    ["null-and-empty", 4, ["lc"]],
    ["tutorial", 5, ["nested"]],
    ["periodic-lists", 40, []],
  ])("%s has its rows and nests, prints, and survives Parquet and Arrow", async (name, length, nestedColumns) => {
    const frame = await read(name);
    expect(frame).toMatchObject({ length, nestedColumns });
    expect(`${frame}${frame.toHtml()}${frame.info()}`).toContain(frame.columns.at(-1));
    for (const copy of [
      await readParquet(await frame.toParquetBlob()),
      NestedFrame.fromArrow(frame.toArrow({ listStruct: false })),
    ]) {
      expect([copy.dtypes, copy.toObjects()]).toEqual([frame.dtypes, frame.toObjects()]);
    }
  });

  test("both layouts hold the same light curves, whole or in part", async () => {
    const [lists, structs] = [await read("list_struct"), await read("ztf-struct-of-lists")];
    expect([lists.indexName, structs.indexName, lists.get("lightcurve").nest.len().toArray()]).toEqual([
      "_healpix_29",
      undefined,
      [1, 14, 1, 62, 3],
    ]);
    expect(structs.toObjects()).toEqual(lists.toObjects());
    for (const name of ["list_struct", "ztf-struct-of-lists"]) {
      const part = await read(name, { columns: ["lightcurve.mag"] });
      expect([part.getSubcolumns(), part.get("lightcurve.mag").toArray()]).toEqual([
        ["lightcurve.mag"],
        lists.get("lightcurve.mag").toArray(),
      ]);
    }
    expect((await read("mmu-desi")).get("spectrum").nest.len().toArray()).toEqual([7781, 7781]);
  });

  test("a struct of unequal lists names its row, and loads once it is rejected as a nest", async () => {
    const { column, row } = await read("not_nestable").catch((error) => error);
    const frame = await read("not_nestable", { rejectNesting: [column] });
    const [field] = Object.keys(frame.get(column).at(0));
    expect([row > 0, frame.length, frame.nestedColumns]).toEqual([true, 3, []]);
    expect((await read("not_nestable", { rejectNesting: [column], columns: [`${column}.${field}`] })).columns).toEqual([
      field,
    ]);
  });
});
