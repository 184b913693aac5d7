// Prepares a join over the whole sky. Both sides meet in exchanges by the fingerprints of their keys, and the right
// rows then go through a third, to the places of their left rows. So the result keeps the left side's order.
// A right side that fits in memory needs none of that: it is broadcast.

import { isRemote, randomId } from "@lsdb-ts/store";
import { itemAt, kernels } from "@lsdb-ts/wasm";
import { ALL_KEYS, type Exchange, sizeOf } from "../../engine/exchange/exchange.js";
import { type Filled, gather, keyRanges } from "../../engine/exchange/gather.js";
import { memoryShare } from "../../engine/exchange/spill.js";
import { isOnCluster, resourcesFor } from "../../engine/job.js";
import { ownAllowance } from "../../engine/memory.js";
import { type RunOptions, unreported } from "../../engine/run-options.js";
import { outputsOf, runJob } from "../../engine/scheduler.js";
import { estimateBytes, type Preparation } from "../../plan/operator.js";
import { batchColumns, columnsNamed, type Plan } from "../../plan/plan.js";
import { demandOf, planSource } from "../../plan/source.js";
import type { HealpixPixel } from "../../sky/pixel.js";
import { isScan } from "../scan/scan.js";
import { keepColumns } from "../steps/node.js";
import { isSteps } from "../steps/steps.js";
import type { JoinKeys, JoinPlan, Partners } from "./node.js";
import {
  countJoinable,
  FINGERPRINT,
  type KeyedSide,
  LEFT_INDEX,
  listFingerprints,
  spillByFingerprint,
  spillByLeftIndex,
} from "./partner-stages.js";

/** Fingerprints are counted in cells of this order, of which they fill 8,192. */
const COUNTED_ORDER = 5;
/** A side with no more rows than this has its fingerprints sent to every task, to thin the other side. */
const FEW_ROWS = 2 ** 18;
/** A right side that was spilled, and is no larger than this share of a batch, is broadcast from there. */
const BROADCAST_SHARE = 1 / 16;
/** Each thread reads a broadcast side for itself, so past this it is quicker to share the work out. */
const MOST_BROADCAST_BYTES = 128 * 2 ** 20;
/** The rows are held twice while they are joined up, and their hash table comes on top. */
const BROADCAST_COPIES = 3;
const PAIRING_BYTES = 8 * 2 ** 20;

function keysOnly(plan: Plan, keys: readonly string[]): Plan {
  return keepColumns(plan, columnsNamed(plan, keys));
}

/** On a cluster with no shared folder, only a small exchange is begun, and it has nowhere else to go. */
function memoryFor(bytes: number, tasks: number, options: RunOptions): number {
  const isUnshared = isOnCluster(options) && options.tmpDir === undefined;
  return isUnshared ? Number.MAX_SAFE_INTEGER : memoryShare(bytes, tasks);
}

/** Reads only the keys, to spare reading the other columns of partitions that have no partner. */
async function cellsThatJoin(side: KeyedSide, options: RunOptions): Promise<readonly HealpixPixel[]> {
  const plan = keysOnly(side.plan, side.keys);
  if (!side.wanted || estimateBytes(plan) >= estimateBytes(side.plan)) return plan.partitions;
  const source = await planSource(plan, { keepsPartitions: true }, options);
  const job = { ...source, stage: countJoinable, label: "keys", settings: { ...side, plan } };
  const cells: HealpixPixel[] = [];
  for await (const [{ counts }, slice] of runJob(job, options))
    cells.push(...slice.cells.filter((_, at) => itemAt(counts, at) > 0));
  return cells;
}

async function spillSide(
  side: KeyedSide,
  isRight: boolean,
  bytesInAll: number,
  preparation: Preparation,
): Promise<Filled> {
  const { options } = preparation;
  const source = await planSource(side.plan, { cells: await cellsThatJoin(side, options), bytesInAll }, options);
  const memoryBytes = memoryFor(source.bytes, source.inputs.length, options);
  const target = { store: preparation.temporaryFolder(), order: COUNTED_ORDER, isBytes: true, memoryBytes };
  const job = { ...source, stage: spillByFingerprint, label: "keys", settings: { ...side, ...target, isRight } };
  const columns = [{ name: FINGERPRINT, type: "Int64" }, ...batchColumns(isRight ? side.plan : { columns: [] })];
  return gather({ ...target, columns }, outputsOf(job, options), options);
}

