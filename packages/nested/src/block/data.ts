// Rearranges Arrow data without copying values. In every nest here, a null row has no elements.
import { type Column, itemAt, subColumns } from "@lsdb-ts/wasm";
import { type Data, DataType, Field, List, makeData, Null, Struct } from "apache-arrow";

export function fieldOf({ name, metadata = {} }: Pick<Column, "name" | "metadata">, data: Data): Field {
  return new Field(name, data.type, true, new Map(Object.entries(metadata)));
}

export function structOf(
  columns: readonly Pick<Column, "name" | "metadata">[],
  children: readonly Data[],
  length: number,
): Data<Struct> {
  const type = new Struct(columns.map((column, at) => fieldOf(column, itemAt(children, at))));
  return makeData({ type, length, nullCount: 0, children: [...children] });
}

export function nullsOf(length: number): Data {
  return makeData({ type: new Null(), length });
}

export function offsetsOf(list: Data): Int32Array {
  return list.length === 0 ? new Int32Array(1) : (list.valueOffsets as Int32Array).subarray(0, list.length + 1);
}

/** Returns just the values that the list's rows hold. */
export function itemsOf(list: Data): Data {
  const offsets = offsetsOf(list);
  const first = itemAt(offsets, 0);
  return itemAt(list.children, 0).slice(first, itemAt(offsets, list.length) - first);
}

/** Returns a list with the rows of `shape`, holding `items` in place of {@link itemsOf}. */
export function withItems(shape: Data, items: Data, keepsNulls = true): Data {
  const offsets = offsetsOf(shape);
  const first = itemAt(offsets, 0);
  const type = new List(new Field("element", items.type, true));
  const validity =
    keepsNulls && shape.nullCount > 0
      ? { offset: shape.offset, nullBitmap: shape.nullBitmap, nullCount: shape.nullCount }
      : { nullCount: 0 };
  return makeData({
    type,
    length: shape.length,
    valueOffsets: first === 0 ? offsets : offsets.map((offset) => offset - first),
    child: items,
    ...validity,
  });
}

/** Returns a nest with the rows of `shape` and these flat sub-columns. */
export function nestOfFlat(shape: Data, fields: readonly Column[], flat: readonly Data[], keepsNulls = true): Data {
  return withItems(shape, structOf(fields, flat, flat.length === 0 ? 0 : itemAt(flat, 0).length), keepsNulls);
}

/** Returns the data of `from`, cut down to the sub-columns of `to`. With none, only the nest's shape is left. */
export function narrowed(data: Data, from: Column, to: Column): Data {
  const all = subColumns(from.type);
  const kept = subColumns(to.type);
  if (from.type === to.type || !all || !kept) return data;
  const elements = itemsOf(data);
  if (kept.length === 0) return nestOfFlat(data, [{ name: "_", type: "Null" }], [nullsOf(elements.length)]);
  return nestOfFlat(
    data,
    kept,
    kept.map(({ name }) =>
      itemAt(
        elements.children,
        all.findIndex((field) => field.name === name),
      ),
    ),
  );
}

/** Returns the bytes of the rows in view, leaving out what a slice shares with its parent. */
export function bytesOf(data: Data): number {
  const { type, length } = data;
  const validity = data.nullCount > 0 && !DataType.isNull(type) ? Math.ceil(length / 8) : 0;
  if (length === 0 || DataType.isNull(type)) return 0;
  if (DataType.isBool(type)) return validity + Math.ceil(length / 8);
  if (DataType.isList(type) || DataType.isMap(type)) return validity + 4 * length + bytesOf(itemsOf(data));
  if (data.children.length > 0) return data.children.reduce((total, child) => total + bytesOf(child), validity);
  if (data.valueOffsets)
    return validity + 4 * length + Number(data.valueOffsets[length]) - Number(data.valueOffsets[0]);
  return validity + length * data.stride * (data.values?.BYTES_PER_ELEMENT ?? 1);
}
