// Combine Redshift Catalogs: prepare each survey, label the duplicates, and write one table with its records.

import { OVERWRITE_ADVICE, STORAGE_CHECKS, type Store, writeWhole } from "@lsdb-ts/store";
import { checkOptions, failure, is, type OptionChecks } from "@lsdb-ts/wasm";
import { type Warn, warnOnConsole } from "../../catalog/state.js";
import type { WriteCsvOptions } from "../../catalog/write/file.js";
import { checkTotal } from "../../engine/batches.js";
import { sizeOf } from "../../engine/exchange/exchange.js";
import { keyRanges } from "../../engine/exchange/gather.js";
import { RUN_CHECKS } from "../../engine/run-options.js";
import type { Chunks } from "../../formats/writers/writer.js";
import { fileChunks } from "../../sinks/file.js";
import { rangesOf } from "../../sky/pixel.js";
import { VERSION } from "../../version.js";
import { yamlOf } from "../config.js";
import { alone, EMAIL_CHECKS, type EmailOptions, withEmail, withTmp } from "../pipeline.js";
import { configOf, type RedshiftConfig, type Settings, settingsOf } from "./config.js";
import { labelDuplicates } from "./duplicates.js";
import { outputLayout } from "./layout.js";
import { BY_NUMBER, type CatalogSummary, prepareCatalogs } from "./prepare.js";
import type { Tally } from "./tallies.js";

export interface CombineRedshiftsOptions extends WriteCsvOptions, EmailOptions {}

type Counts = Readonly<Record<string, number>>;

export interface RedshiftSummary {
  /** The result, and how many rows it has. */
  readonly file: string;
  readonly rows: number;
  readonly catalogs: readonly CatalogSummary[];
  /** These count the rows after the flag cut and before any duplicates are removed. A missing value is "null". */
  readonly surveys: Counts;
  readonly flags: Counts;
  /** Rows by `tie_result`, and groups of more than one row. Unset if the catalogs were only concatenated. */
  readonly outcomes?: Counts;
  readonly groups?: number;
}

const CHECKS: OptionChecks<CombineRedshiftsOptions> = {
  ...RUN_CHECKS,
  ...STORAGE_CHECKS,
  ...EMAIL_CHECKS,
  overwrite: is.flag,
  guardFormulas: is.flag,
};

const RECORDS = ["config.yaml", "rules.yaml", "run.json"] as const;
const TASK_BYTES = 32 * 2 ** 20;

function countsOf(tally: Tally | undefined, label: (value: string) => string = String): Counts {
  const counts = (tally?.values ?? []).map(([value, rows]) => [value === null ? "null" : label(value), rows] as const);
  return Object.fromEntries(counts.sort(([a], [b]) => (a < b ? -1 : 1)));
}

async function combine(
  settings: Settings,
  target: Store,
  tmp: Store,
  options: CombineRedshiftsOptions,
  warn: Warn,
): Promise<RedshiftSummary> {
  const prepared = await prepareCatalogs(settings, target, tmp, options, warn);
  const { carried, catalogs, tallies } = prepared;
  const labelled = settings.mode === "concatenate" ? undefined : await labelDuplicates(prepared, settings, options);
  const { exchange, nulls } = labelled ?? prepared;
  const rows = sizeOf(exchange, "rows");
  if (rows === 0) throw failure("INVALID_DATA", "no rows are left once stars and duplicates are removed");

  const { columns, steps } = outputLayout(settings, carried, exchange.columns, rows, { nulls, tallies });
  const keys = labelled?.tiles.map(rangesOf) ?? keyRanges(prepared.amounts, BY_NUMBER.order, TASK_BYTES);
  const inputs = keys.map((own) => ({ keys: own }));
  const source = { feed: { exchange, steps }, columns, inputs, bytes: sizeOf(exchange, "bytes") };
  const encoding = { format: settings.format, guardFormulas: options.guardFormulas ?? true };
  async function* chunks(): Chunks {
    let written = 0;
    const onRows = (more: number): void => {
      written += more;
    };
    yield* fileChunks(source, { encoding, label: "writing", warn, onRows }, options);
    checkTotal("writing", written, rows);
    // The table is about to replace any earlier one, whose records must never be taken for its own.
    for (const ending of RECORDS.toReversed()) await settings.folder.at(`${settings.name}.${ending}`).remove();
  }
  await writeWhole(target, options.overwrite ?? false, chunks());
  return {
    file: target.describe(),
    rows,
    catalogs,
    surveys: countsOf(tallies.surveys),
    flags: countsOf(tallies.flags, (flag) => String(Number(flag))),
    outcomes: labelled && countsOf(labelled.tallies.outcomes),
    groups: labelled?.groups,
  };
}

async function combineAndRecord(
  settings: Settings,
  options: CombineRedshiftsOptions,
  warn: Warn,
  warnings: readonly string[],
): Promise<RedshiftSummary> {
  const started = new Date();
  const { name, description, folder, format } = settings;
  const fileOf = (ending: string): Store => folder.at(`${name}.${ending}`);
  for (const file of options.overwrite ? [] : [format, ...RECORDS].map(fileOf))
    if (await file.kindOf())
      throw failure("ALREADY_EXISTS", `the file already exists; ${OVERWRITE_ADVICE}`, { file: file.describe() });

  const summary = await withTmp(folder, options, (tmp) => combine(settings, fileOf(format), tmp, options, warn));
  const record = {
    formatVersion: 1,
    program: `lsdb-ts ${VERSION}`,
    name,
    description,
    started,
    ended: new Date(),
    ...summary,
    warnings,
  };
  const texts = [
    await yamlOf(configOf(settings, `${name}.rules.yaml`, options)),
    await yamlOf(settings.rules),
    `${JSON.stringify(record, null, 2)}\n`,
  ];
  for (const [at, ending] of RECORDS.entries())
    await writeWhole(fileOf(ending), true, [new TextEncoder().encode(texts[at])]);
  return summary;
}

async function run(config: RedshiftConfig | string | URL, options: CombineRedshiftsOptions): Promise<RedshiftSummary> {
  const warnings: string[] = [];
  const warn: Warn = (message) => {
    warnings.push(message);
    (options.onWarning ?? warnOnConsole)(message);
  };
  const settings = await settingsOf(config, options, warn);
  return alone(settings.folder, settings.name, () => combineAndRecord(settings, options, warn, warnings));
}

/** Merges redshift surveys into one sample. `config` is the path of a YAML file, or an object with the same keys. */
export async function combineRedshifts(
  config: RedshiftConfig | string | URL,
  options: CombineRedshiftsOptions = {},
): Promise<RedshiftSummary> {
  checkOptions("combineRedshifts", options, CHECKS);
  return withEmail(
    "combining of redshift catalogs",
    options,
    () => run(config, options),
    ({ file, rows }) => `${file} has ${rows} rows.`,
  );
}
