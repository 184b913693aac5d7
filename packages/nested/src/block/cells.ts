// Reads Arrow data as JavaScript values.
import { itemAt } from "@lsdb-ts/wasm";
import { type Data, DataType, Precision, Vector } from "apache-arrow";
import type { Scalar } from "../expression/program.js";
import { type Block, placed } from "./block.js";
import { itemsOf, offsetsOf } from "./data.js";
import { copyOfArray, type TypedArray } from "./infer.js";

/** A cell as plain data. A nest is an array of objects. */
export type Value = Scalar | Uint8Array | Value[] | { [name: string]: Value };

export type Reader<T> = (row: number) => T;

/** Returns the numbers as they lie in memory, nulls and all, if the data is of a type that has such an array. */
export function rawNumbers({ type, values, length }: Data): TypedArray | undefined {
  const isPlain = DataType.isInt(type) || (DataType.isFloat(type) && type.precision !== Precision.HALF);
  return isPlain ? (values as TypedArray).subarray(0, length) : undefined;
}

function decimalText(words: Uint32Array, scale: number): string {
  const whole = BigInt.asIntN(
    words.length * 32,
    words.reduceRight((sum, word) => (sum << 32n) | BigInt(word), 0n),
  );
  if (scale <= 0) return String(whole * 10n ** BigInt(-scale));
  const digits = String(whole < 0n ? -whole : whole).padStart(scale + 1, "0");
  return `${whole < 0n ? "-" : ""}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

export function spanReader(list: Data): { items: Data; span: Reader<[start: number, end: number]> } {
  if (DataType.isFixedSizeList(list.type))
    return { items: itemAt(list.children, 0), span: (row) => [row * list.stride, (row + 1) * list.stride] };
  const offsets = offsetsOf(list);
  const first = itemAt(offsets, 0);
  return { items: itemsOf(list), span: (row) => [itemAt(offsets, row) - first, itemAt(offsets, row + 1) - first] };
}

function presentReader(data: Data): Reader<Value> {
  const { type } = data;
  const numbers = rawNumbers(data);
  if (numbers) return (row) => numbers[row] ?? null;
  if (DataType.isStruct(type)) {
    const fields = type.children.map(({ name }, at) => [name, cellReader(itemAt(data.children, at))] as const);
    return (row) => Object.fromEntries(fields.map(([name, read]) => [name, read(row)]));
  }
  if (DataType.isList(type) || DataType.isFixedSizeList(type) || DataType.isMap(type)) {
    const { items, span } = spanReader(data);
    const read = cellReader(items);
    return (row) => {
      const [start, end] = span(row);
      return Array.from({ length: end - start }, (_, at) => read(start + at));
    };
  }
  if (DataType.isDecimal(type))
    return (row) =>
      decimalText((data.values as Uint32Array).subarray(row * data.stride, (row + 1) * data.stride), type.scale);
  if (DataType.isTimestamp(type))
    return (row) => new Date(Number((itemAt(data.values as BigInt64Array, row) * 1000n) / 1000n ** BigInt(type.unit)));
  const vector = new Vector([data]);
  if (DataType.isDate(type)) return (row) => new Date(vector.get(row) as number);
  return (row) => {
    const value: unknown = vector.get(row);
    // Arrow gives bytes as a view, through which the frame could be changed.
    return (ArrayBuffer.isView(value) ? copyOfArray(value as TypedArray) : value) as Value;
  };
}

export function cellReader(data: Data): Reader<Value> {
  if (DataType.isNull(data.type)) return () => null;
  const read = presentReader(data);
  return data.nullCount === 0 ? read : (row) => (data.getValid(row) ? read(row) : null);
}

/** Returns the values of one column. */
export function valuesOf(block: Block, position = 0): Value[] {
  const values: Value[] = [];
  for (const [{ length, data }] of placed(block)) {
    const read = cellReader(itemAt(data, position));
    for (let row = 0; row < length; row++) values.push(read(row));
  }
  return values;
}

/**
 * Some of the data's values for arithmetic, with null floats as NaN. Integers with a null come as an array, so they
 * stay exact. Typed arrays are views of `numbers`, which are the data's own or a copy of them.
 */
export function arrayReader(
  data: Data,
  numbers: TypedArray | undefined,
): (start: number, end: number) => TypedArray | Value[] {
  const read = cellReader(data);
  const asArray = (start: number, end: number): Value[] =>
    Array.from({ length: end - start }, (_, at) => read(start + at));
  if (!numbers) return asArray;
  if (data.nullCount === 0) return (start, end) => numbers.subarray(start, end);
  return (start, end) => {
    const view = numbers.subarray(start, end);
    if (view.every((_: unknown, at: number) => data.getValid(start + at))) return view;
    return DataType.isFloat(data.type)
      ? (view as Float64Array).map((value, at) => (data.getValid(start + at) ? value : Number.NaN))
      : asArray(start, end);
  };
}
