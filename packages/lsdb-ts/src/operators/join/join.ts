import { type Batch, type Column, itemAt, type Kernels } from "@lsdb-ts/wasm";
import { type Batches, coalesce, collect, collectAll, emptyBatch, mapBatches } from "../../engine/batches.js";
import { ALL_KEYS, type Exchange, readExchange } from "../../engine/exchange/exchange.js";
import type { Context } from "../../engine/stage.js";
import { byPartition, cutsIn, defineOperator, planRows, type RowRequest } from "../../plan/operator.js";
import { batchColumns, columnsNamed } from "../../plan/plan.js";
import { describePixel, type HealpixPixel, INDEX_COLUMN, rangesOf, tileOf } from "../../sky/pixel.js";
import { firstWhere, union, WHOLE_SKY } from "../../sky/ranges.js";
import { MARGIN_DETAIL, surroundings } from "../../sky/surroundings.js";
import { filterSide, narrowPaired, pairedBatches, pairingSpec, rowsInTurn } from "../pairing/node.js";
import type { JoinKeys, JoinPlan, Partners } from "./node.js";
import { LEFT_INDEX } from "./partner-stages.js";
import { findPartners } from "./partners.js";

type HashTable = InstanceType<Kernels["HashTable"]>;

/** Where a batch of left rows finds its right rows, and the keys that then pair them. */
interface RightSide {
  readonly on: JoinPlan["on"];
  readonly columns: readonly Column[];
  /** Names the place in a message. */
  readonly place: string;
  /** Whether what it reads is mostly wanted, so that thinning it first would be wasted. */
  readonly isSelective: boolean;
  read(left: Batch): Batches;
  /** All its rows, if the thread holds them. */
  readonly table?: HashTable;
}

function nearbySide(context: Context, { right, on, reachArcsec }: JoinPlan, cell: HealpixPixel): RightSide {
  const home = tileOf(cell, right.partitions);
  // There is no hint that a margin may serve, since which rows lie just past the reach would depend on how it was built.
  const ranges = reachArcsec ? union(rangesOf(home), surroundings(home, reachArcsec, MARGIN_DETAIL)) : rangesOf(home);
  const read = (): Batches => planRows(context, right, { ranges });
  return { on, columns: batchColumns(right), place: ` of ${describePixel(cell)}`, isSelective: false, read };
}

function exchangedSide(context: Context, plan: JoinPlan, on: JoinKeys, exchange: Exchange): RightSide {
  const columns = [itemAt(exchange.columns, 0), ...batchColumns(plan.right)];
  const selection = JSON.stringify([{ do: "select", columns }]);
  return {
    on: { left: [INDEX_COLUMN, ...on.left], right: [LEFT_INDEX, ...on.right] },
    columns,
    place: "",
    isSelective: true,
    read(left) {
      const bounds = left.keyBounds();
      const rows = readExchange(context, exchange, [itemAt(bounds, 0), itemAt(bounds, 1) + 1n]);
      return mapBatches(rows, (batch) => batch.apply(selection));
    },
  };
}

/** Rows that prove too large to hold, against their estimate, are read again for each batch of left rows. */
async function broadcastSide(
  context: Context,
  { right }: JoinPlan,
  on: JoinKeys,
  { broadcast, exchange }: Extract<Partners, { broadcast: string }>,
): Promise<RightSide> {
  const columns = batchColumns(right);
  const selection = JSON.stringify([{ do: "select", columns }]);
  const read = (): Batches =>
    exchange
      ? mapBatches(readExchange(context, exchange, ALL_KEYS), (batch) => batch.apply(selection))
      : planRows(context, right, { ranges: WHOLE_SKY });
  const table = await context.keep(broadcast, async () => {
    const found = await collect(context, read(), context.roomBytes / 2);
    if (found === "too large") return undefined;
    using rows = found ?? emptyBatch(context, columns);
    return new context.wasm.HashTable(rows, [...on.right]);
  });
  return { on, columns, place: "", isSelective: false, read, table };
}

/** Returns the right rows from the last before the left rows' indexes to the first after them. */
function around(left: Batch, right: Batch): Batch {
  const bounds = left.keyBounds();
  const low = itemAt(bounds, 0);
  const high = itemAt(bounds, 1);
  const own = right.indexes().sort();
  const before = own[firstWhere(own.length, (at) => itemAt(own, at) >= low) - 1] ?? low;
  const after = own[firstWhere(own.length, (at) => itemAt(own, at) > high)] ?? high;
  return right.within(BigUint64Array.of(before, after + 1n));
}

