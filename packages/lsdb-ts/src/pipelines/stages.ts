// Stages that leave a receipt for each task, so that a later run can skip it.
import { digestOfText, type Store, withSource } from "@lsdb-ts/store";
import { keepReceipt, readReceipt } from "../catalog/write/resume.js";
import { toPlainJson } from "../engine/plain-json.js";
import { type ChoreJob, type ChoreName, type ChorePart, type ChoreResult, runChores } from "../engine/run-chores.js";
import type { RunOptions } from "../engine/run-options.js";
import { checkTotal } from "../engine/spill/write-run.js";
import type { Run, RunsPlan } from "../plan/plan.js";
import type { Workshop } from "./pipeline.js";

/** Every range of keys reads from every run, so more than this are first merged into longer ones. */
const MOST_RUNS = 256;
const RUNS_PER_MERGE = 32;

function nameOf(part: unknown): string {
  return digestOfText(toPlainJson(part));
}

/** Stores are left out, since the folder in which a run works has a new name each time. */
function digestOfSettings(settings: unknown): string {
  const plain: unknown = JSON.parse(toPlainJson(settings));
  return digestOfText(JSON.stringify(plain, (key, value: unknown) => (key === "store" ? undefined : value)));
}

/**
 * Gives each part's result, in order. An earlier run's result is taken only if its task had the same settings, and
 * `isIntact` finds that what it made is still there.
 */
export async function* runStage<Name extends ChoreName>(
  job: ChoreJob<Name>,
  notes: Store | undefined,
  isIntact: (result: ChoreResult<Name>) => Promise<boolean>,
  options: RunOptions,
): AsyncGenerator<ChoreResult<Name>, void> {
  const receipts = notes?.at(job.stage);
  const settings = receipts && digestOfSettings(job.settings);
  const tasks: { readonly part: ChorePart<Name>; readonly name: string; readonly isDone: boolean }[] = [];
  for (const part of job.parts) {
    const name = receipts ? nameOf([settings, part]) : "";
    const kept = receipts && (await readReceipt<ChoreResult<Name>>(receipts, name));
    tasks.push({ part, name, isDone: kept !== undefined && (await isIntact(kept).catch(() => false)) });
  }
  const fresh = runChores({ ...job, parts: tasks.filter(({ isDone }) => !isDone).map(({ part }) => part) }, options);
  try {
    for (const { name, isDone } of tasks) {
      const result = (
        isDone && receipts ? await readReceipt(receipts, name) : (await fresh.next()).value?.[0]
      ) as ChoreResult<Name>;
      if (receipts && !isDone) await keepReceipt(receipts, name, result);
      yield result;
    }
    await fresh.next();
  } finally {
    await fresh.return();
  }
}

export async function areIntact(tmp: Store, runs: readonly Run[]): Promise<boolean> {
  for (const { path, version } of runs)
    if ((await withSource(tmp, path, async (source) => source.version)) !== version) return false;
  return true;
}

/** Merges neighbouring runs, which keeps equal keys in the order of the input. */
export async function withFewRuns(plan: RunsPlan, workshop: Workshop, options: RunOptions): Promise<RunsPlan> {
  const { tmp, notes } = workshop;
  if (plan.runs.length <= MOST_RUNS) return plan;
  const [parts, runs] = [[] as { name: string; runs: Run[] }[], [] as Run[]];
  for (let start = 0; start < plan.runs.length; start += RUNS_PER_MERGE) {
    const group = plan.runs.slice(start, start + RUNS_PER_MERGE);
    parts.push({ name: `merged-${nameOf(group)}`, runs: group });
  }
  const total = (all: readonly Run[], measure: "rows" | "bytes"): number =>
    all.reduce((sum, run) => sum + run[measure], 0);
  const job = {
    chore: "mergeRuns",
    stage: "merging",
    settings: { ...plan, runs: [], ties: [] },
    parts,
    bytes: total(plan.runs, "bytes"),
  } as const;
  for await (const run of runStage(job, notes, (kept) => areIntact(tmp, [kept]), options)) runs.push(run);
  checkTotal("merging", total(runs, "rows"), total(plan.runs, "rows"));
  return withFewRuns({ ...plan, runs }, workshop, options);
}
