// Pairs batches of left rows with every right row that lies near them.
import { type Batch, failure } from "@lsdb-ts/wasm";
import { batchColumns, type Plan } from "../../plan/plan.js";
import { describePixel, type HealpixPixel, rangesOf } from "../../sky/pixel.js";
import { area, intersect, type Ranges, union } from "../../sky/ranges.js";
import { type Batches, type Context, collect } from "./operator.js";

/** Above this many batches' worth of right rows, the left rows are taken in smaller groups. */
const RIGHT_BATCHES = 6;
const MOST_RIGHT_BYTES = 1.25 * 2 ** 30;

/** How far narrowing to float32 can move a position from its spatial index, in arcseconds. */
const FLOAT32_ERROR = 0.06;

export interface Vicinity {
  readonly left: Plan;
  readonly right: Plan;
  /** Holds every left row. */
  readonly cell: HealpixPixel;
  readonly arcsec: number;
}

function positionError({ columns, coordinates }: Plan): number {
  return columns.some(({ name, type }) => type === "Float32" && [coordinates?.ra, coordinates?.dec].includes(name))
    ? FLOAT32_ERROR
    : 0;
}

/** Reading across small gaps is cheaper than finding the rows between them. */
function fillGaps(cover: Ranges, cell: HealpixPixel): Ranges {
  const inside = intersect(cover, rangesOf(cell));
  if (area(inside) * 2 > area(rangesOf(cell))) return union(cover, rangesOf(cell));
  const span = inside.length === 0 ? [] : [inside[0] ?? 0n, inside.at(-1) ?? 0n];
  return area(inside) * 2 > area(span) ? union(cover, span) : cover;
}

/** Gives `combine` the left rows, in pieces if need be, each with the right rows within reach of it. */
export async function* withNearbyRows(
  context: Context,
  vicinity: Vicinity,
  left: Batch,
  combine: (left: Batch, right: Batch) => Batches,
): Batches {
  const { cell, arcsec } = vicinity;
  const coverOf = (rows: Batch): Ranges => fillGaps([...context.wasm.coverNear(rows, arcsec)], cell);
  const near = { cell, arcsec: arcsec + positionError(vicinity.left) + positionError(vicinity.right) };
  const ranges = coverOf(left);
  const readRight = (mostBytes: number): ReturnType<typeof collect> =>
    collect(context, context.rows(vicinity.right, { ranges, near, checkPositions: true }), mostBytes);

  let found = await readRight(RIGHT_BATCHES * context.batchBytes);
  if (found === "too large") {
    using sorted = left.sortByIndex();
    using first = sorted.slice(0, sorted.rows >> 1);
    using second = sorted.slice(first.rows, sorted.rows);
    // With a wide radius both halves reach the same rows, and splitting would only read them twice.
    if (first.rows > 0 && Math.min(area(coverOf(first)), area(coverOf(second))) < 0.75 * area(ranges)) {
      yield* withNearbyRows(context, vicinity, first, combine);
      return yield* withNearbyRows(context, vicinity, second, combine);
    }
    found = await readRight(MOST_RIGHT_BYTES);
  }
  if (found === "too large") {
    const reason = `over 1.25 GiB of right rows lie within ${arcsec}″ of one spot in ${describePixel(cell)}`;
    throw failure("INVALID_ARGUMENT", `${reason}; use a smaller radius or load fewer columns`);
  }
  using right = found ?? context.wasm.Batch.empty(JSON.stringify(batchColumns(vicinity.right)));
  yield* combine(left, right);
}
