// What the nodes of matches and joins share.

import type { Code } from "@lsdb-ts/nested/steps";
import { type Batch, type Column, itemAt, type Kernels, subColumns } from "@lsdb-ts/wasm";
import type { Batches } from "../../engine/batches.js";
import type { Context } from "../../engine/stage.js";
import { planRows, type RowRequest } from "../../plan/operator.js";
import type { Plan } from "../../plan/plan.js";
import { INDEX_COLUMN } from "../../sky/pixel.js";
import { area, intersect, WHOLE_SKY } from "../../sky/ranges.js";
import { keepColumns, keepRows, translated } from "../steps/node.js";

/** Where a column of the result comes from. */
export type PairedColumn =
  | { readonly from: "left" | "right"; readonly column: string; readonly name: string }
  | { readonly from: "distance" | "chiSquare" | "rightOrdinal"; readonly name: string };

export interface PairedPlan extends Plan {
  readonly left: Plan;
  readonly right: Plan;
  /** Which left rows give output. */
  readonly keep: "matched" | "all" | "unmatched";
  readonly outputs: readonly PairedColumn[];
  /** With this, there is one row for each left row, and the other outputs are in a nest of this name. */
  readonly nest?: string;
}

/** Narrows the plan to `columns`. Each side also keeps what the pairing itself needs. */
export function narrowPaired<Node extends PairedPlan>(
  plan: Node,
  columns: Column[],
  needs: Record<"left" | "right", Column[]>,
): Node {
  const nested = subColumns(columns.find(({ name }) => name === plan.nest)?.type ?? "Null") ?? [];
  const kept = plan.outputs.flatMap((output) => {
    const among = plan.nest !== undefined && output.from !== "left" ? nested : columns;
    const column = among.find(({ name }) => name === output.name);
    return column ? [{ output, column }] : [];
  });
  const narrowed = (side: "left" | "right"): Plan => {
    const used = kept.flatMap(({ output, column }) => (output.from === side ? { ...column, name: output.column } : []));
    return keepColumns(plan[side], [...used, ...needs[side]]);
  };
  const outputs = kept.map(({ output }) => output);
  return { ...plan, columns, outputs, left: narrowed("left"), right: narrowed("right") };
}

/** Applies a condition to one side, if it reads only that side's columns. */
export function filterSide(plan: PairedPlan, side: "left" | "right", condition: Code): Plan | undefined {
  const sourceOf = (name: string): string | undefined =>
    plan.outputs.flatMap((output) => (output.from === side && output.name === name ? output.column : []))[0];
  const own = translated(condition, sourceOf);
  return own && { ...plan, [side]: keepRows(plan[side], own) };
}

/** Tells the pairing kernel what to make of its pairs. */
export function pairingSpec({ batchBytes }: Context, { keep, outputs, nest }: PairedPlan): string {
  const index = { from: "left", column: INDEX_COLUMN, name: INDEX_COLUMN };
  return JSON.stringify({ keep, nest, batchBytes, outputs: [index, ...outputs] });
}

/** Gives the batches of a pairing, and frees it. */
export async function* pairedBatches(context: Context, started: ReturnType<Kernels["Pairing"]["byKeys"]>): Batches {
  using pairing = started;
  for (let pairs = pairing.nextBatch(); pairs; pairs = pairing.nextBatch()) {
    yield pairs;
    await context.checkCancelled();
  }
}

/** Gives an input's rows for each of some parts in turn, so that they come as they would from a task for each. */
export async function* rowsInTurn(context: Context, input: Plan, parts: Iterable<RowRequest>): Batches {
  for (const part of parts) yield* planRows(context, input, part);
}

/** Gives batches that each have all the rows of any index that they have, so a row can be told from its duplicates. */
export async function* closedBatches(context: Context, plan: Plan, request: RowRequest): Batches {
  using seen = new context.wasm.BatchList();
  let middle: bigint | undefined;
  for await (using batch of planRows(context, plan, request)) {
    seen.push(batch);
    if (seen.bytes > 4 * context.batchBytes && area(request.ranges) > 1) {
      using all = seen.join() as Batch;
      const indexes = all.indexes().sort();
      middle = itemAt(indexes, indexes.length >> 1);
      break;
    }
  }
  const whole = seen.join();
  if (whole) yield whole;
  if (middle === undefined) return;
  const parts = [
    [0n, middle],
    [middle, middle + 1n],
    [middle + 1n, itemAt(WHOLE_SKY, 1)],
  ];
  for (const part of parts)
    yield* closedBatches(context, plan, { ...request, ranges: intersect(request.ranges, part) });
}
