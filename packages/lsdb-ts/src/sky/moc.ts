// Multi-order coverage maps, in the three forms of the IVOA standard.
import { checkValue, failure, is, kernels, markedEncoding } from "@lsdb-ts/wasm";
import { type Ranges, unionOfSpans } from "./ranges.js";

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
