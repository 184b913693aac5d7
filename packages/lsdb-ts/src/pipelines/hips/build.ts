// Makes a HiPS catalog. The input is read once; a few more passes run over temporary files.

import { publish, readText, STORAGE_CHECKS, type StorageChoice, type Store, storeAt, writeFile } from "@lsdb-ts/store";
import { checkOptions, failure, is, namesOf, type OptionChecks, parseBytes } from "@lsdb-ts/wasm";
import { availableCores, machineMemory } from "#platform";
import { type Warn, warnOnConsole } from "../../catalog/state.js";
import { checkTotal } from "../../engine/batches.js";
import { SMALL_JOB_BYTES } from "../../engine/executors/choose.js";
import { MIN_LIMIT } from "../../engine/memory.js";
import { RUN_CHECKS, type RunOptions, type StageReport } from "../../engine/run-options.js";
import { VERSION } from "../../version.js";
import { inputPath, placeOf } from "../config.js";
import { findSource } from "../import-source.js";
import { EMAIL_CHECKS, type EmailOptions, withEmail, withTmp } from "../pipeline.js";
import { sum } from "../selection/density.js";
import { tileHeader } from "../selection/stages.js";
import { ALLSKY_DEPTHS, type SliceSummary, tileRows } from "../selection/tiles.js";
import { type HipsConfig, type Settings, settingsOf } from "./config.js";
import { writeCoverage } from "./coverage.js";
import { metadataXml, previewPage, propertiesText } from "./descriptions.js";
import { type Intake, intakeOf, sortInput } from "./input.js";
import { placementOf } from "./placement.js";

export interface HipsOptions extends RunOptions, StorageChoice, EmailOptions {
  /** As `output.overwrite`: replaces an earlier HiPS catalog, once the new one is whole. */
  readonly overwrite?: boolean;
}

export interface HipsSummary extends SliceSummary {
  readonly folder: string;
  readonly rowsRead: number;
  readonly window: readonly [min: number, max: number];
  /** Written, and in the window but left over by the quotas. */
  readonly rows: number;
  readonly rowsLeft: number;
}

const CHECKS: OptionChecks<HipsOptions> = {
  ...RUN_CHECKS,
  ...STORAGE_CHECKS,
  ...EMAIL_CHECKS,
  overwrite: is.flag,
};

async function isHipsFolder(target: Store): Promise<boolean> {
  const properties = (await target.kindOf()) === "folder" ? ((await readText(target, "properties")) ?? "") : "";
  return /^dataproduct_type\s*=\s*catalog\s*$/m.test(properties) && /^hips_order\s*=/m.test(properties);
}

async function checkTarget(target: Store, overwrite: boolean): Promise<void> {
  const kind = await target.kindOf();
  const file = target.describe();
  if (kind === undefined || (kind === "folder" && (await target.isEmpty()))) return;
  if (!(await isHipsFolder(target)))
    throw failure("ALREADY_EXISTS", "this is not empty and not a HiPS catalog, so it will not be replaced", { file });
  if (!overwrite)
    throw failure(
      "ALREADY_EXISTS",
      "a HiPS catalog already exists here; to replace it, pass --overwrite or set output.overwrite",
      { file },
    );
}

/** The `cluster` block is an upper bound, which the caller's own options override. */
function resourcesOf({ cluster = {} }: Settings, bytes: number, options: HipsOptions, warn: Warn): RunOptions {
  const { mode, n_workers: workers, threads_per_worker: threads = 1, memory_per_worker: memory } = cluster;
  if (options.executor) return {};
  if (mode === "slurm")
    warn("cluster.mode is slurm, but this run stays on this machine; start Dask in the allocation and pass --dask");
  const total = memory === undefined ? undefined : (parseBytes(String(memory)) ?? 0) * (workers ?? 3);
  return {
    workers:
      options.workers ??
      (workers && bytes >= SMALL_JOB_BYTES ? Math.min(workers * threads, availableCores()) : undefined),
    memoryLimit: options.memoryLimit ?? (total && Math.max(Math.min(total, machineMemory()), MIN_LIMIT)),
  };
}

