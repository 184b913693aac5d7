import { failure, itemAt, joinBytes, type Kernels, locate } from "@lsdb-ts/wasm";
import type { Dataset, File, Metadata } from "h5wasm";
import { hdf5Input } from "#platform";
import type { Library } from "../../platform/types.js";
import { TemporaryFolder } from "../../temporary/folder.js";
import { contentChunks } from "../content.js";
import type { Content, FormatReader } from "../table-file.js";
import { type Layout, layoutAt, type Source, STRING, tablePaths } from "./layout.js";
import { checkStatus, hdf5Failure, loadLibrary } from "./library.js";

const DAMAGED = "the HDF5 file is truncated or damaged";
/** A guess at the size of a value whose length varies. */
const VARIABLE_BYTES = 1024;
const SPACE_PADDED = 2;

type Columns = InstanceType<Kernels["RawColumns"]>;

async function openFile(library: Library, content: Content): Promise<{ readonly root: File } & AsyncDisposable> {
  const stored = content.packing ? undefined : content.store;
  const place = await hdf5Input(library, stored, contentChunks(content), TemporaryFolder.local(content.tmpDir).store);
  try {
    const root = new library.File(place.path, "r");
    const close = async (): Promise<void> => {
      try {
        root.close();
      } catch {
        // Nothing was written, so nothing is lost.
      }
      await place[Symbol.asyncDispose]();
    };
    return { root, [Symbol.asyncDispose]: close };
  } catch (error) {
    await place[Symbol.asyncDispose]();
    throw hdf5Failure(error, DAMAGED);
  }
}

/** Rows of datasets as bytes. The library's own conversion would misread mixed byte orders and round 64-bit integers. */
class Slabs implements Disposable {
  readonly #module: Library["Module"];
  readonly #read = new Map<string, { bytes: Uint8Array; release(): void }>();

  constructor({ Module }: Library) {
    this.#module = Module;
  }

  of({ file_id: file, path, shape, metadata }: Dataset, first: number, end: number): Uint8Array {
    const known = this.#read.get(`${first} ${path}`);
    const module = this.#module;
    if (known || first === end) return known?.bytes ?? new Uint8Array();
    const sizes = [end - first, ...(shape?.slice(1) ?? [])];
    const count = sizes.map(BigInt);
    const length = sizes.reduce((total, size) => total * size, metadata.size);
    if (length > 2 ** 30) throw failure("INVALID_DATA", "its rows are too large to read");
    const address = module._malloc(length);
    const start = count.map((_, axis) => BigInt(axis === 0 ? first : 0));
    const status = module.get_dataset_data(
      file,
      path,
      count,
      start,
      count.map(() => 1n),
      BigInt(address),
    );
    if (status < 0) module._free(address);
    checkStatus(status);
    const release = (): void => {
      if (/"vlen":true|"vlen_type"/.test(JSON.stringify(metadata)))
        module.reclaim_vlen_memory_count(file, path, "", BigInt(address), count);
      module._free(address);
    };
    const bytes = module.HEAPU8.slice(address, address + length);
    this.#read.set(`${first} ${path}`, { bytes, release });
    return bytes;
  }

