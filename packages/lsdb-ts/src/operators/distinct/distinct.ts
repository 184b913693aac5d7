import { type DropDuplicatesOptions, distinctGrouping, ROW_NUMBER } from "@lsdb-ts/nested/steps";
import { type Column, failure, namesOf } from "@lsdb-ts/wasm";
import { mapBatches } from "../../engine/batches.js";
import { type Exchange, readExchange } from "../../engine/exchange/exchange.js";
import { gather } from "../../engine/exchange/gather.js";
import { memoryShare } from "../../engine/exchange/spill.js";
import { outputsOf } from "../../engine/scheduler.js";
import { byPartition, defineOperator } from "../../plan/operator.js";
import { batchColumns, type Plan, type PlanShape, positionColumns, shapeOf } from "../../plan/plan.js";
import { lacksSharedFolder, numberedSlices, regroup } from "../../plan/regroup/regroup.js";
import { spillRows } from "../../plan/regroup/stages.js";
import { planSource } from "../../plan/source.js";
import { keepColumns } from "../steps/node.js";

/** One row for each distinct key in the whole sky. */
export interface DistinctPlan extends PlanShape {
  readonly op: "distinct";
  readonly input: Plan;
  readonly keys: readonly Column[];
  readonly keep: DropDuplicatesOptions["keep"];
  /** The rows that stay, by their spatial index. Preparing the plan finds them. */
  readonly kept?: Exchange;
}

export function distinctRows(input: Plan, keys: readonly Column[], keep: DistinctPlan["keep"]): DistinctPlan {
  return { ...shapeOf(input), op: "distinct", input, keys, keep };
}

defineOperator<DistinctPlan>({
  op: "distinct",
  inputs: ["input"],
  describe: ({ keys }) => `drop duplicates of ${namesOf(keys).join(", ")}`,

  async *rows(context, plan, request) {
    const { kept, coordinates } = plan;
    if (!kept) throw failure("INTERNAL", "duplicates were not looked for before the rows were read");
    const names = namesOf(batchColumns(plan));
    const isChecked = request.checkPositions && positionColumns(plan).length === 2;
    for (const [, { ranges }] of byPartition(plan, request))
      yield* mapBatches(readExchange(context, kept, ranges), (rows) => {
        if (isChecked) rows.checkPositions(JSON.stringify(coordinates));
        return rows.select(names);
      });
  },

  narrow: (plan, columns) => ({ ...plan, columns, input: keepColumns(plan.input, [...columns, ...plan.keys]) }),

  async prepare(plan, preparation) {
    const carried = batchColumns(plan);
    const { aggregation, made, after } = distinctGrouping(plan.keys, carried, plan.keep);
    const input = await planSource(plan.input, {}, preparation.options);
    const { source, options } = await regroup(input, { aggregation }, made, preparation);
    const work = numberedSlices(source);
    const tasks = Array.isArray(work.inputs) ? work.inputs.length : 1;
    const isUnshared = lacksSharedFolder(preparation.options);
    const memoryBytes = isUnshared ? Number.MAX_SAFE_INTEGER : memoryShare(source.bytes, tasks);
    const target = { store: preparation.temporaryFolder(), order: 0, isBytes: false, memoryBytes };
    const settings = { ...target, feed: { ...source.feed, steps: after } };
    const spills = outputsOf({ ...work, stage: spillRows, label: "placing", settings }, options);
    const columns = [...carried, { name: ROW_NUMBER, type: "Int64" }];
    const { exchange } = await gather({ ...target, columns, ties: [ROW_NUMBER] }, spills, options);
    return { ...plan, kept: exchange, partitions: plan.input.partitions };
  },

  traits: ({ input }) => ({ exchangedInput: input }),
});
