import { type Batch, type Column, itemAt, namesOf } from "@lsdb-ts/wasm";
import { type Batches, drain } from "../../engine/batches.js";
import type { Context } from "../../engine/stage.js";
import { countPrepared } from "../../plan/count.js";
import { cutsIn, defineOperator } from "../../plan/operator.js";
import { columnsNamed, type Plan, type PlanShape, positionColumns } from "../../plan/plan.js";
import { type HealpixPixel, INDEX_COLUMN, overlapping, rangesOf } from "../../sky/pixel.js";
import { type Probes, type Reach, withNearbyRows } from "../pairing/nearby.js";
import { leftSlices, neighbourhoodsOf } from "../pairing/neighbourhoods.js";
import { keepColumns, keepRows, translated } from "../steps/node.js";

/** No search goes past the circle that would hold this many of the other's rows, were they spread over the whole sky. */
const HORIZON_ROWS = 400;
/** The first search aims at this many rows, which is about twice what a measurement takes. */
const FIRST_ROWS = 64;
const WIDENING = 3;
const ARCSEC_PER_RADIAN = 648_000 / Math.PI;

/** The rows of its input, each with another catalog's density at its position, and whether that catalog covers it. */
export interface DensityPlan extends PlanShape {
  readonly op: "density";
  readonly input: Plan;
  readonly other: Plan;
  /** How the input's rows move before they are measured. */
  readonly movement: Pick<Reach, "motion" | "offsetArcsec">;
  readonly names: readonly [density: string, covered: string];
  /** Preparing the plan counts these, unless they are known. */
  readonly otherRows?: number;
}

/** `partitions` must hold every row of the input. */
export function withDensity(
  input: Plan,
  parts: Pick<DensityPlan, "other" | "movement" | "names" | "otherRows" | "partitions">,
): DensityPlan {
  const [density, covered] = parts.names;
  const columns = [...input.columns, { name: density, type: "Float64" }, { name: covered, type: "Boolean" }];
  return { ...parts, op: "density", input, columns, coordinates: input.coordinates };
}

function probeColumns({ input, movement: { motion } }: DensityPlan): Column[] {
  return [...positionColumns(input), ...columnsNamed(input, [motion?.pmra, motion?.pmdec])];
}

/** Returns the radius, in arcseconds, of a circle that is this share of the sky. */
function radiusOfShare(share: number): number {
  return 2 * Math.asin(Math.sqrt(Math.min(share, 1))) * ARCSEC_PER_RADIAN;
}

/** Guesses from the size of the other's leaves here. The guess decides only how much is read, and never the result. */
function firstRadius({ other, otherRows = 0 }: DensityPlan, cell: HealpixPixel): number {
  const leaves = overlapping(other.partitions, rangesOf(cell));
  if (leaves.length === 0) return Number.POSITIVE_INFINITY;
  const leafShare = 1 / (12 * 4 ** itemAt(leaves, leaves.length >> 1).order);
  return radiusOfShare((FIRST_ROWS * leafShare * other.partitions.length) / otherRows);
}

async function measured(context: Context, plan: DensityPlan, cell: HealpixPixel, rows: Batch): Promise<Batch> {
  const { input, other, movement, otherRows = 0 } = plan;
  const horizon = radiusOfShare(HORIZON_ROWS / otherRows);
  using densities = new context.wasm.Densities(rows.rows, horizon);
  using positions = rows.select([INDEX_COLUMN, ...namesOf(probeColumns(plan))]);
  using numbered = context.wasm.numberedRows(positions);
  // biome-ignore lint/correctness/useYield: It keeps what it finds, and gives no rows.
  async function* measure(piece: Batch, nearby: Batch, probes: Probes): Batches {
    densities.measure(piece, probes, nearby, JSON.stringify(other.coordinates));
  }
  for (let radius = firstRadius(plan, cell); ; radius *= WIDENING) {
    using waiting = densities.waiting(numbered);
    if (waiting.rows === 0) return densities.addedTo(rows, ...plan.names);
    const rule = { ...movement, radiusArcsec: Math.min(radius, horizon) };
    await drain(withNearbyRows(context, { left: input, cell, rule }, other, waiting, measure));
  }
}

export const isDensity = defineOperator<DensityPlan>({
  op: "density",
  inputs: ["input", "other"],
  describe: ({ names }) => `measure ${names[0]} from the nearest rows`,

  async *rows(context, plan, request) {
    for (const neighbourhood of neighbourhoodsOf(plan, [plan.other], request))
      for await (using rows of leftSlices(context, plan, plan.input, neighbourhood))
        yield await measured(context, plan, neighbourhood.cell, rows);
  },

  narrow(plan, columns) {
    if (!columns.some(({ name }) => plan.names.includes(name))) return keepColumns(plan.input, columns);
    const input = keepColumns(plan.input, [...columns, ...probeColumns(plan)]);
    const other = keepColumns(plan.other, positionColumns(plan.other));
    return { ...plan, input, other, columns: [...input.columns, ...columnsNamed(plan, plan.names)] };
  },

  pushFilter(plan, condition) {
    const own = translated(condition, (name) => (plan.names.includes(name) ? undefined : name));
    return own && { ...plan, input: keepRows(plan.input, own) };
  },

  prepare: async (plan, { options }) => ({
    ...plan,
    otherRows: plan.otherRows ?? (await countPrepared(keepColumns(plan.other, []), options)),
  }),
  cuts: (plan, cell) => cutsIn(plan.input, cell),
  traits: () => ({ isCostly: true }),
});
