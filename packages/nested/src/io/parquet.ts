import {
  isLocation,
  type Location,
  STORAGE_CHECKS,
  type StorageChoice,
  type Store,
  storeAt,
  withSource,
} from "@lsdb-ts/store";
import {
  type ByteSource,
  type Column,
  checkOptions,
  checkValue,
  describeParquet,
  encodeParquet,
  explain,
  failure,
  is,
  itemAt,
  kernels,
  namesOf,
  type ParquetDescription,
  resolvePath,
  scanParquet,
  selectColumns,
} from "@lsdb-ts/wasm";
import { type Block, beside, bounded, type Chunk, omit, pick, withChunks } from "../block/block.js";
import { CHUNK_BYTES, chunkFromStream, emptyBlock, toBatch } from "../block/bridge.js";
import { columnsRead } from "../expression/program.js";
import { stack } from "../operations/combine.js";
import { finishLoading, NESTING_CHECKS, type NestingOptions } from "../operations/create.js";
import { type FrameState, indexOnly } from "../operations/state.js";
import { type Filters, filtersCode, isFilters } from "../steps/filters.js";
import { columnsAfter, type Step } from "../steps/step.js";
import { type FolderColumn, folderColumns } from "./folder-columns.js";

/** A location, or a file's bytes. */
export type Source = Location | Uint8Array | ArrayBuffer;

export function storeOf(source: Source, options: StorageChoice): Store {
  const isBytes = source instanceof ArrayBuffer || source instanceof Uint8Array;
  checkValue(
    "the source",
    source,
    is.custom("a path, a URL, bytes or a Blob", () => isBytes || isLocation.test(source)),
  );
  return storeAt(isBytes ? new Blob([source as ArrayBuffer]) : source, options);
}

export interface ReadParquetOptions extends NestingOptions, StorageChoice {
  /** The columns and `nest.sub` names to read. Nothing else is read from the file. */
  readonly columns?: readonly string[];
  /** Conditions on base columns, which need not be among those loaded. */
  readonly filters?: Filters;
  readonly signal?: AbortSignal;
}

function structFields({ type }: Column): readonly Column[] {
  return typeof type === "object" && "fields" in type ? type.fields : [];
}

/** Returns what to read, and the plain structs whose named fields are to become columns. */
function chooseColumns(
  stored: readonly Column[],
  names: readonly string[] | undefined,
  file: string,
): { wanted: Column[]; lifted: Column[] } {
  if (!names) return { wanted: [...stored], lifted: [] };
  const isField = (struct: Column, field: Column, name: string): boolean =>
    name === `${struct.name}.${field.name}` && !namesOf(stored).includes(name);
  const lifted = stored.flatMap((struct) => {
    const fields = names.flatMap((name) => structFields(struct).filter((field) => isField(struct, field, name)));
    return fields.length > 0 ? [{ ...struct, type: { fields } }] : [];
  });
  const others = names.filter(
    (name) => !lifted.some((struct) => structFields(struct).some((field) => isField(struct, field, name))),
  );
  const twice = lifted.find(({ name }) => others.includes(name));
  if (twice)
    throw failure("INVALID_ARGUMENT", "ask for the whole column or for some of its fields, not both", {
      file,
      column: twice.name,
    });
  return { wanted: [...selectColumns(stored, others, file), ...lifted], lifted };
}

function liftFields(block: Block, struct: Column): Block {
  const chunks = pick(block, [struct.name]).chunks.map(({ length, data }) => ({
    length,
    data: itemAt(data, 0).children,
  }));
  return beside(omit(block, [struct.name]), { columns: structFields(struct), chunks });
}

