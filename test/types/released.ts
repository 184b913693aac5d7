// Uses that compiled with release 0.1.0, when frames, series and catalogs had no row type.
import {
  type Assignment,
  Catalog,
  type Cell,
  fromDataframe,
  type MapRowsOptions,
  NestedFrame,
  openCatalog,
  type RowFunction,
  type RowInput,
  readHats,
  readIpc,
  readParquet,
  readTable,
  type Scalar,
  Series,
  type Value,
} from "lsdb-ts";

interface Star {
  mag: number;
}
declare const options: MapRowsOptions;
declare const anyFunction: RowFunction;
declare const assignments: Record<string, Assignment>;
declare const names: string | readonly string[];
declare function magnitudeOf(star: Star): number;
declare function spread(times: Float64Array, values: Float32Array, bands: string[], ids: BigInt64Array): number;

// No row type is inferred, so one variable may hold frames of different columns.
let frame = NestedFrame.fromObjects([{ mag: 1 }]);
frame = NestedFrame.fromColumns({ other: [1] })
  .select("other")
  .drop(["x"])
  .assign({ y: "1" });
frame = NestedFrame.fromArrow(frame.toArrow()).select(names).drop(names).assign(assignments);
frame = frame.assign({ copy: (rows) => rows.get("absent") });
frame = NestedFrame.concat([await readParquet("a"), await readIpc("b"), await readTable("c")]);

export const values: Value[] = frame.get("mag").toArray();
export const numbers = frame.get("mag").toArray() as number[];
export const floats = frame.get("mag").toTypedArray() as Float32Array;
export const bytes: number = frame.get("mag").toTypedArray().byteLength;
frame
  .get("mag")
  .toTypedArray()
  .forEach((value) => void String(value));
export const scalars: Scalar[] = [...frame.get("mag").unique(), frame.get("mag").min(), frame.get("mag").max()];
export const total: number | bigint = frame.get("mag").sum();
export const extremes: Record<string, Scalar>[] = [frame.min(), frame.max()];
export const objects: Record<string, Value>[] = frame.toObjects();
export const stars = frame.toObjects() as unknown as Star[];
export const rows: Iterable<Record<string, Cell>> = frame;
export const cells: Cell[] = [...Object.values(frame.row(0)), ...frame.get("lc"), frame.get("lc").at(0)];
export const columns: Series[] = frame.columns.map((name) => frame.get(name));
export const column = <Name extends string>(name: Name): Series => frame.get(name);

const cell = frame.row(0).lc;
if (cell instanceof NestedFrame) cell.toObjects().map((row) => row.t);
if (Array.isArray(cell)) cell.map((item) => item);
export const lengthOf = (value: unknown) => (value instanceof Series || value instanceof Catalog ? value.length : 0);

frame.mapRows((row) => magnitudeOf(row));
frame.mapRows((row) => (row as Star).mag, options);
frame.mapRows((row: Record<string, RowInput>, scale: number) => [row.mag, scale], { args: [2] });
frame.mapRows((mag: number, times: Float64Array) => mag + times.length, { rowContainer: "args" });
frame.mapRows(anyFunction, options);
frame.reduce(anyFunction, names);
frame.reduce(anyFunction, ["lc.t"]);
frame.reduce(spread, "lc");
frame.reduce((t, flux, band, id) => spread(t, flux, band, id), ["lc.t", "lc.flux", "lc.band", "lc.id"]);
frame.reduce((t, mag) => (t as Float32Array).length * mag, ["lc.t", "mag"]);
frame.reduce((t) => (t as number[]).length, ["lc.t"]);

let catalog: Awaited<ReturnType<typeof openCatalog>> = await readHats("gaia");
catalog = (await fromDataframe(frame))
  .select(names)
  .drop("x")
  .assign({ y: (batch) => batch.get("x") });
export const plain: Catalog = catalog.coneSearch(1, 2, 3);
export const computed: Value[] = (await catalog.compute()).get("absent").toArray();
catalog.mapRows(anyFunction, options).mapRows({ module: "f.mjs" }, options);
catalog.mapRows((row) => magnitudeOf(row), options).reduce(spread, ["lc"], options);
catalog.reduce({ module: "f.mjs" }, ["lc.t"], options);
catalog.mapPartitions((batch: NestedFrame, scale: number) => batch.length * scale, { args: [2] });
export const opened: Promise<Catalog> = Promise.resolve("gaia").then(openCatalog);
