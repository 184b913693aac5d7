// Finds the candidates of batches of primaries, in every other catalog.

import { type Batch, failure, type Kernels, LsdbError, namesOf } from "@lsdb-ts/wasm";
import { type Batches, drain } from "../../engine/batches.js";
import type { Context } from "../../engine/stage.js";
import type { RowRequest } from "../../plan/operator.js";
import { positionColumns } from "../../plan/plan.js";
import { INDEX_COLUMN } from "../../sky/pixel.js";
import { type Probes, probesOf, type Vicinity, withNearbyRows } from "../pairing/nearby.js";
import { leftSlices, neighbourhoodsOf } from "../pairing/neighbourhoods.js";
import { type CounterpartsPlan, othersOf } from "./node.js";

export type Groups = InstanceType<Kernels["CounterpartGroups"]>;

/** Even the least memory limit leaves this much for candidates, and again for one group. */
const LEAST_ROOM = 16 * 2 ** 20;

function tooLarge(reason: string): LsdbError {
  return failure("TOO_LARGE", `${reason}; use a smaller radius, fewer catalogs or a higher memory limit`);
}

/** Runs a kernel that weighs groups. Its only complaint about its arguments is that a group does not fit. */
export function weighed<Result>(weigh: () => Result): Result {
  try {
    return weigh();
  } catch (error) {
    throw error instanceof LsdbError && error.code === "INVALID_ARGUMENT" ? tooLarge(error.reason) : error;
  }
}

/** Returns false if the candidates do not fit. */
async function addCandidates(
  context: Context,
  plan: CounterpartsPlan,
  vicinity: Vicinity,
  rows: Batch,
  groups: Groups,
): Promise<boolean> {
  using positions = rows.select([INDEX_COLUMN, ...namesOf(positionColumns(plan.primary))]);
  using numbered = context.wasm.numberedRows(positions);
  let fits = true;
  for (const [at, other] of othersOf(plan).entries()) {
    // biome-ignore lint/correctness/useYield: It keeps what it finds, and gives no rows.
    async function* add(piece: Batch, nearby: Batch, probes: Probes): Batches {
      fits &&= groups.addCandidates(at, piece, probes, nearby);
    }
    if (fits) await drain(withNearbyRows(context, vicinity, other, numbered, add));
  }
  return fits;
}

/** Halves the primaries until their candidates fit. */
async function* groupsOfRows(
  context: Context,
  plan: CounterpartsPlan,
  vicinity: Vicinity,
  rows: Batch,
): AsyncGenerator<Groups, void> {
  {
    using probes = probesOf(context, vicinity, rows);
    const room = Math.max(context.roomBytes, LEAST_ROOM);
    using groups = new context.wasm.CounterpartGroups(rows, probes, JSON.stringify(plan.model), room);
    if (await addCandidates(context, plan, vicinity, rows, groups)) return yield groups;
    if (rows.rows === 1) throw tooLarge(`${groups.crowding(0)} to hold`);
  }
  using first = rows.slice(0, rows.rows >> 1);
  using second = rows.slice(first.rows, rows.rows);
  for (const half of [first, second]) yield* groupsOfRows(context, plan, vicinity, half);
}

/** Gives the request's primaries in order, with their candidates. Each is freed when the next is asked for. */
export async function* groupsOf(
  context: Context,
  plan: CounterpartsPlan,
  request: RowRequest,
): AsyncGenerator<Groups, void> {
  const rule = { radiusArcsec: plan.model.radiusArcsec, offsetArcsec: plan.offsetArcsec };
  for (const neighbourhood of neighbourhoodsOf(plan, othersOf(plan), request)) {
    const vicinity = { left: plan.primary, cell: neighbourhood.cell, rule };
    for await (using rows of leftSlices(context, plan, plan.primary, neighbourhood))
      yield* groupsOfRows(context, plan, vicinity, rows);
  }
}
