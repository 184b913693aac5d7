import type { Column } from "@lsdb-ts/wasm";
import type { Callback } from "../../engine/callbacks.js";
import type { Plan, PlanShape } from "../../plan/plan.js";

/** What a user's function makes of the rows. */
export interface CallPlan extends PlanShape {
  readonly op: "call";
  readonly input: Plan;
  /** A map, or with `nearbyArcsec` the right side of a match. */
  readonly other?: Plan;
  readonly callback: Callback;
  /** Whether the function must see a whole partition at once. */
  readonly isWhole: boolean;
  /** With this, it is still run on whole partitions, but sees each in batches. */
  readonly inPieces?: boolean;
  readonly nearbyArcsec?: number;
  /** All that the function reads, if that is known. Any other input column passes through it or is dropped. */
  readonly reads?: readonly Column[];
}
