import { type StorageChoice, withSource } from "@lsdb-ts/store";
import { type Column, checkOptions, failure, is, itemAt, kernels, locate, subColumns } from "@lsdb-ts/wasm";
import { CompressionType, compressionRegistry, type Data, makeData, Table, tableFromIPC } from "apache-arrow";
import type { Block } from "../block/block.js";
import { recordBatchOf } from "../block/bridge.js";
import { structOf } from "../block/data.js";
import { fromArrow, type NestingOptions } from "../operations/create.js";
import { listsOf } from "../operations/nesting.js";
import type { FrameState } from "../operations/state.js";
import { type Source, storeOf } from "./parquet.js";

export interface ToArrowOptions {
  /** Whether a nest is a list of structs, which is the default, or a struct of lists. Neither copies a value. */
  readonly listStruct?: boolean;
}

function structOfLists(column: Column, nest: Data): Data {
  const { columns, chunks } = listsOf({ columns: [column], chunks: [{ length: nest.length, data: [nest] }] });
  const { type, children } = structOf(columns, chunks[0]?.data ?? [], nest.length);
  return makeData({
    type,
    children,
    length: nest.length,
    offset: nest.offset,
    nullCount: nest.nullCount,
    // It is copied, because tableToIPC would merge it with the first list's and write a damaged file.
    nullBitmap: nest.nullBitmap.slice(),
  });
}

export function toArrow({ columns, chunks }: Block, options: ToArrowOptions): Table {
  checkOptions("toArrow", options, { listStruct: is.flag });
  const convert = (data: Data, at: number): Data => {
    const column = itemAt(columns, at);
    return options.listStruct === false && subColumns(column.type) ? structOfLists(column, data) : data;
  };
  const batches = chunks.map(({ length, data }) => recordBatchOf(columns, { length, data: data.map(convert) }));
  return new Table(batches);
}

/** Registers codecs, since Arrow for JavaScript ships none and Feather files are compressed by default. */
function provideCodecs(): void {
  for (const type of [CompressionType.LZ4_FRAME, CompressionType.ZSTD]) {
    if (!compressionRegistry.get(type))
      compressionRegistry.set(type, {
        decode: (stored) => kernels().decompressIpcBuffer(type === CompressionType.ZSTD, stored),
      });
  }
}

function parse(bytes: Uint8Array): Table {
  const startsWith = (text: string): boolean => [...text].every((symbol, at) => bytes[at] === symbol.charCodeAt(0));
  if (!startsWith("ARROW1") && !startsWith("\xff\xff\xff\xff"))
    throw failure("INVALID_DATA", "this is not an Arrow IPC file or stream");
  provideCodecs();
  try {
    return tableFromIPC(bytes);
  } catch (error) {
    throw failure("INVALID_DATA", "the Arrow file is truncated or damaged", {}, error);
  }
}

export async function readIpcState(source: Source, options: NestingOptions & StorageChoice): Promise<FrameState> {
  const { storageOptions, ...nesting } = options ?? {};
  const store = storeOf(source, { storageOptions });
  const bytes = await withSource(store, "", (file) => file.read(0, file.size));
  try {
    return fromArrow(parse(bytes), nesting);
  } catch (error) {
    throw locate(error, { file: store.describe() });
  }
}
