// The jobs of the Explore screen.
import { type Catalog, ConeSearch, NestedFrame, plotDensity, plotLightCurve, type SkyPlot } from "lsdb-ts";
import type { Format, Grid, Page, Source } from "../messages.js";
import { blaming, catalogOf, cellText, fileOf, PAGE_ROWS, pageOf, type Work } from "./tables.js";

export interface Selection {
  readonly source: Source;
  readonly cone?: readonly [ra: number, dec: number, radiusArcsec: number];
  readonly query?: string;
}

export interface View {
  readonly center?: readonly [number, number];
  readonly fov?: number;
}

const ROWS_AT_ONCE = 25 * PAGE_ROWS;
let fetched: { readonly key: string; readonly asked: number; readonly frame: NestedFrame } | undefined;
let drawn: SkyPlot | undefined;

function coneOf({ cone }: Selection): Promise<ConeSearch | undefined> {
  return blaming("radius", () => cone && new ConeSearch(...cone));
}

async function selected(selection: Selection, work: Work): Promise<Catalog> {
  const catalog = await catalogOf(selection.source, work);
  const cone = await coneOf(selection);
  const { query } = selection;
  const near = cone ? catalog.search(cone) : catalog;
  return query ? blaming("query", () => near.query(query)) : near;
}

export async function describe(source: Source, work: Work): Promise<Grid & { readonly about: string }> {
  const catalog = await catalogOf(source, work);
  const statistics = await catalog.aggregateColumnStatistics({ signal: work.run.signal });
  const rows = catalog.explodedColumns.map((name) => {
    const own = Object.hasOwn(statistics, name) ? statistics[name] : undefined;
    const type = catalog.nestedColumns.includes(name)
      ? "nested"
      : (catalog.dtypes[name] ?? catalog.meta.get(name).dtype);
    return [name, type, ...[own?.min_value, own?.max_value, own?.null_count].map(cellText)];
  });
  const size = catalog.length === undefined ? "" : `${catalog.length.toLocaleString("en-US")} rows in `;
  return {
    about: `${catalog.name}: ${size}${catalog.npartitions.toLocaleString("en-US")} partitions`,
    columns: ["Column", "Type", "Least", "Greatest", "Nulls"],
    rows,
  };
}

/** Draws a map of the table. `toward` is a point of the last map, as fractions of its size, on which to centre. */
export async function map(
  input: Selection & View & { readonly toward?: readonly [number, number] },
  work: Work,
): Promise<Required<View> & { readonly svg: string }> {
  const center = (input.toward && drawn?.positionAt(...input.toward)) || input.center;
  drawn = await plotDensity(await catalogOf(input.source, work), {
    ...work.run,
    center,
    fov: input.fov,
    search: await coneOf(input),
    oversample: 1,
  });
  return { svg: drawn.toSvg(), center: drawn.center, fov: drawn.fov };
}

export async function rows(input: Selection & { readonly page: number }, work: Work): Promise<Page> {
  const key = JSON.stringify([input.source.key, input.cone, input.query]);
  const needed = (input.page + 1) * PAGE_ROWS + 1;
  if (fetched?.key !== key || fetched.asked < needed) {
    const asked = needed + ROWS_AT_ONCE;
    fetched = { key, asked, frame: await (await selected(input, work)).head(asked, work.run) };
  }
  return pageOf(fetched.frame, input.page);
}

/** Returns a plot of each of the row's nests that is a curve. */
export function curves(
  { row, period }: { readonly row: number; readonly period?: number },
  _: Work,
): Promise<string[]> {
  return blaming("period", () => {
    const nests = Object.entries(fetched?.frame.row(row) ?? {}).flatMap(([name, cell]) =>
      cell instanceof NestedFrame ? [[name, cell] as const] : [],
    );
    if (nests.length === 0) throw new Error(`Row ${row + 1} has no light curve.`);
    const plots = nests.map(([name, curve]) => {
      try {
        return plotLightCurve(curve, { period, title: `Row ${row + 1}, ${name}` }).toSvg();
      } catch (error) {
        return error;
      }
    });
    if (!plots.some((plot) => typeof plot === "string")) throw plots[0];
    return plots.filter((plot) => typeof plot === "string");
  });
}

export async function saveRows(input: Selection & { readonly format: Format }, work: Work): Promise<File> {
  return fileOf(await (await selected(input, work)).compute(work.run), "rows", input.format, work);
}
