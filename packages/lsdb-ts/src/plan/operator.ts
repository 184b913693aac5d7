// All that the planner and the engine know of any operator.

import type { Code } from "@lsdb-ts/nested/steps";
import type { StoreSpec } from "@lsdb-ts/store";
import { type Column, failure } from "@lsdb-ts/wasm";
import type { Batches } from "../engine/batches.js";
import type { Callback } from "../engine/callbacks.js";
import type { RunOptions } from "../engine/run-options.js";
import type { Context } from "../engine/stage.js";
import type { StoredTable } from "../hats/table.js";
import { type HealpixPixel, overlapping, rangesOf } from "../sky/pixel.js";
import { intersect, type Ranges } from "../sky/ranges.js";
import type { Plan } from "./plan.js";

export interface RowRequest {
  readonly ranges: Ranges;
  /** Rows farther than this from the cell are of no use and may be left out, so a margin can serve. */
  readonly near?: { readonly cell: HealpixPixel; readonly arcsec: number };
  /** The caller will do geometry, so a bad position is an error. */
  readonly checkPositions?: boolean;
}

/** A spatial index at which a partition can be cut without changing the order of its rows. */
export interface Cut {
  readonly index: bigint;
  /** The rows since the cut before. */
  readonly rows: number;
}

export interface Preparation {
  readonly options: RunOptions;
  /** Makes a folder that every worker can reach, and that lasts as long as the prepared plan. */
  temporaryFolder(): StoreSpec;
}

export interface Operator<Node extends Plan> {
  readonly op: Node["op"];
  /** The fields of its node that hold other plans. */
  readonly inputs: readonly string[];
  /** Returns its line in `explain`. */
  describe(plan: Node): string;
  /** Gives the rows in the request, partition by partition. */
  rows(context: Context, plan: Node, request: RowRequest): Batches;
  /** Returns a plan of the same rows that has at least `columns`, and asks its inputs for no more than it must. */
  narrow(plan: Node, columns: Column[]): Plan;
  /** Returns the plan with a row filter applied beneath it, if that gives the same rows. */
  pushFilter?(plan: Node, condition: Code): Plan | undefined;
  /** Finds whatever its tasks must know of the whole sky. Its inputs have been prepared. */
  prepare?(plan: Node, preparation: Preparation): Promise<Node>;
  /** Says where a partition can be cut into tasks. The last cut is at its end. Without this, none is ever cut. */
  cuts?(plan: Node, cell: HealpixPixel): Promise<Cut[]>;
  /** Estimates the bytes that running all of it decodes. By default, that is the sum over its inputs. */
  estimateBytes?(plan: Node): number;
  traits?(plan: Node): Traits;
}

/** Facts about one node, which decide where a plan runs and whether it fits. */
export interface Traits {
  /** The stored table that it reads. */
  readonly table?: StoredTable;
  /** One call to its kernel may take long, however few the rows. */
  readonly isCostly?: boolean;
  /** It gives every row that it reads or is given, and no others. */
  readonly keepsRows?: boolean;
  /** It holds a whole partition of this input at once. */
  readonly wholeInput?: Plan;
  /** It reads all of this input, through an exchange, whatever part of the sky is asked for. */
  readonly exchangedInput?: Plan;
  readonly closure?: Callback;
}

const operators = new Map<string, Operator<Plan>>();

/** Registers an operator, and returns a test for its nodes. */
export function defineOperator<Node extends Plan>(operator: Operator<Node>): (plan: Plan) => plan is Node {
  operators.set(operator.op, operator);
  return (plan): plan is Node => plan.op === operator.op;
}

export function operatorOf({ op }: Plan): Operator<Plan> {
  const operator = operators.get(op);
  if (!operator) throw failure("INTERNAL", `no operator is named "${op}"`);
  return operator;
}

export function namedInputs(plan: Plan): [role: string, input: Plan][] {
  const fields = Object.entries(plan) as [string, Plan | undefined][];
  return operatorOf(plan).inputs.flatMap((role) => {
    const input = fields.find(([name]) => name === role)?.[1];
    return input ? [[role, input]] : [];
  });
}

export function inputsOf(plan: Plan): Plan[] {
  return namedInputs(plan).map(([, input]) => input);
}

export function mapInputs<Node extends Plan>(plan: Node, change: (input: Plan) => Plan): Node {
  return { ...plan, ...Object.fromEntries(namedInputs(plan).map(([role, input]) => [role, change(input)])) };
}

export function traitsOf(plan: Plan): Traits {
  return operatorOf(plan).traits?.(plan) ?? {};
}

/** Returns the traits of every node in a plan. */
export function allTraits(plan: Plan): Traits[] {
  return [traitsOf(plan), ...inputsOf(plan).flatMap(allTraits)];
}

export function planRows(context: Context, plan: Plan, request: RowRequest): Batches {
  return operatorOf(plan).rows(context, plan, request);
}

export async function cutsIn(plan: Plan, cell: HealpixPixel): Promise<Cut[]> {
  return (await operatorOf(plan).cuts?.(plan, cell)) ?? [];
}

const estimates = new WeakMap<Plan, number>();

/** Returns a rough figure for the bytes that running the whole plan decodes. */
export function estimateBytes(plan: Plan): number {
  const bytes =
    estimates.get(plan) ??
    operatorOf(plan).estimateBytes?.(plan) ??
    inputsOf(plan).reduce((total, input) => total + estimateBytes(input), 0);
  estimates.set(plan, bytes);
  return bytes;
}

/** Gives the request cut to each of the plan's partitions that it touches. */
export function* byPartition(
  plan: Pick<Plan, "partitions">,
  request: RowRequest,
): Generator<[HealpixPixel, RowRequest]> {
  for (const cell of overlapping(plan.partitions, request.ranges))
    yield [cell, { ...request, ranges: intersect(request.ranges, rangesOf(cell)) }];
}
