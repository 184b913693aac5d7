// Users' closures stay on the thread that made them. Plans hold only their numbers.

import type { NestedFrame } from "@lsdb-ts/nested";
import { type Column, failure, LsdbError } from "@lsdb-ts/wasm";
import type { Coordinates } from "../hats/table.js";
import { describePixel, type HealpixPixel, INDEX_COLUMN } from "../sky/pixel.js";

/** How a user's function is called. `columns` are those that it must give. */
export type Usage = { readonly columns: readonly Column[] } & (
  | { readonly on: "rows"; readonly options: object }
  | {
      readonly on: "partitions" | "map";
      readonly includePixel: boolean;
      readonly args: readonly unknown[];
      readonly types?: Readonly<Record<string, string>>;
      readonly coordinates?: Coordinates;
    }
);

export interface Recipe {
  /** The module's URL. */
  readonly module: string;
  readonly name: string;
  readonly usage: Usage;
}

/** The number of a closure, which stays on the thread that made it, or else how any thread can load the function. */
export interface Callback {
  readonly id?: number;
  readonly recipe?: Recipe;
}

export interface Call {
  readonly id?: number;
  readonly cell: HealpixPixel;
  readonly inputs: readonly {
    readonly columns: readonly Column[];
    readonly streams: Uint8Array[];
    readonly pixel: HealpixPixel;
  }[];
  /** What the answer must have. */
  readonly columns: readonly Column[];
}

/** Arrow IPC streams, each in pieces. */
export type Answer = Uint8Array[][];
export type Answerer = (call: Call) => Promise<Answer>;

/** `pixels` are the inputs' partitions, and `cell` the result's. */
export type FrameFunction = (
  frames: NestedFrame[],
  pixels: HealpixPixel[],
  cell: HealpixPixel,
) => NestedFrame | Promise<NestedFrame>;

const functions = new WeakMap<Callback, FrameFunction>();
let nextId = 0;

export function register(func: FrameFunction): Callback {
  const callback = { id: nextId++ };
  functions.set(callback, func);
  return callback;
}

export async function answerWith(func: FrameFunction, { cell, inputs, columns }: Call): Promise<Answer> {
  const { frameFromStreams, frameStreams } = await import("@lsdb-ts/nested/internal");
  try {
    const frames = inputs.map((input) => frameFromStreams(input.columns, input.streams, INDEX_COLUMN));
    return frameStreams(
      await func(
        frames,
        inputs.map(({ pixel }) => pixel),
        cell,
      ),
      columns,
    );
  } catch (error) {
    const [reason, column, cause] =
      error instanceof LsdbError
        ? [error.reason, error.column, error.cause ?? error]
        : [`the function threw ${error}`, undefined, error];
    throw failure("USER_FUNCTION", `in the partition ${describePixel(cell)}, ${reason}`, { column }, cause);
  }
}

/** Returns what answers the calls that a job's tasks make to these closures. */
export function answererFor(closures: readonly Callback[]): Answerer {
  return (call) => {
    const callback = closures.find(({ id }) => id === call.id);
    const func = callback && functions.get(callback);
    if (!func) throw failure("INTERNAL", "a task called a function that its job does not have");
    return answerWith(func, call);
  };
}
