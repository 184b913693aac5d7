// Turns a plan as the user wrote it into one that tasks can run.

import type { StoreSpec } from "@lsdb-ts/store";
import { environmentVariable, warnOnConsole } from "@lsdb-ts/wasm";
import { SMALL_JOB_BYTES } from "../engine/executors/choose.js";
import { isOnCluster } from "../engine/job.js";
import type { RunOptions } from "../engine/run-options.js";
import { allTraits, estimateBytes, namedInputs, operatorOf, type Preparation } from "../plan/operator.js";
import type { Plan } from "../plan/plan.js";
import { TemporaryFolder, tmpDirOf } from "../temporary/folder.js";
import { keepColumns, withColumns } from "./steps/node.js";
import { pushFilters } from "./steps/push-filters.js";
import "./index.js";

/** Returns the plan as it will run. Only tests turn the rewrites off, to show that they change no result. */
export function optimise(plan: Plan, wanted = plan.columns): Plan {
  if (environmentVariable("LSDB_TS_NO_PUSH_DOWN")) return withColumns(plan, wanted);
  return keepColumns(pushFilters(plan), wanted);
}

/** A plan that is ready to run, for as long as it is not disposed of. */
export interface PreparedPlan extends AsyncDisposable {
  readonly plan: Plan;
  /** The options to run it with. */
  readonly options: RunOptions;
}

async function prepareAll(plan: Plan, preparation: Preparation): Promise<Plan> {
  let ready = plan;
  for (const [role, input] of namedInputs(plan)) ready = { ...ready, [role]: await prepareAll(input, preparation) };
  return (await operatorOf(ready).prepare?.(ready, preparation)) ?? ready;
}

/** A large exchange needs files that every worker can reach, and only `tmpDir` can give a cluster those. */
function runnableOptions(plan: Plan, options: RunOptions): RunOptions {
  const hasExchange = allTraits(plan).some(({ exchangedInput }) => exchangedInput);
  const isLarge = hasExchange && estimateBytes(plan) >= SMALL_JOB_BYTES;
  if (!isLarge || !isOnCluster(options) || options.tmpDir !== undefined) return options;
  warnOnConsole("this join runs here and not on the cluster; to share it, name a shared folder in --tmp-dir or tmpDir");
  return { ...options, executor: undefined };
}

/** Only the `wanted` columns are made. */
export async function prepare(written: Plan, given: RunOptions, wanted = written.columns): Promise<PreparedPlan> {
  given.signal?.throwIfAborted();
  const optimised = optimise(written, wanted);
  const options = runnableOptions(optimised, given);
  const folders: TemporaryFolder[] = [];
  const temporaryFolder = (): StoreSpec => {
    const folder = new TemporaryFolder(tmpDirOf(options));
    folders.push(folder);
    return folder.store.spec;
  };
  const dispose = async (): Promise<void> => {
    for (const folder of folders) await folder[Symbol.asyncDispose]();
  };
  try {
    const plan = await prepareAll(optimised, { options, temporaryFolder });
    return { plan, options, [Symbol.asyncDispose]: dispose };
  } catch (error) {
    await dispose();
    throw error;
  }
}