/** Gives just the right rows that some left rows may join. */
async function* neededRows(context: Context, side: RightSide, left: Batch): Batches {
  const { on } = side;
  if (typeof on === "string") return yield* mapBatches(side.read(left), (batch) => around(left, batch));
  using keys = new context.wasm.KeySet(left, [...on.left]);
  yield* mapBatches(side.read(left), (batch) => keys.filter(batch, [...on.right]));
}

async function rightRows(context: Context, side: RightSide, left: Batch): Promise<Batch | undefined | "too large"> {
  const all = side.isSelective ? await collect(context, side.read(left), 2 * context.batchBytes) : "too large";
  if (all !== "too large") return all;
  const needed = neededRows(context, side, left);
  if (left.rows > 1) return collect(context, needed, context.roomBytes);
  return collectAll(context, side.columns, needed, `the right rows that join one row${side.place}`);
}

function joinByKeys(context: Context, plan: JoinPlan, on: JoinKeys, left: Batch, right: HashTable): Batches {
  return pairedBatches(context, context.wasm.Pairing.byKeys(left, [...on.left], right, pairingSpec(context, plan)));
}

/** If the right rows that they need do not fit, the left rows are taken in parts. */
async function* joinBatch(context: Context, plan: JoinPlan, side: RightSide, left: Batch): Batches {
  const { on } = side;
  if (side.table && typeof on !== "string") return yield* joinByKeys(context, plan, on, left, side.table);
  const found = await rightRows(context, side, left);
  if (found === "too large") {
    let bytes = 0;
    for await (using batch of neededRows(context, side, left)) bytes += batch.bytes;
    const step = Math.max(Math.floor((0.75 * left.rows * context.roomBytes) / bytes), 1);
    for (let start = 0; start < left.rows; start += step) {
      using part = left.slice(start, start + step);
      yield* joinBatch(context, plan, side, part);
    }
    return;
  }
  using right = found ?? emptyBatch(context, side.columns);
  if (typeof on === "string") {
    yield* pairedBatches(
      context,
      context.wasm.Pairing.asOf(left, right, JSON.stringify(on), pairingSpec(context, plan)),
    );
  } else {
    using table = new context.wasm.HashTable(right, [...on.right]);
    yield* joinByKeys(context, plan, on, left, table);
  }
}

async function* joinParts(context: Context, plan: JoinPlan, side: RightSide, parts: RowRequest[]): Batches {
  for await (using left of coalesce(context, rowsInTurn(context, plan.left, parts), context.batchBytes / 2))
    if (left.rows > 0) yield* joinBatch(context, plan, side, left);
}

function keysOf({ on }: JoinPlan): JoinKeys {
  return typeof on === "string" ? { left: [], right: [] } : on;
}

defineOperator<JoinPlan>({
  op: "join",
  inputs: ["left", "right"],

  describe({ on, reachArcsec }) {
    const keys = typeof on === "string" ? `the spatial index, ${on}` : `${on.left} = ${on.right}`;
    const reach = reachArcsec === undefined ? "over the whole sky" : `to ${reachArcsec}″ past each partition`;
    return `join on ${keys}, ${reach}`;
  },

  async *rows(context, plan, request) {
    const parts = new Map(byPartition(plan, request));
    const { partners } = plan;
    if (!partners) {
      for (const [cell, part] of parts) yield* joinParts(context, plan, nearbySide(context, plan, cell), [part]);
      return;
    }
    const side =
      "broadcast" in partners
        ? await broadcastSide(context, plan, keysOf(plan), partners)
        : exchangedSide(context, plan, keysOf(plan), partners.byLeftIndex);
    yield* joinParts(context, plan, side, [...parts.values()]);
  },

  narrow(plan, columns) {
    const { left, right } = keysOf(plan);
    return narrowPaired(plan, columns, { left: columnsNamed(plan.left, left), right: columnsNamed(plan.right, right) });
  },

  pushFilter(plan, condition) {
    const dropsLeftRows = plan.keep === "matched" && plan.nest === undefined;
    return filterSide(plan, "left", condition) ?? (dropsLeftRows ? filterSide(plan, "right", condition) : undefined);
  },

  async prepare(plan, preparation) {
    if (plan.reachArcsec !== undefined) return plan;
    return { ...plan, partitions: plan.left.partitions, partners: await findPartners(plan, keysOf(plan), preparation) };
  },

  // Each piece of a join between neighbouring partitions would read the whole right partition.
  cuts: async (plan, cell) => (plan.partners ? cutsIn(plan.left, cell) : []),
  traits: (plan) => ({ exchangedInput: plan.reachArcsec === undefined ? plan.right : undefined }),
});