async function readFile(
  source: ByteSource,
  inFolders: readonly FolderColumn[],
  options: ReadParquetOptions,
): Promise<[Block, ParquetDescription]> {
  const wasm = kernels();
  const description = await describeParquet(wasm, source);
  for (const name of options.rejectNesting ?? []) resolvePath(description.columns, name, source.name);
  const own = description.columns.map((column, at) =>
    options.rejectNesting?.includes(column.name) ? itemAt(description.unnested, at) : column,
  );
  const added = inFolders.filter(({ column }) => !namesOf(own).includes(column.name));
  const stored = [...own, ...added.map(({ column }) => column)];
  const { wanted, lifted } = chooseColumns(stored, options.columns, source.name);
  const code = options.filters && filtersCode(stored, options.filters);
  const used = [...wanted, ...columnsRead(code ?? [], stored).filter(({ name }) => !namesOf(wanted).includes(name))];
  const columns = used.filter(({ name }) => namesOf(own).includes(name));
  const steps: Step[] = added.map(({ step }) => step);
  if (code) steps.push({ do: "filter", code });
  if (steps.length > 0) steps.push({ do: "select", columns: wanted });
  columnsAfter(columns, steps);
  const chunks: Chunk[] = [];
  for await (using batch of scanParquet(wasm, source, { columns, batchBytes: CHUNK_BYTES })) {
    using kept = batch.apply(JSON.stringify(steps));
    chunks.push(chunkFromStream(kept.toIpc()));
    options.signal?.throwIfAborted();
  }
  return [lifted.reduce(liftFields, withChunks(emptyBlock(wanted), chunks)), description];
}

async function filesIn(store: Store): Promise<[file: Store, inFolders: readonly FolderColumn[]][]> {
  if ((await store.kindOf()) !== "folder") return [[store, []]];
  const names = (await store.list()).filter((name) => !/(^|\/)[._]/.test(name) && /\.(parquet|parq|pq)$/i.test(name));
  if (names.length === 0) throw failure("NOT_FOUND", "the folder has no Parquet files", { file: store.describe() });
  return folderColumns(names).map((columns, at) => [store.at(itemAt(names, at)), columns]);
}

export async function readParquetState(
  sources: Source | readonly Source[],
  options: ReadParquetOptions,
): Promise<FrameState> {
  checkOptions("readParquet", options, {
    ...NESTING_CHECKS,
    ...STORAGE_CHECKS,
    columns: is.names,
    filters: isFilters,
    signal: is.signal,
  });
  const parts: [Block, ParquetDescription][] = [];
  for (const source of [sources].flat()) {
    for (const [file, inFolders] of await filesIn(storeOf(source, options))) {
      parts.push(
        await withSource(file, "", (opened) => readFile(opened, inFolders, options)).catch((error: unknown) =>
          Promise.reject(explain(error, file.describe())),
        ),
      );
    }
  }
  if (parts.length === 0) throw failure("INVALID_ARGUMENT", "name at least one file to read");
  return finishLoading(stack(parts.map(([block]) => block)), parts[0]?.[1].metadata.pandas, options);
}

export interface EncodeParquetOptions {
  /** Stores nests as lists of structs. The default, structs of lists, lets Python load single sub-columns. */
  readonly listStruct?: boolean;
  /** The codec. The default is "zstd". */
  readonly compression?: "zstd" | "snappy" | "none";
  /** The codec's level. The default is 1. */
  readonly compressionLevel?: number;
}

export interface WriteParquetOptions extends EncodeParquetOptions, StorageChoice {
  /** Replaces a file that is already there, once the new one is whole. */
  readonly overwrite?: boolean;
}

/** Moves the index to the end, as Python does. It reads back as an ordinary column. */
export function withIndexLast(state: FrameState): Block {
  return beside(omit(state.block, [state.index]), indexOnly(state));
}

export async function* parquetChunks(state: FrameState, options: WriteParquetOptions): AsyncGenerator<Uint8Array> {
  checkOptions("toParquet", options, {
    listStruct: is.flag,
    compression: is.oneOf("zstd", "snappy", "none"),
    compressionLevel: is.integer(1, 22),
    overwrite: is.flag,
    ...STORAGE_CHECKS,
  });
  const { listStruct, compression = "zstd", compressionLevel = 1 } = options;
  const wasm = kernels();
  const { columns, chunks } = bounded(withIndexLast(state), CHUNK_BYTES);
  function* batches(): Generator<ReturnType<typeof toBatch>> {
    for (const chunk of chunks) yield toBatch(wasm, columns, chunk);
  }
  try {
    yield* encodeParquet(wasm, { columns, listStruct, compression, compressionLevel }, batches());
  } catch (error) {
    throw explain(error);
  }
}
