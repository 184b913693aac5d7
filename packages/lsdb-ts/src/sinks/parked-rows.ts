// Some formats must know the count and the widest of the rows before the first. Tasks measure the rows and park
// them, and other tasks then encode them.

import { openStore, randomId, type StoreSpec, withSource } from "@lsdb-ts/store";
import {
  type Batch,
  type ByteSource,
  batchFromIpc,
  type Column,
  drain,
  failure,
  inputFrom,
  type Kernels,
  kernels,
  transferBuffer,
} from "@lsdb-ts/wasm";
import { type Batches, coalesce } from "../engine/batches.js";
import { checkCancelled } from "../engine/cancellation.js";
import { SMALL_JOB_BYTES } from "../engine/executors/choose.js";
import { isOnCluster, type Resources, resourcesFor } from "../engine/job.js";
import type { RunOptions } from "../engine/run-options.js";
import { outputsOf } from "../engine/scheduler.js";
import { type Context, defineStage, type Output } from "../engine/stage.js";
import { writerOf } from "../formats/registry.js";
import type { Chunks, Encoding, Profile, ProfiledRows } from "../formats/writers/writer.js";
import { type Feed, type Slice, type Source, sliceRows } from "../plan/source.js";
import { TemporaryFolder, writeTemporary } from "../temporary/folder.js";
import { Spool } from "../temporary/spool.js";

/** One long text makes every row of a FITS or HDF5 file wide, so rows are encoded up to about this size at a time. */
const ENCODED_BYTES = 2 ** 25;

interface Parking {
  readonly feed: Feed;
  readonly columns: readonly Column[];
  /** Without a folder, the rows go to the caller. */
  readonly folder?: StoreSpec;
}

interface Measured extends Output {
  readonly measures: BigUint64Array;
  readonly path?: string;
}

export const measureRows = defineStage(
  "measure rows",
  async function* (context: Context, { feed, columns, folder }: Parking, slice: Slice): AsyncGenerator<Measured, void> {
    for await (using batch of coalesce(context, sliceRows(context, feed, slice), context.batchBytes / 8)) {
      using profile = new context.wasm.TableProfile(JSON.stringify(columns));
      using flat = profile.add(batch);
      const found = { rows: batch.rows, measures: profile.measures() };
      if (!folder) {
        yield { ...found, bytes: flat.toIpc() };
        continue;
      }
      const path = randomId();
      await writeTemporary(openStore(folder), path, drain(flat.toIpcOutput(), transferBuffer()));
      yield { ...found, path };
    }
  },
);

/** Parked rows are an Arrow IPC stream, or the path of a file that holds one. */
type Parked = Uint8Array | string;

async function* flatBatches(wasm: Kernels, profile: Profile, folder: StoreSpec, parked: Parked): Batches {
  const { columns } = JSON.parse(profile.describe()) as { columns: { column: Column; longest: number }[] };
  const padding = columns.reduce((total, { column, longest }) => total + (column.type === "Utf8" ? longest : 0), 1);
  const step = Math.ceil(ENCODED_BYTES / padding);
  const readFile = async (source: ByteSource): Promise<Batch> =>
    wasm.Batch.fromIpc(await inputFrom(wasm, source, 0, source.size));
  using whole =
    typeof parked === "string" ? await withSource(openStore(folder), parked, readFile) : batchFromIpc(wasm, [parked]);
  for (let start = 0; start < whole.rows; start += step) yield whole.slice(start, start + step);
}

function profileOf(wasm: Kernels, columns: readonly Column[], measures: BigUint64Array): Profile {
  const profile = new wasm.TableProfile(JSON.stringify(columns));
  profile.merge(measures);
  return profile;
}

interface Section {
  readonly encoding: Encoding;
  readonly measures: BigUint64Array;
  readonly folder: StoreSpec;
  readonly section: "rows" | "heap";
}

interface ParkedPiece {
  readonly parked: Parked;
  /** The measures of all the rows before these. */
  readonly earlier: BigUint64Array;
}

export const encodeParked = defineStage(
  "encode parked rows",
  async function* ({ wasm }: Context, { encoding, measures, folder, section }: Section, piece: ParkedPiece) {
    const writer = writerOf(encoding.format);
    using profile = profileOf(wasm, encoding.columns, measures);
    using earlier = profileOf(wasm, encoding.columns, piece.earlier);
    using encoder = "write" in writer ? writer.encoderFor?.(wasm, profile) : undefined;
    if (!encoder) throw failure("INTERNAL", `${encoding.format} cannot be encoded in parts`);
    encoder.skip(earlier);
    for await (using flat of flatBatches(wasm, profile, folder, piece.parked))
      yield { rows: flat.rows, bytes: encoder[section](flat) };
  },
);

export class ParkedRows implements ProfiledRows, AsyncDisposable {
  readonly profile: Profile;
  readonly #encoding: Encoding;
  readonly #folder: TemporaryFolder;
  readonly #spool: Spool;
  readonly #pieces: { readonly place: string | [start: number, end: number]; readonly earlier: BigUint64Array }[] = [];
  #options: RunOptions;
  #resources: Resources | undefined;

  constructor(encoding: Encoding, options: RunOptions) {
    this.profile = new (kernels().TableProfile)(JSON.stringify(encoding.columns));
    this.#encoding = encoding;
    this.#options = options;
    this.#folder = TemporaryFolder.local(encoding.tmpDir);
    this.#spool = new Spool(encoding.tmpDir);
  }

  async park(source: Source, label: string, onRows?: (rows: number) => void): Promise<void> {
    const tasks = Array.isArray(source.inputs) ? source.inputs.length : Number.POSITIVE_INFINITY;
    const resources = source.resources ?? resourcesFor({ ...source, tasks }, this.#options);
    // Threads of this machine write their own files, which spares this one copying every row three times.
    const isShared = source.bytes >= SMALL_JOB_BYTES && !isOnCluster(resources);
    const folder = isShared ? this.#folder.store.spec : undefined;
    const settings = { feed: source.feed, columns: source.columns, folder };
    const job = { ...source, resources, stage: measureRows, label, settings };
    for await (const { rows, measures, bytes, path } of outputsOf(job, this.#options)) {
      const place = path ?? (await this.#spool.append(bytes as Uint8Array));
      this.#pieces.push({ place, earlier: this.profile.measures() });
      this.profile.merge(measures);
      onRows?.(rows);
    }
    this.#resources = resources;
  }

  async *#inputs(): AsyncGenerator<ParkedPiece, void> {
    for (const { place, earlier } of this.#pieces)
      yield { parked: typeof place === "string" ? place : await this.#spool.read(...place), earlier };
  }

  async *batches(): Batches {
    for await (const { parked } of this.#inputs()) {
      yield* flatBatches(kernels(), this.profile, this.#folder.store.spec, parked);
      await checkCancelled(this.#options.signal);
    }
  }

  async *encoded(section: Section["section"]): Chunks {
    const folder = this.#folder.store.spec;
    const settings = { encoding: this.#encoding, measures: this.profile.measures(), folder, section };
    const workload = { inputs: this.#inputs(), bytes: 0, resources: this.#resources };
    const job = { ...workload, stage: encodeParked, label: "encoding", settings };
    for await (const { bytes } of outputsOf(job, this.#options)) yield bytes;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.profile.free();
    await this.#spool[Symbol.asyncDispose]();
    await this.#folder[Symbol.asyncDispose]();
  }
}
