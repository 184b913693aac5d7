import { kernels } from "@lsdb-ts/wasm";
import type { Plan } from "../plan/plan.js";
import { crossmatch } from "./operators/crossmatch.js";
import type { Batches, Context, Request } from "./operators/operator.js";
import { scan } from "./operators/scan.js";

export const BATCH_BYTES = 32 * 2 ** 20;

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

function run(context: Context, plan: Plan, request: Request): Batches {
  switch (plan.op) {
    case "scan":
      return scan(context, plan, request);
    case "crossmatch":
      return crossmatch(context, plan, request);
  }
}

/** Without a signal, as in a worker, nothing else needs the thread. */
export function createContext(batchBytes: number, signal?: AbortSignal): Context {
  const context: Context = {
    wasm: kernels(),
    batchBytes,
    rows: (plan, request) => run(context, plan, request),
    checkpoint: async () => signal && checkpoint(signal),
  };
  return context;
}
