import { type Catalog, fromDataframe, NestedFrame, openCatalog, type RowInputs, readTable, writeTable } from "lsdb-ts";
import { expectTypeOf } from "vitest";

interface Point {
  t: number;
  band: string;
}
interface Star {
  id: bigint;
  mag: number | null;
  seen: Date[];
  lc: Point[];
}

// With a row type.
const stars = await readTable<Star>("stars.parquet");
expectTypeOf(stars.get("id").toArray()).toEqualTypeOf<bigint[]>();
expectTypeOf(stars.get("id").sum()).toEqualTypeOf<bigint>();
expectTypeOf(stars.get("mag").at(0)).toEqualTypeOf<number | null>();
expectTypeOf(stars.get("mag").unique()).toEqualTypeOf<number[]>();
expectTypeOf(stars.get("mag").toTypedArray()[0]).toEqualTypeOf<number>();
expectTypeOf([...stars.get("lc.band")]).toEqualTypeOf<string[]>();
expectTypeOf(stars.get("lc").at(0).toObjects()).toEqualTypeOf<Point[]>();
expectTypeOf(stars.row(0).lc.row(0).t).toEqualTypeOf<number>();
expectTypeOf(stars.row(0).seen).toEqualTypeOf<Date[]>();
expectTypeOf(stars.max()["lc.t"]).toEqualTypeOf<number | null>();
expectTypeOf(stars.query("mag < 9").sortValues("mag").head().toObjects()).toEqualTypeOf<Star[]>();
expectTypeOf(stars.select(["id", "lc.t"]).toObjects()).toEqualTypeOf<{ id: bigint; lc: { t: number }[] }[]>();
expectTypeOf(stars.drop(["id", "seen", "mag", "lc.t"]).toObjects()).toEqualTypeOf<{ lc: { band: string }[] }[]>();
const assigned = stars.assign({ flux: "10 ** mag", "lc.phase": "lc.t % 2", copy: (rows) => rows.get("id") });
expectTypeOf(assigned.get("lc.t").toArray()).toEqualTypeOf<number[]>();
expectTypeOf(assigned.get("flux").at(0)).toBeAny();
expectTypeOf(assigned.get("lc.phase").at(0)).toBeAny();
stars.mapRows((row) =>
  expectTypeOf([row.id, row["lc.t"], row["lc.band"]] as const).toEqualTypeOf<
    readonly [bigint, Float64Array, string[]]
  >(),
);
stars.mapRows((row: RowInputs<Star>) => row.mag);
stars.reduce((id, t) => expectTypeOf({ id, t }).toEqualTypeOf<{ id: bigint; t: Float64Array }>(), ["id", "lc.t"]);
stars.columns.map((name) => stars.get(name));
// @ts-expect-error: There is no such column.
stars.get("magnitude");
// @ts-expect-error: There is no such sub-column.
stars.get("lc.time");
// @ts-expect-error: A function is given a nest's sub-columns, and not the nest.
stars.mapRows((row) => row.lc);
// @ts-expect-error: The id is a bigint.
NestedFrame.fromObjects<Star>([{ id: 1, mag: 1, seen: [], lc: [] }]);

const catalog = await openCatalog<Star>("stars");
expectTypeOf(await fromDataframe(stars)).toEqualTypeOf<Catalog<Star>>();
expectTypeOf((await catalog.coneSearch(1, 2, 3).query("mag < 9").compute()).toObjects()).toEqualTypeOf<Star[]>();
for await (const batch of catalog.select("id")) expectTypeOf(batch.toObjects()).toEqualTypeOf<{ id: bigint }[]>();
catalog.mapRows((row) => expectTypeOf(row.id).toEqualTypeOf<bigint>(), { meta: {} });
catalog.mapPartitions((rows) => expectTypeOf(rows.toObjects()).toEqualTypeOf<Star[]>());

// A typed table goes wherever a table does, and an annotation types any result.
await writeTable(stars.join(stars), "copy.fits");
const pairs: Catalog<{ _dist_arcsec: number }> = catalog.crossmatch(catalog);
expectTypeOf((await pairs.head()).row(0)._dist_arcsec).toEqualTypeOf<number>();

// With none.
const plain = await readTable("stars.parquet");
export const magnitudes: number[] = plain.get("mag").toArray();
export const floats: Float64Array = plain.get("mag").toTypedArray();
export const mean: number = plain.get("mag").sum() / plain.length;
export const range: number = plain.get("mag").max() - plain.min().mag;
export const bands: string[] = plain.get("lc.band").unique();
export const points: number = plain.row(0).lc.length;
export const bright = plain.toObjects().filter((row) => row.mag < 9 && row.name.startsWith("HD"));
for (const row of plain) row.mag.toFixed(2);
plain.mapRows((row) => ({ peak: Math.max(...row["lc.flux"]) / row.mag }));
plain.reduce(
  (flux, mag) => flux.map((value) => value / mag).reduce((sum, value) => sum + value, 0),
  ["lc.flux", "mag"],
);
(await openCatalog("stars")).mapPartitions((rows, pixel) => rows.length + pixel.order, { includePixel: true });
