import { isLocation, type Location, STORAGE_CHECKS, type StorageChoice, type Store, storeAt } from "@lsdb-ts/store";
import { checkOptions, failure, is } from "@lsdb-ts/wasm";
import { warnOnConsole } from "../../catalog/state.js";
import { RUN_CHECKS, type RunOptions } from "../../engine/run-options.js";
import { surroundingsOf } from "../../engine/surroundings.js";
import { openTableFile } from "../../formats/open-table.js";
import { type Collection, memberOf, namedMembers, openHats, openTableAt } from "../../hats/collection.js";
import { Properties, TABLE_PROPERTIES_FILES } from "../../hats/properties.js";
import type { HatsTable } from "../../hats/table.js";
import { INDEX_COLUMN } from "../../sky/pixel.js";
import { EMAIL_CHECKS, type EmailOptions, withEmail } from "../pipeline.js";
import { schemaFault } from "./files.js";
import { type Check, Findings } from "./findings.js";
import { verifyIndex, verifyMarginOf, verifySkyTable } from "./tables.js";

export interface VerifyOptions extends RunOptions, EmailOptions, StorageChoice {
  /** The rows that the catalog should have. */
  readonly truthTotalRows?: number;
  /** A table of any format, with the columns that the catalog should have. */
  readonly truthSchema?: Location;
  /** A margin outside the collection, to check against the catalog too. */
  readonly marginCache?: Location;
}

export interface Verification {
  readonly passed: boolean;
  readonly checks: readonly Check[];
}

async function verifyMargin(
  store: Store,
  primary: HatsTable | undefined,
  checks: Check[],
  options: RunOptions,
): Promise<void> {
  const findings = new Findings(checks, store.describe());
  const margin = await findings.attempt("it opens", () => openTableAt(store));
  if (margin && (await verifySkyTable(margin, findings, options)).isReadable && primary)
    await verifyMarginOf(margin, primary, findings, options);
}

async function verifyMembers(
  collection: Collection,
  primary: HatsTable | undefined,
  checks: Check[],
  options: RunOptions,
): Promise<void> {
  const { properties, store } = collection;
  const members = await new Findings(checks, store.describe()).attempt(
    "the collection lists its members rightly",
    async () => {
      const margins = properties.list("all_margins");
      const indexes = namedMembers(collection, "all_indexes");
      for (const [key, names] of [
        ["default_margin", margins],
        ["default_index", [...indexes.keys()]],
      ] as const) {
        const chosen = properties.text(key);
        if (chosen !== undefined && !names.includes(chosen))
          throw failure("INVALID_DATA", `${key} is ${chosen}, which is not listed`, { file: properties.file });
      }
      return { margins: margins.map((name) => memberOf(collection, name)), indexes };
    },
  );
  for (const margin of members?.margins ?? []) await verifyMargin(margin, primary, checks, options);
  for (const [column, index] of members?.indexes ?? []) {
    const findings = new Findings(checks, index.describe());
    const own = await Properties.read(index, TABLE_PROPERTIES_FILES);
    if (own) await verifyIndex(index, own, column, findings, options);
    else findings.add("it opens", [`${index.describe()}: it has no properties file`]);
  }
}

async function verifyInto(checks: Check[], store: Store, options: VerifyOptions): Promise<void> {
  const { truthTotalRows, truthSchema, marginCache, onWarning = warnOnConsole } = options;
  const truth =
    truthSchema && (await openTableFile(storeAt(truthSchema, options), {}, surroundingsOf(options, onWarning)));
  const findings = new Findings(checks, store.describe());
  const own = await Properties.read(store, TABLE_PROPERTIES_FILES);
  if (own?.text("dataproduct_type") === "index") return verifyIndex(store, own, undefined, findings, options);
  const { table, collection } = (await findings.attempt("it opens", () => openHats(store))) ?? {};
  if (!table) return;
  const { rows, isReadable } = await verifySkyTable(table, findings, options);
  if (truthTotalRows !== undefined)
    findings.add("it has the expected rows", [rows !== truthTotalRows && `it has ${rows} rows, not ${truthTotalRows}`]);
  if (truth)
    findings.add("it has the expected columns", [
      schemaFault(
        table.columns,
        truth.columns.filter(({ name }) => name !== INDEX_COLUMN),
      ),
    ]);
  if (collection) await verifyMembers(collection, isReadable ? table : undefined, checks, options);
  if (marginCache) await verifyMargin(storeAt(marginCache, options), isReadable ? table : undefined, checks, options);
}

/** Reads all of a table or collection, and reports what is wrong with it. A fault is reported, not thrown. */
export async function verifyCatalog(location: Location, options: VerifyOptions = {}): Promise<Verification> {
  checkOptions("verifyCatalog", options, {
    ...RUN_CHECKS,
    ...EMAIL_CHECKS,
    ...STORAGE_CHECKS,
    truthTotalRows: is.integer(0),
    truthSchema: isLocation,
    marginCache: isLocation,
  });
  const store = storeAt(location, options);
  const checks: Check[] = [];
  const run = async (): Promise<Verification> => {
    await verifyInto(checks, store, options);
    return { passed: checks.every(({ passed }) => passed), checks };
  };
  const describe = ({ passed }: Verification): string =>
    passed ? "Every check passed." : checks.flatMap(({ faults }) => faults.slice(0, 5)).join("\n");
  return withEmail(`verification of ${store.describe()}`, options, run, describe);
}
