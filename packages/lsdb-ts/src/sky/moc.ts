// Multi-order coverage maps, in the three forms of the IVOA standard.
import { checkValue, failure, is, kernels, markedEncoding } from "@lsdb-ts/wasm";
import { type Ranges, spans as spansOf, unionOfSpans } from "./ranges.js";

/** The bytes of a FITS file, text such as "2/177 3/720-723", or cells by order as JSON or an object. */
export type Moc = string | Uint8Array | Readonly<Record<string, ArrayLike<number | bigint>>>;

function badMoc(why: string): Error {
  return failure("INVALID_DATA", `this is not a spatial MOC: ${why}`);
}

function fromText(text: string): Ranges {
  const spans: [bigint, bigint][] = [];
  let order: bigint | undefined;
  for (const word of text.split(/[\s,]+/).filter((part) => part !== "")) {
    const [, newOrder, first, last = first] = /^(?:s?(\d{1,2})\/)?(?:(\d+)(?:-(\d+))?)?$/.exec(word) ?? [];
    if (newOrder !== undefined) order = BigInt(newOrder);
    if (order === undefined || order > 29n || (newOrder === undefined && first === undefined))
      throw badMoc(`"${word.slice(0, 40)}" is not an order or a cell`);
    if (first === undefined || last === undefined) continue;
    if (BigInt(first) > BigInt(last) || BigInt(last) >= 12n << (2n * order))
      throw badMoc(`order ${order} has no cells "${word.slice(0, 40)}"`);
    spans.push([BigInt(first) << (58n - 2n * order), (BigInt(last) + 1n) << (58n - 2n * order)]);
  }
  if (order === undefined) throw badMoc("it is empty");
  return unionOfSpans(spans);
}

/** Parses a MOC in JSON. It is read as text, because a JSON parser would round the cells of the deepest orders. */
function fromJson(given: string): Ranges {
  const text = given.replace(/^\{\s*"s"\s*:(.*)\}$/s, "$1").trim();
  if (!/^\{[\s\d"[\],:]*\}$/.test(text)) throw badMoc("its JSON must give a list of cells for each order");
  return fromText(text.replace(/"(\d+)"\s*:\s*\[/g, " $1/ ").replace(/[{}\]]/g, " "));
}

export function mocRanges(moc: Moc): Ranges {
  checkValue("the MOC", moc, is.either(is.text, is.record));
  if (moc instanceof Uint8Array) {
    const isFits = new TextDecoder().decode(moc.subarray(0, 6)) === "SIMPLE";
    return isFits
      ? [...kernels().readMoc(moc)]
      : mocRanges(new TextDecoder(markedEncoding(moc) ?? "utf-8").decode(moc));
  }
  if (typeof moc === "string") {
    const text = moc.replace(/^[ \t]*#.*/gm, "").trim();
    return text.startsWith("{") ? fromJson(text) : fromText(text);
  }
  const isExact = (cells: unknown): boolean =>
    (Array.isArray(cells) || ArrayBuffer.isView(cells)) &&
    Array.from(cells as ArrayLike<unknown>).every((cell) => typeof cell === "bigint" || Number.isSafeInteger(cell));
  if (!Object.values(moc).every(isExact))
    throw badMoc("each order needs a list of whole numbers, as bigints above 2^53");
  return fromText(
    Object.entries(moc)
      .map(([order, cells]) => `${order}/ ${Array.from(cells).join(" ")}`)
      .join(" "),
  );
}

function shiftOf(order: number): bigint {
  return BigInt(58 - 2 * order);
}

/** Returns the first order whose cells can make up the ranges exactly. */
export function mocOrder(ranges: Ranges): number {
  const bits = ranges.reduce((all, bound) => all | bound, 0n);
  let order = 0;
  while (bits % (1n << shiftOf(order)) !== 0n) order++;
  return order;
}

/** Returns the fewest cells that make up the ranges: for each order that has any, ascending, its spans of cells. */
export function mocCells(ranges: Ranges): Map<number, [first: bigint, last: bigint][]> {
  const cells = new Map<number, [bigint, bigint][]>();
  let left = [...spansOf(ranges)];
  for (let order = 0; left.length > 0; order++) {
    const shift = shiftOf(order);
    const own: [bigint, bigint][] = [];
    left = left.flatMap(([start, end]): [bigint, bigint][] => {
      const first = (start + (1n << shift) - 1n) >> shift;
      const past = end >> shift;
      if (first >= past) return start < end ? [[start, end]] : [];
      own.push([first, past - 1n]);
      return [
        [start, first << shift],
        [past << shift, end],
      ];
    });
    if (own.length > 0) cells.set(order, own);
  }
  return cells;
}

const FITS_BLOCK = 2880;

/** Returns the zeros that end a FITS table of this many 64-bit values. */
export function fitsPadding(values: number): Uint8Array {
  return new Uint8Array((FITS_BLOCK - ((8 * values) % FITS_BLOCK)) % FITS_BLOCK);
}

/** Returns the pieces of a FITS file of MOC 2.0. */
export function mocFile(ranges: Ranges, order: number): Uint8Array[] {
  const view = new DataView(new ArrayBuffer(8 * ranges.length));
  for (const [at, bound] of ranges.entries()) view.setBigUint64(8 * at, bound);
  return [kernels().integerTableStart(ranges.length, order), new Uint8Array(view.buffer), fitsPadding(ranges.length)];
}

/** Adds a cell to ranges, all of which lie before it. */
export function appendCell(ranges: bigint[], order: number, cell: bigint): void {
  const start = cell << shiftOf(order);
  if (ranges.at(-1) === start) ranges.pop();
  else ranges.push(start);
  ranges.push((cell + 1n) << shiftOf(order));
}
