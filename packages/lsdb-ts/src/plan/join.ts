import { failure, kernels, resolvePath } from "@lsdb-ts/wasm";
import { alignedPartitions, flatLayout, type Layout } from "./pairs.js";
import { batchColumns, type JoinPlan, type Plan } from "./plan.js";

export interface Join {
  readonly left: Plan;
  readonly right: Plan;
  readonly on: JoinPlan["on"];
  /** Unset means the whole sky. */
  readonly reachArcsec?: number;
}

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
  return {
    op: "join",
    ...join,
    keep,
    ...layout,
    partitions:
      reachArcsec === undefined
        ? left.partitions
        : alignedPartitions(left, right, needsRight ? reachArcsec : undefined),
  };
}

/** The right rows whose keys no left row has, over the whole sky. */
export function unjoinedRight({ left, right }: Join, on: { left: readonly string[]; right: readonly string[] }): Plan {
  return joinPlan(
    { left: right, right: left, on: { left: on.right, right: on.left } },
    "unmatched",
    flatLayout(right, [], false),
  );
}
