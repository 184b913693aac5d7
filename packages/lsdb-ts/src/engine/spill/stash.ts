import { randomId } from "@lsdb-ts/store";
import { temporaryFolder } from "#platform";
import { type Plan, type RunsPlan, shapeOf } from "../../plan/plan.js";
import type { Context, Request } from "../operators/operator.js";
import { spill } from "./write-run.js";

/**
 * Copies the rows of a request to temporary files, from which any part can be read cheaply. In a Parquet file with
 * no page index, reaching a row means decompressing every list before it.
 */
export async function stash(
  context: Context,
  plan: Plan,
  request: Request,
): Promise<{ readonly plan: RunsPlan } & AsyncDisposable> {
  const store = temporaryFolder().at(`${context.scratchName}-${randomId()}`);
  const remove = (): Promise<void> => store.remove();
  try {
    const { runs } = await spill(context, store, "run", context.rows(plan, request), { order: 0, isBytes: false });
    return { plan: { ...shapeOf(plan), op: "runs", store: store.spec, runs, ties: [] }, [Symbol.asyncDispose]: remove };
  } catch (error) {
    await remove();
    throw error;
  }
}