  [Symbol.dispose](): void {
    for (const { release } of this.#read.values()) release();
  }
}

function maskOf(slabs: Slabs, { dataset, offset, count }: Source, first: number, end: number): Uint8Array {
  const records = slabs.of(dataset, first, end);
  const stride = records.length / (end - first);
  return Uint8Array.from({ length: (end - first) * count }, (_, at) =>
    itemAt(records, Math.floor(at / count) * stride + offset + (at % count)),
  );
}

/** The library turns a dataset's bytes round only if every number in it is big-endian. */
function hasLittleEndianPart({ compound_type, array_type, vlen_type, littleEndian, type }: Metadata): boolean {
  const parts = compound_type?.members ?? [array_type ?? vlen_type ?? []].flat();
  return parts.length > 0 ? parts.some(hasLittleEndianPart) : littleEndian && type !== STRING;
}

/** Adds a flat run of values. Where their length varies, a record holds only an address in the library's memory. */
function addValues(
  { Module }: Library,
  slabs: Slabs,
  columns: Columns,
  source: Source,
  first: number,
  end: number,
): void {
  const { stored, valueType: type, offset, count } = source;
  const records = slabs.of(source.dataset, first, end);
  const recordBytes = records.length / (end - first) || offset + count * stored.size;
  const member = {
    type,
    width: stored.size,
    isBigEndian: !stored.littleEndian && hasLittleEndianPart(source.dataset.metadata),
    isSpacePadded: stored.strpad === SPACE_PADDED,
  };
  const view = new DataView(records.buffer);
  const word = (row: number, at: number): number => view.getUint32(row * recordBytes + offset + 4 * at, true);
  if (source.isSequence) {
    const lengths = Uint32Array.from({ length: end - first }, (_, row) => word(row, 0));
    const pieces = Array.from(lengths, (length, row) =>
      Module.HEAPU8.subarray(word(row, 1), word(row, 1) + length * stored.size),
    );
    columns.add(joinBytes(pieces), JSON.stringify({ ...member, recordBytes: stored.size, offset: 0, count: 1 }));
    columns.inLists(lengths);
  } else if (stored.vlen) {
    columns.addTexts(
      Array.from({ length: (end - first) * count }, (_, at) =>
        Module.UTF8ToString(word(Math.floor(at / count), at % count)),
      ),
    );
  } else {
    columns.add(records, JSON.stringify({ ...member, recordBytes, offset, count }));
  }
  if (source.valueMask) columns.mask(maskOf(slabs, source.valueMask, first, end));
}

function addColumn(library: Library, slabs: Slabs, columns: Columns, source: Source, first: number, end: number): void {
  const { type } = source.column;
  if (source.ends) {
    const stored = Array.from(new BigInt64Array(slabs.of(source.ends, Math.max(first - 1, 0), end).buffer), Number);
    const bounds = first === 0 ? [0, ...stored] : stored;
    const lengths = bounds.slice(1).map((bound, row) => bound - itemAt(bounds, row));
    if (lengths.some((length) => length < 0)) throw failure("INVALID_DATA", DAMAGED);
    addValues(library, slabs, columns, source, itemAt(bounds, 0), bounds.at(-1) ?? 0);
    columns.inLists(Uint32Array.from(lengths));
  } else {
    addValues(library, slabs, columns, source, first, end);
    if (typeof type !== "string" && !source.isSequence) columns.inFixedLists(source.count);
  }
}

function rowBytesOf(sources: readonly Source[], rows: number): number {
  const sizeOf = ({ dataset, count, stored, isSequence, ends }: Source): number =>
    isSequence || stored.vlen ? VARIABLE_BYTES : (ends ? (dataset.shape?.[0] ?? 0) / rows : count) * stored.size;
  const records = Math.max(...sources.map(({ dataset }) => dataset.metadata.size), 1);
  return records + sources.reduce((total, source) => total + sizeOf(source), 0);
}

export const hdf5: FormatReader = {
  async describe(_wasm, content, { table }) {
    const library = await loadLibrary();
    await using file = await openFile(library, content);
    try {
      const paths = tablePaths(library, file.root);
      const [path, ...others] = paths.filter(
        (own, at) => table === undefined || table === at || own === `/${table}`.replace(/^\/+/, "/"),
      );
      if (paths.length === 0) throw failure("INVALID_DATA", "the HDF5 file holds no table");
      if (path === undefined || others.length > 0)
        throw failure(
          "INVALID_ARGUMENT",
          `choose one of its tables (${paths.slice(0, 20).join(", ")}) with --table or the option table`,
        );
      const { rows, sources, masks, keywords } = layoutAt(library, file.root, path);
      return { columns: sources.map(({ column }) => column), rows, masks, keywords, table: path, cuts: "anywhere" };
    } catch (error) {
      throw hdf5Failure(error, DAMAGED);
    }
  },

  async *batches(wasm, spec, { columns, batchBytes, rows: span }) {
    const library = await loadLibrary();
    await using file = await openFile(library, spec);
    let layout: Layout;
    try {
      layout = layoutAt(library, file.root, String(spec.table));
    } catch (error) {
      throw hdf5Failure(error, DAMAGED);
    }
    const sources = columns.flatMap(({ name }) => layout.sources.filter(({ column }) => column.name === name));
    const [start, stop] = span ?? [0, layout.rows];
    const step = Math.ceil(batchBytes / rowBytesOf(sources, layout.rows));
    for (let first = start; first < stop; first += step) {
      const end = Math.min(first + step, stop);
      using slabs = new Slabs(library);
      using built = new wasm.RawColumns();
      for (const source of sources) {
        try {
          addColumn(library, slabs, built, source, first, end);
        } catch (error) {
          throw locate(hdf5Failure(error, DAMAGED), { column: source.column.name });
        }
      }
      yield built.finish(JSON.stringify(columns), end - first);
    }
  },
};