async function fingerprintsIfFew({ exchange, rows }: Filled, options: RunOptions): Promise<BigUint64Array | undefined> {
  if (rows > FEW_ROWS) return undefined;
  const job = { stage: listFingerprints, label: "keys", settings: exchange, inputs: [ALL_KEYS], bytes: 0 };
  let found: BigUint64Array | undefined;
  for await (const { fingerprints } of outputsOf(job, unreported(options))) found = fingerprints;
  return found;
}

async function sendToLeft(
  left: Filled,
  right: Filled,
  distinctKeys: readonly string[] | undefined,
  { options, temporaryFolder }: Preparation,
): Promise<Exchange> {
  using amounts = new (kernels().CellCounts)(COUNTED_ORDER);
  for (const side of [left, right]) amounts.addPairs(side.amounts);
  const inputs = keyRanges(amounts.pairs(), COUNTED_ORDER, PAIRING_BYTES);
  const bytes = sizeOf(left.exchange, "bytes") + sizeOf(right.exchange, "bytes");
  const target = {
    store: temporaryFolder(),
    order: 0,
    isBytes: false,
    memoryBytes: memoryFor(bytes, inputs.length, options),
  };
  const settings = { ...target, left: left.exchange, right: right.exchange, distinctKeys };
  const job = { stage: spillByLeftIndex, label: "pairing", settings, inputs, bytes };
  const columns = [{ name: LEFT_INDEX, type: "Int64" }, ...right.exchange.columns.slice(1)];
  return (await gather({ ...target, columns }, outputsOf(job, options), options)).exchange;
}

function isStored(plan: Plan): boolean {
  return isSteps(plan) ? isStored(plan.input) : isScan(plan);
}

/** Whether every thread had better read the whole right side. For a much smaller left side, thinning it reads less. */
function mayReadAfresh(plan: JoinPlan, options: RunOptions): boolean {
  const { bytes, stores = [], isCostly } = demandOf(plan.right);
  if (!isStored(plan.right) || isCostly || stores.some(isRemote) || bytes > 4 * estimateBytes(plan.left)) return false;
  const { budget } = resourcesFor({ ...demandOf(plan), tasks: Number.POSITIVE_INFINITY, isCollected: true }, options);
  return bytes <= Math.min(budget.roomBytes / BROADCAST_COPIES, MOST_BROADCAST_BYTES);
}

export async function findPartners(plan: JoinPlan, on: JoinKeys, preparation: Preparation): Promise<Partners> {
  const { options } = preparation;
  if (mayReadAfresh(plan, options)) return { broadcast: randomId() };
  const leftSide = { plan: keysOnly(plan.left, on.left), keys: on.left };
  const rightSide = { plan: plan.right, keys: on.right };
  // The smaller side goes first, since what it holds may spare most of the work on the other.
  const isLeftFirst = estimateBytes(leftSide.plan) < estimateBytes(rightSide.plan);
  const bytes = estimateBytes(leftSide.plan) + estimateBytes(rightSide.plan);
  const early = isLeftFirst ? await spillSide(leftSide, false, bytes, preparation) : undefined;
  const wanted = early && (await fingerprintsIfFew(early, options));
  const right = await spillSide({ ...rightSide, wanted }, true, bytes, preparation);
  if (sizeOf(right.exchange, "bytes") <= BROADCAST_SHARE * ownAllowance(options).batchBytes)
    return { broadcast: randomId(), exchange: right.exchange };
  const left =
    early ??
    (await spillSide({ ...leftSide, wanted: await fingerprintsIfFew(right, options) }, false, bytes, preparation));
  const distinctKeys = plan.keep === "unmatched" ? on.right : undefined;
  return { byLeftIndex: await sendToLeft(left, right, distinctKeys, preparation) };
}
