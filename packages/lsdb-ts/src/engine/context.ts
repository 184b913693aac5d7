import { randomId } from "@lsdb-ts/store";
import { kernels } from "@lsdb-ts/wasm";
import type { Plan } from "../plan/plan.js";
import type { Surroundings } from "../tables/open-table.js";
import type { Answerer } from "./callbacks.js";
import { type Allowance, ownAllowance } from "./memory.js";
import { call } from "./operators/call.js";
import { crossmatch, unchosen } from "./operators/crossmatch.js";
import { groups } from "./operators/groups.js";
import { join } from "./operators/join.js";
import type { Batches, Context, Request } from "./operators/operator.js";
import { concat, margin, region, steps } from "./operators/row-wise.js";
import { scan } from "./operators/scan.js";
import type { RunOptions } from "./run-options.js";
import { runs } from "./spill/read-runs.js";

/** How long a task may hold its thread before timers and signals get a turn. */
const TURN_MS = 50;
let turnStart = performance.now();

export async function checkpoint(signal?: AbortSignal): Promise<void> {
  if (performance.now() - turnStart > TURN_MS) {
    await new Promise((resume) => setTimeout(resume));
    turnStart = performance.now();
  }
  signal?.throwIfAborted();
}

type Operators = {
  [Op in Plan["op"]]: (context: Context, plan: Extract<Plan, { op: Op }>, request: Request) => Batches;
};

const OPERATORS: Operators = { scan, runs, region, steps, crossmatch, unchosen, join, concat, groups, call, margin };

function run(context: Context, plan: Plan, request: Request): Batches {
  return (OPERATORS[plan.op] as (context: Context, plan: Plan, request: Request) => Batches)(context, plan, request);
}

/** Without a signal, as in a worker, nothing else needs the thread. */
export function createContext(
  allowance: Allowance,
  signal?: AbortSignal,
  answer: Answerer = async () => [],
  scratchName = randomId(),
): Context {
  const context: Context = {
    wasm: kernels(),
    ...allowance,
    scratchName,
    signal,
    call: answer,
    rows: (plan, request) => run(context, plan, request),
    checkpoint: async () => signal && checkpoint(signal),
  };
  return context;
}

/** What reading a plain table on this thread needs. */
export function surroundingsOf(
  options: Pick<RunOptions, "signal" | "memoryLimit">,
  warn: (message: string) => void,
): Surroundings {
  return { batchBytes: ownAllowance(options).batchBytes, checkpoint: () => checkpoint(options.signal), warn };
}
