// Combine Redshift Catalogs: prepare each survey, label the duplicates, and write one table with its records.
import { isLocation, OVERWRITE_ADVICE, STORAGE_CHECKS, type Store, writeWhole } from "@lsdb-ts/store";
import { type Batch, batchFromIpc, checkOptions, failure, is, kernels, type OptionChecks } from "@lsdb-ts/wasm";
import { streams } from "../../catalog/results.js";
import { type Warn, warnOnConsole } from "../../catalog/state.js";
import type { WriteCsvOptions } from "../../catalog/write/file.js";
import type { Counted } from "../../engine/chores/redshifts.js";
import { RUN_CHECKS } from "../../engine/run-options.js";
import { checkTotal } from "../../engine/spill/write-run.js";
import { ROW_BITS, type Tally } from "../../engine/tallies.js";
import type { RunsPlan } from "../../plan/plan.js";
import type { HealpixPixel } from "../../sky/pixel.js";
import { encodeTable } from "../../tables/encode-table.js";
import { VERSION } from "../../version.js";
import { yamlOf } from "../config.js";
import { alone, EMAIL_CHECKS, type EmailOptions, type PipelineOptions, withEmail, withTmp } from "../pipeline.js";
import { configOf, type RedshiftConfig, type Settings, settingsOf } from "./config.js";
import { labelDuplicates } from "./duplicates.js";
import { outputLayout, storedColumns } from "./layout.js";
import { type CatalogSummary, type Prepared, prepareCatalogs } from "./prepare.js";

export interface CombineRedshiftsOptions extends WriteCsvOptions, EmailOptions, Pick<PipelineOptions, "tmpDir"> {}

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
  tmpDir: isLocation,
};

const RECORDS = ["config.yaml", "rules.yaml", "run.json"] as const;
/** A cell of order 19 spans 2²⁰ keys. */
const [SLICE_ORDER, SLICE_BITS] = [19, 20];

/** Cells that hold the rows when they are keyed by their numbers. */
function slicesOf({ catalogs }: Prepared): HealpixPixel[] {
  return catalogs.flatMap(({ rowsRead }, number) =>
    Array.from({ length: Math.floor(rowsRead / 2 ** SLICE_BITS) + 1 }, (_, at) => ({
      order: SLICE_ORDER,
      pixel: number * 2 ** (ROW_BITS - SLICE_BITS) + at,
    })),
  );
}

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
  const { runs, carried, catalogs, tallies } = prepared;
  const stacked: RunsPlan = {
    op: "runs",
    store: tmp.spec,
    runs,
    ties: [],
    columns: storedColumns(settings, carried),
    partitions: slicesOf(prepared),
  };
  const labelled =
    settings.mode === "concatenate" ? undefined : await labelDuplicates(stacked, prepared, settings, tmp, options);
  const [plan, counted]: [RunsPlan, Counted] = [
    labelled?.plan ?? stacked,
    { nulls: (labelled ?? prepared).nulls, tallies },
  ];
  const rows = plan.runs.reduce((total, run) => total + run.rows, 0);
  if (rows === 0) throw failure("INVALID_DATA", "no rows are left once stars and duplicates are removed");

  const [wasm, { columns, steps }] = [kernels(), outputLayout(settings, carried, plan, rows, counted)];
  async function* batches(): AsyncGenerator<Batch> {
    let written = 0;
    for await (const [stream] of streams(plan, { stage: "writing" }, options)) {
      using stored = batchFromIpc(wasm, [stream]);
      written += stored.rows;
      yield stored.apply(JSON.stringify(steps));
    }
    checkTotal("writing", written, rows);
    // The table is about to replace any earlier one, whose records must never be taken for its own.
    for (const ending of RECORDS.toReversed()) await settings.folder.at(`${settings.name}.${ending}`).remove();
  }
  const encoding = { format: settings.format, columns, guardFormulas: options.guardFormulas ?? true, warn };
  await writeWhole(target, options.overwrite ?? false, encodeTable(wasm, encoding, batches()));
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
