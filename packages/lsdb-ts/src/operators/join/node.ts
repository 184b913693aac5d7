import { failure, kernels, resolvePath } from "@lsdb-ts/wasm";
import type { Exchange } from "../../engine/exchange/exchange.js";
import { batchColumns, type Plan } from "../../plan/plan.js";
import { alignedPartitions, flatLayout, type Layout } from "../pairing/layout.js";
import type { PairedPlan } from "../pairing/node.js";

export type Direction = "backward" | "forward" | "nearest";

export interface JoinKeys {
  readonly left: readonly string[];
  readonly right: readonly string[];
}

/** Where the tasks of a join over the whole sky find their right rows. */
export type Partners =
  /** The exchange's key is the index of a left row that may join them. */
  | { readonly byLeftIndex: Exchange }
  /** Each thread holds them all, under this name. It reads them from the exchange if there is one, or else afresh. */
  | { readonly broadcast: string; readonly exchange?: Exchange };

/** Each left row with the right rows that have its keys, or with the one that is next in the spatial index. */
export interface JoinPlan extends PairedPlan {
  readonly op: "join";
  readonly on: JoinKeys | Direction;
  /** How far past the right partition to look. Unset means the whole sky. */
  readonly reachArcsec?: number;
  /** Preparing a join over the whole sky sets this. */
  readonly partners?: Partners;
}

export type Join = Pick<JoinPlan, "left" | "right" | "on" | "reachArcsec">;

function checkKeys({ left, right, on }: Join): void {
  if (typeof on === "string") return;
  if (on.left.length === 0 || on.left.length !== on.right.length)
    throw failure("INVALID_ARGUMENT", "a join needs as many keys on the left as on the right, and at least one");
  const keysOf = (side: Plan, names: readonly string[]): string => {
    const paths = names.map((name) => resolvePath(batchColumns(side), name));
    const nested = paths.find(({ nest }) => nest);
    if (nested) throw failure("INVALID_ARGUMENT", "a sub-column cannot be a key", { column: nested.column.name });
    return JSON.stringify(paths.map(({ column }) => column));
  };
  // Joining no rows finds keys whose types cannot be equal.
  using leftKeys = kernels().Batch.empty(keysOf(left, on.left));
  using rightKeys = kernels().Batch.empty(keysOf(right, on.right));
  kernels().joinRows(leftKeys, rightKeys, '"inner"').free();
}

export function joinPlan(join: Join, keep: JoinPlan["keep"], layout: Layout): JoinPlan {
  checkKeys(join);
  const { left, right, on, reachArcsec } = join;
  const needsRight = keep === "matched" || typeof on === "string";
  const partitions =
    reachArcsec === undefined ? left.partitions : alignedPartitions(left, right, needsRight ? reachArcsec : undefined);
  return { op: "join", ...join, keep, ...layout, partitions };
}

/** Returns the right rows whose keys no left row has, over the whole sky. */
export function unjoinedRight({ left, right }: Join, on: JoinKeys): Plan {
  const reversed = { left: right, right: left, on: { left: on.right, right: on.left } };
  return joinPlan(reversed, "unmatched", flatLayout(right, [], false));
}