async function fill(
  output: Store,
  tmp: Store,
  settings: Settings,
  intake: Intake,
  options: RunOptions,
  warn: Warn,
): Promise<Omit<HipsSummary, "folder">> {
  const sortedInput = await sortInput(intake, tmp, options, warn);
  const { window, ranked, ...placement } = await placementOf(sortedInput, intake, settings, options, warn);
  const columns = namesOf(intake.shown);
  const inWindow = sum(placement.densities.get(0)?.counts ?? []);
  const written = await tileRows(ranked, { ...placement, columns, output, isExposed: false, tmp }, options);
  const rows = sum(Object.values(written.depthTotals));
  if (placement.slices.depths.length > 0) checkTotal("placing", rows, inWindow);
  if (rows < inWindow)
    warn(
      `the quotas left ${inWindow - rows} rows of the window unwritten; set keep_leftovers to put them in the deepest level`,
    );

  // Aladin Lite draws nothing until both have loaded.
  for (const depth of ALLSKY_DEPTHS.filter((own) => !written.depthTotals[own]))
    await writeFile(output, `Norder${depth}/Allsky.tsv`, tileHeader(columns, 0, inWindow));
  const { level_limit: limit, moc_order: mocOrder = limit } = settings.algorithm;
  await writeCoverage(output, placement.densities, Math.min(mocOrder, limit));
  for (const name of ["metadata.xml", "Metadata.xml"])
    await writeFile(output, name, metadataXml(settings.output.cat_name, intake.shown, intake.coordinates));
  await writeFile(output, "index.html", previewPage(settings));
  await writeFile(output, "properties", propertiesText(settings, rows));
  return { ...written, rowsRead: sortedInput.count, window, rows, rowsLeft: inWindow - rows };
}

async function run(config: HipsConfig | string | URL, given: HipsOptions): Promise<HipsSummary> {
  const started = new Date();
  const log: string[] = [];
  const stages: StageReport[] = [];
  const note = (message: string): void => void log.push(`${new Date().toISOString()} ${message}\n`);
  const warn: Warn = (message) => {
    note(`warning: ${message}`);
    (given.onWarning ?? warnOnConsole)(message);
  };
  const onReport = (report: StageReport): void => {
    note(`${report.stage}: ${report.rows} rows in ${report.seconds.toFixed(2)} s`);
    stages.push(report);
    given.onReport?.(report);
  };
  const settings = await settingsOf(config, given, warn);
  const target = storeAt(settings.output.out_dir, given);
  const overwrite = Boolean(given.overwrite || settings.output.overwrite);
  await checkTarget(target, overwrite);
  const file = typeof config === "string" || config instanceof URL ? config : undefined;
  const paths = await Promise.all([settings.input.paths].flat().map((path) => inputPath(path, file, given)));
  const source = await findSource(paths, target, given, warn);
  const inside = source.files.find(({ id }) => id.startsWith(`${target.id}/`));
  if (inside)
    throw failure("INVALID_ARGUMENT", "this input lies inside the output, which would be replaced", {
      file: inside.describe(),
    });
  const options = { ...given, ...resourcesOf(settings, source.bytes, given, warn), onReport };
  const intake = await intakeOf(settings, source, options, warn);
  return publish(target, overwrite && isHipsFolder, async ({ store, notes }) => {
    const summary = await withTmp(notes, options, (tmp) => fill(store, tmp, settings, intake, options, warn));
    const { keys: _, ...echo } = settings;
    const input = { ...echo.input, paths: paths.map((path) => placeOf(storeAt(path, given))) };
    const telemetry = {
      formatVersion: 1,
      program: `lsdb-ts ${VERSION}`,
      mode: echo.algorithm.selection_mode,
      started,
      ended: new Date(),
      ...summary,
      stages,
    };
    // JSON is YAML too, so this is a config that repeats the run.
    await writeFile(
      store,
      "arguments",
      `${JSON.stringify({ ...echo, input, output: { ...echo.output, out_dir: placeOf(target) } }, null, 2)}\n`,
    );
    await writeFile(store, "telemetry.json", `${JSON.stringify(telemetry, null, 2)}\n`);
    await writeFile(store, "process.log", log.join(""));
    return { ...summary, folder: target.describe() };
  });
}

/** Spreads a table over HEALPix depths for a sky viewer. `config` is the path of a YAML file, or an object with the same keys. */
export async function buildHips(config: HipsConfig | string | URL, options: HipsOptions = {}): Promise<HipsSummary> {
  checkOptions("buildHips", options, CHECKS);
  return withEmail(
    "HiPS catalog",
    options,
    () => run(config, options),
    ({ folder, rows }) => `${folder} has ${rows} rows.`,
  );
}

/** Throws if a key or a value is wrong. It reads no data. */
export async function checkHipsConfig(
  config: HipsConfig | string | URL,
  options: Pick<HipsOptions, "storageOptions" | "onWarning"> = {},
): Promise<void> {
  checkOptions("checkHipsConfig", options, { ...STORAGE_CHECKS, onWarning: is.callable });
  await settingsOf(config, options, options.onWarning ?? warnOnConsole);
}
