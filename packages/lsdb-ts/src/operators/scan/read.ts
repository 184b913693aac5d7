import { openStore } from "@lsdb-ts/store";
import { type Batch, itemAt, scanParquet } from "@lsdb-ts/wasm";
import { type Batches, collect } from "../../engine/batches.js";
import type { Context } from "../../engine/stage.js";
import { leafPaths } from "../../hats/partitions.js";
import type { StoredTable } from "../../hats/table.js";
import type { RowRequest } from "../../plan/operator.js";
import { batchColumns, coordinatesAmong } from "../../plan/plan.js";
import { contains, coverageOf, type HealpixPixel, overlapping, rangesOf, startOf } from "../../sky/pixel.js";
import { area, firstWhere, intersect, type Ranges, subtract } from "../../sky/ranges.js";
import type { Margin, ScanPlan } from "./node.js";
import { screenFor } from "./screen.js";

interface Leaf {
  readonly table: StoredTable;
  readonly partition: HealpixPixel;
  /** Unset for every row. */
  readonly ranges?: Ranges;
}

async function* readLeaf(
  context: Context,
  plan: ScanPlan,
  request: RowRequest,
  { table, partition, ranges }: Leaf,
): Batches {
  const store = openStore(table.store, context.signal);
  const sky = {
    coordinates: plan.table.coordinates,
    index: table.index,
    partition: table.isMargin ? undefined : ([partition.order, partition.pixel] as const),
    checkPositions: (request.checkPositions ?? false) && coordinatesAmong(plan.columns, plan.coordinates) !== undefined,
  };
  const columns = batchColumns(plan);
  const screen = screenFor(columns, plan.conditions);
  for (const path of await leafPaths(table, partition)) {
    await context.checkCancelled();
    const source = await store.open(path);
    try {
      for await (const batch of scanParquet(
        context.wasm,
        source,
        { columns, batchBytes: context.batchBytes, sky, skip: plan.skip, screen },
        ranges,
      )) {
        yield batch;
        await context.checkCancelled();
      }
    } finally {
      source.close();
    }
  }
}

async function* readLeaves(context: Context, plan: ScanPlan, request: RowRequest): Batches {
  for (const partition of overlapping(plan.partitions, request.ranges)) {
    const ranges = intersect(request.ranges, rangesOf(partition));
    const isWhole = ranges.length === 2 && subtract(rangesOf(partition), ranges).length === 0;
    yield* readLeaf(context, plan, request, { table: plan.table, partition, ranges: isWhole ? undefined : ranges });
  }
}

/** The margin's partition that holds all that the request needs from outside it, if there is one. */
function marginPartition(margin: Margin | undefined, { near }: RowRequest): HealpixPixel | undefined {
  if (!margin || !near || near.arcsec > margin.thresholdArcsec) return undefined;
  return overlapping(margin.table.partitions, rangesOf(near.cell)).find((partition) => contains(partition, near.cell));
}

function hasRepeats(sorted: BigUint64Array): boolean {
  return sorted.some((index, row) => index === sorted[row + 1]);
}

/** Rows come in the order of the partitions, and in stored order within each. */
export async function* scanRows(context: Context, plan: ScanPlan, request: RowRequest): Batches {
  const home = marginPartition(plan.margin, request);
  if (!home || !plan.margin) return yield* readLeaves(context, plan, request);
  const inside = { ...request, ranges: intersect(request.ranges, rangesOf(home)) };
  const outside = subtract(request.ranges, rangesOf(home));
  // A margin can outlive some of its catalog's partitions, and their rows must not come back.
  const ranges = intersect(outside, coverageOf(overlapping(plan.partitions, outside)));
  const marginLeaf = { table: plan.margin.table, partition: home, ranges };
  const found =
    area(ranges) === 0
      ? undefined
      : await collect(context, readLeaf(context, plan, request, marginLeaf), context.batchBytes);
  if (found === undefined) return yield* readLeaves(context, plan, inside);
  if (found === "too large") return yield* readLeaves(context, plan, request);

  using unsorted: Batch = found;
  using rows = unsorted.sortByIndex();
  const indexes = rows.indexes();
  // Stored order breaks ties between rows at one index, and margins do not promise to keep it.
  if (hasRepeats(indexes)) return yield* readLeaves(context, plan, request);
  const before = firstWhere(indexes.length, (row) => itemAt(indexes, row) >= startOf(home));
  if (before > 0) yield rows.slice(0, before);
  yield* readLeaves(context, plan, inside);
  if (before < rows.rows) yield rows.slice(before, rows.rows);
}
