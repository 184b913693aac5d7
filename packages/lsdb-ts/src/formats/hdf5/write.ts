// Writes one dataset for each column, in the root group.

import type { StoreSpec } from "@lsdb-ts/store";
import { type Batch, type Column, failure, type Kernels, LsdbError } from "@lsdb-ts/wasm";
import type { Dataset, Group } from "h5wasm";
import { hdf5Output } from "#platform";
import type { Library } from "../../platform/types.js";
import { TemporaryFolder } from "../../temporary/folder.js";
import { MASK_SUFFIX } from "../meaning/masks.js";
import { checkStatus, LIST_PARTS, loadLibrary } from "./library.js";

const CHUNK_BYTES = 2 ** 18;

const CODES: Readonly<Record<string, string>> = {
  Boolean: "<b",
  Int8: "<b",
  Int16: "<h",
  Int32: "<i",
  Int64: "<q",
  UInt8: "<B",
  UInt16: "<H",
  UInt32: "<I",
  UInt64: "<Q",
  Float32: "<f",
  Float64: "<d",
};

interface ColumnProfile {
  readonly column: Column;
  readonly longest: number;
  readonly values: number;
  readonly nullRows: number;
  readonly nullValues: number;
  readonly cutTexts: number;
}

type Append = (bytes: Uint8Array) => void;

/** Makes a dataset, and a function that fills it from the top. */
function createArray(
  { Module }: Library,
  group: Group,
  name: string,
  dtype: string,
  shape: readonly number[],
  notes: Readonly<Record<string, string>>,
): Append {
  const [length = 0, ...cell] = shape;
  const cellBytes = cell.reduce((total, size) => total * size, Number(dtype.slice(1)) || 8);
  const chunks = [Math.max(1, Math.min(length, Math.floor(CHUNK_BYTES / cellBytes))), ...cell];
  const dataset: Dataset = group.create_dataset({
    name,
    data: [],
    dtype,
    shape: [0, ...cell],
    maxshape: [null, ...cell],
    chunks,
  });
  dataset.resize([...shape]);
  for (const [key, text] of Object.entries(notes)) dataset.create_attribute(key, text);
  const rowBytes = cell.reduce((total, size) => total * size, dataset.metadata.size);
  let written = 0;
  return (bytes) => {
    if (bytes.length === 0) return;
    const count = [bytes.length / rowBytes, ...cell].map(BigInt);
    const address = Module._malloc(bytes.length);
    Module.HEAPU8.set(bytes, address);
    const start = count.map((_, axis) => BigInt(axis === 0 ? written : 0));
    const status = Module.set_dataset_data(
      dataset.file_id,
      dataset.path,
      count,
      start,
      count.map(() => 1n),
      BigInt(address),
    );
    Module._free(address);
    checkStatus(status);
    written += bytes.length / rowBytes;
  };
}

function createColumn(
  wasm: Kernels,
  library: Library,
  root: Group,
  profile: ColumnProfile,
  rows: number,
): (flat: Batch) => void {
  const { name, type, metadata: { shape: dimensions, unit, description, ucd, frame } = {} } = profile.column;
  const list = typeof type === "string" || !("list" in type) ? undefined : type;
  const valueType = String(list?.list ?? type);
  const isRagged = list && list.size === undefined;
  // A slash would start a group, and a name that ends like a mask's could be taken for one.
  const key = name.replace(/[%/]|^\.$|\.(?=mask$)/g, (symbol) => `%${symbol.charCodeAt(0).toString(16)}`);
  const flag: Record<string, string> = { type: "bool" };
  const given = {
    unit,
    description,
    ucd,
    frame,
    column: key === name && !isRagged ? undefined : name,
    ...(valueType === "Boolean" && flag),
  };
  const notes = Object.fromEntries(Object.entries(given).filter(([, text]) => text)) as Record<string, string>;
  const sizes = dimensions?.split(",").map(Number);
  const cell = !list?.size ? [] : sizes?.reduce((total, size) => total * size, 1) === list.size ? sizes : [list.size];
  const group = isRagged ? root.create_group(key) : root;
  if (isRagged) group.create_attribute("type", "list");
  const [valuesKey, shape] = isRagged ? [LIST_PARTS.values, [profile.values]] : [key, [rows, ...cell]];
  // The extra byte ends every text with a zero, without which readers would trim its spaces.
  const width = profile.longest + 1;
  const values = createArray(library, group, valuesKey, CODES[valueType] ?? `S${width}`, shape, notes);
  const valueMask =
    profile.nullValues > 0 ? createArray(library, group, valuesKey + MASK_SUFFIX, "<b", shape, flag) : undefined;
  const rowMask =
    isRagged && profile.nullRows > 0 ? createArray(library, root, key + MASK_SUFFIX, "<b", [rows], flag) : undefined;
  const ends = isRagged ? createArray(library, group, LIST_PARTS.ends, "<q", [rows], {}) : undefined;
  let before = 0;
  return (flat) => {
    using parts = wasm.rawParts(flat, name, width);
    values(parts.values);
    valueMask?.(parts.nullValues);
    rowMask?.(parts.nullRows);
    ends?.(new Uint8Array(BigInt64Array.from(parts.ends, (end) => BigInt(before + end)).buffer));
    before += ends ? (parts.ends.at(-1) ?? 0) : 0;
  };
}

/** `profile` is that of the flat batches, as JSON. */
export async function* encodeHdf5(
  wasm: Kernels,
  profile: string,
  batches: AsyncIterable<Batch>,
  warn: (message: string) => void,
  tmpDir?: StoreSpec,
): AsyncGenerator<Uint8Array> {
  const library = await loadLibrary();
  const { columns, rows } = JSON.parse(profile) as { columns: ColumnProfile[]; rows: number };
  await using place = await hdf5Output(library, TemporaryFolder.local(tmpDir).store);
  try {
    const root = new library.File(place.path, "w", { track_order: true });
    let status: number;
    try {
      const writers = columns.map((column) => createColumn(wasm, library, root, column, rows));
      for await (using flat of batches) for (const write of writers) write(flat);
    } finally {
      status = root.close();
    }
    checkStatus(status);
  } catch (error) {
    throw error instanceof LsdbError
      ? error
      : failure("IO_FAILED", "the HDF5 file could not be built; is the temporary folder full?", {}, error);
  }
  for (const { column, cutTexts } of columns)
    if (cutTexts > 0) warn(`column "${column.name}": HDF5 readers end a text at a zero byte (${cutTexts} of them)`);
  yield* place.chunks();
}
