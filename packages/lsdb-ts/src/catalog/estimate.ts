import { checkOptions } from "@lsdb-ts/wasm";
import { memoryLimitOf } from "../engine/memory.js";
import { RUN_CHECKS, type RunOptions } from "../engine/run-options.js";
import { optimise } from "../operators/prepare.js";
import { type PartitionSize, partitionSizes } from "../plan/cost.js";
import type { Plan } from "../plan/plan.js";
import { planSource } from "../plan/source.js";

/** Every partition that is touched counts whole, so a small search reads less. */
export interface CostEstimate {
  readonly tasks: number;
  readonly rowsToRead: number;
  readonly bytesToRead: number;
  /** Among all the inputs, by the memory that its loaded columns take. Unset if nothing is read. */
  readonly largestPartition?: PartitionSize;
  /** How many tasks would run at once. */
  readonly workers: number;
  /** About the most that this process would take, if the rows are written or taken in batches. */
  readonly peakMemoryBytes: number;
  readonly memoryLimit: number;
}

export async function estimateCost(written: Plan, options: RunOptions): Promise<CostEstimate> {
  checkOptions("estimateCost", options, RUN_CHECKS);
  const plan = optimise(written);
  let rowsToRead = 0;
  let bytesToRead = 0;
  let largestPartition = undefined as PartitionSize | undefined;
  for await (const [size] of partitionSizes(plan, plan.partitions, options.signal)) {
    rowsToRead += size.rows;
    bytesToRead += size.diskBytes;
    if (size.memoryBytes > (largestPartition?.memoryBytes ?? -1)) largestPartition = size;
  }
  const { inputs, resources } = await planSource(plan, {}, options);
  const { budget } = resources;
  return {
    tasks: inputs.length,
    rowsToRead,
    bytesToRead,
    largestPartition,
    workers: budget.concurrency,
    peakMemoryBytes: Math.round(budget.workingBytes),
    memoryLimit: Math.round(memoryLimitOf(options)),
  };
}
