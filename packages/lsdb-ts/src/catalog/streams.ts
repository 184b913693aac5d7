// Feeds a catalog to something like a training loop, a few partitions at a time.

import type { NestedFrame } from "@lsdb-ts/nested";
import { distinctBelow, isSeed, seededRandom } from "@lsdb-ts/nested/steps";
import { checkOptions, failure, is } from "@lsdb-ts/wasm";
import { RUN_CHECKS, type RunOptions } from "../engine/run-options.js";
import { prepare } from "../operators/prepare.js";
import type { Plan } from "../plan/plan.js";
import type { HealpixPixel } from "../sky/pixel.js";
import { type Catalog, stateOf } from "./catalog.js";
import { computePrepared } from "./results.js";

export interface InfiniteStreamOptions extends RunOptions {
  /** By default 1. */
  readonly partitionsPerChunk?: number;
  readonly seed?: number;
}

export interface CatalogStreamOptions extends InfiniteStreamOptions {
  /** By default true: the partitions, and the rows of each chunk, come in random order. */
  readonly shuffle?: boolean;
}

const CHECKS = { ...RUN_CHECKS, partitionsPerChunk: is.integer(1), seed: isSeed };

/** Computes each chunk while the one before it is being used. */
async function* chunks(
  plan: Plan,
  groups: Iterable<HealpixPixel[]>,
  random: (() => number) | undefined,
  options: RunOptions,
): AsyncGenerator<NestedFrame, void> {
  await using prepared = await prepare(plan, options);
  const stop = new AbortController();
  const signal = AbortSignal.any([stop.signal, ...(options.signal ? [options.signal] : [])]);
  const load = (cells: HealpixPixel[]): Promise<NestedFrame> =>
    computePrepared({ plan: prepared.plan, options: { ...prepared.options, signal } }, cells);
  const shuffled = (frame: NestedFrame): NestedFrame =>
    random ? frame.take(distinctBelow(random, frame.length, frame.length)) : frame;
  let pending: Promise<NestedFrame> | undefined;
  try {
    for (const cells of groups) {
      const done = await pending;
      pending = load(cells);
      // Its error is thrown when it is awaited, and must not count as unhandled until then.
      pending.catch(() => {});
      if (done) yield shuffled(done);
    }
    if (pending) yield shuffled(await pending);
  } finally {
    stop.abort();
    await pending?.catch(() => {});
  }
}

/** Each pass gives every partition once. Passes differ, but follow from the seed. */
export class CatalogStream implements AsyncIterable<NestedFrame> {
  readonly #plan: Plan;
  readonly #options: CatalogStreamOptions;
  readonly #seeds: () => number;

  constructor(catalog: Catalog, options: CatalogStreamOptions = {}) {
    checkOptions("CatalogStream", options, { ...CHECKS, shuffle: is.flag });
    this.#plan = stateOf(catalog, "the catalog").plan;
    this.#options = { ...options };
    this.#seeds = seededRandom(options.seed);
  }

  /** The number of chunks in a pass. */
  get length(): number {
    return Math.ceil(this.#plan.partitions.length / (this.#options.partitionsPerChunk ?? 1));
  }

  [Symbol.asyncIterator](): AsyncGenerator<NestedFrame, void> {
    const { partitions } = this.#plan;
    const { shuffle = true, partitionsPerChunk: size = 1 } = this.#options;
    const random = shuffle ? seededRandom(this.#seeds() * 2 ** 53) : undefined;
    const order = random
      ? distinctBelow(random, partitions.length, partitions.length).map((at) => partitions[at] as HealpixPixel)
      : partitions;
    return chunks(
      this.#plan,
      Array.from({ length: this.length }, (_, chunk) => order.slice(chunk * size, (chunk + 1) * size)),
      random,
      this.#options,
    );
  }
}

/** Endless chunks, each a fresh draw of distinct partitions with its rows shuffled. */
export class InfiniteStream implements AsyncIterable<NestedFrame> {
  readonly #plan: Plan;
  readonly #options: InfiniteStreamOptions;

  constructor(catalog: Catalog, options: InfiniteStreamOptions = {}) {
    checkOptions("InfiniteStream", options, CHECKS);
    this.#plan = stateOf(catalog, "the catalog").plan;
    this.#options = { ...options };
    if (this.#plan.partitions.length === 0)
      throw failure("INVALID_ARGUMENT", "the catalog has no partitions to draw from");
  }

  [Symbol.asyncIterator](): AsyncGenerator<NestedFrame, void> {
    const { partitions } = this.#plan;
    const { seed, partitionsPerChunk = 1 } = this.#options;
    const random = seededRandom(seed);
    function* draws(): Generator<HealpixPixel[]> {
      for (;;)
        yield distinctBelow(random, partitions.length, Math.min(partitionsPerChunk, partitions.length)).map(
          (at) => partitions[at] as HealpixPixel,
        );
    }
    return chunks(this.#plan, draws(), random, this.#options);
  }
}
