import { type Location, type Store, storeAt } from "@lsdb-ts/store";
import { checkOptions, failure, is, type OptionChecks } from "@lsdb-ts/wasm";
import { folderName } from "../catalog/write/collection.js";
import { fingerprintOf } from "../catalog/write/fingerprint.js";
import type { WriteSummary } from "../catalog/write/options.js";
import { writeMargin } from "../catalog/write/table.js";
import { safeWidth } from "../sky/surroundings.js";
import { buildCatalogAt, PIPELINE_CHECKS, type PipelineOptions, withEmail } from "./pipeline.js";
import { openPrimary, type Primary, refuseOwnPlace } from "./primary.js";

export interface MarginOptions extends PipelineOptions {
  /** In arcseconds. By default 5. */
  readonly marginThreshold?: number;
  /** Instead: the width of a cell of this order. */
  readonly marginOrder?: number;
}

export const isMarginWidth = is.custom(
  "a number above 0 and up to 36,000 arcseconds",
  (value) => is.positive.test(value) && Number(value) <= 36_000,
);

export const MARGIN_CHECKS: OptionChecks<MarginOptions> = {
  ...PIPELINE_CHECKS,
  marginThreshold: isMarginWidth,
  marginOrder: is.integer(2, 29),
};

export function marginWidth({ marginThreshold, marginOrder }: MarginOptions): number {
  if (marginThreshold !== undefined && marginOrder !== undefined)
    throw failure("INVALID_ARGUMENT", "give marginThreshold or marginOrder, not both");
  return marginOrder === undefined ? (marginThreshold ?? 5) : safeWidth(marginOrder);
}

/** As hats-import names it. */
export function marginName(catalog: string, arcsec: number): string {
  const units = [
    ["deg", 3600],
    ["arcmin", 60],
    ["arcs", 1],
  ] as const;
  const [unit, size] = units.find(([, own]) => arcsec >= own) ?? ["msec", 0.001];
  return `${folderName(catalog)}_${Math.trunc(Number((arcsec / size).toPrecision(12)))}${unit}`;
}

/** `primaryUrl` is how the margin will refer to its catalog. */
export async function marginOfPrimary(
  { table, plan }: Primary,
  target: Store,
  primaryUrl: string,
  options: MarginOptions,
): Promise<WriteSummary> {
  const arcsec = marginWidth(options);
  const values = {
    obs_collection: options.catalogName ?? marginName(table.name, arcsec),
    hats_primary_table_url: primaryUrl,
    hats_cols_default: table.properties.text("hats_cols_default"),
    ...options.addlHatsProperties,
  };
  return buildCatalogAt(target, await fingerprintOf(plan, "margin"), options, async ({ root, checkpoints }) => ({
    rows: await writeMargin(plan, arcsec, { store: root, checkpoints }, values, options),
  }));
}

/** Writes, for each partition of a catalog and each gap between them, the rows just outside it. */
export async function buildMargin(
  catalog: Location,
  output: Location,
  options: MarginOptions = {},
): Promise<WriteSummary> {
  checkOptions("buildMargin", options, MARGIN_CHECKS);
  const name = storeAt(catalog, options).describe();
  const target = storeAt(output, options);
  const run = async (): Promise<WriteSummary> => {
    const primary = await openPrimary(catalog, options);
    refuseOwnPlace(primary, target);
    return marginOfPrimary(primary, target, name, options);
  };
  return withEmail(`margin of ${name}`, options, run, ({ rows }) => `${target.describe()} has ${rows} rows.`);
}
