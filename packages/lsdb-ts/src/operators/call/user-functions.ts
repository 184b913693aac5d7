// Turns a user's function, and the way that it is used, into one from frames to a frame.

import { type MapRowsOptions, NestedFrame } from "@lsdb-ts/nested";
import { columnsOf, withSpatialIndex } from "@lsdb-ts/nested/internal";
import { type Column, failure, namesOf } from "@lsdb-ts/wasm";
import type { FrameFunction, Recipe, Usage } from "../../engine/callbacks.js";
import { type HealpixPixel, INDEX_COLUMN, startOf } from "../../sky/pixel.js";

export type AnyFunction = (...inputs: unknown[]) => unknown;
type PartitionUsage = Extract<Usage, { on: "partitions" | "map" }>;

export function resultColumns(frame: NestedFrame): Column[] {
  return columnsOf(frame).filter(({ name }) => name !== INDEX_COLUMN);
}

export function refuseUndeclared(frame: NestedFrame, declared: readonly Column[]): NestedFrame {
  const given = namesOf(resultColumns(frame));
  const expected = namesOf(declared);
  const column =
    given.find((name) => !expected.includes(name)) ??
    expected.find((name) => frame.length > 0 && !given.includes(name));
  if (column === undefined) return frame;
  throw failure(
    "USER_FUNCTION",
    `the function's result must have the columns ${expected.join(", ")}; declare them with meta`,
    { column },
  );
}

export function asFrame(result: unknown, types?: Readonly<Record<string, string>>): NestedFrame {
  if (result instanceof NestedFrame) return result;
  if (result instanceof Promise)
    throw failure("INVALID_ARGUMENT", "an async function needs meta, since its columns cannot be found by trying it");
  if (result === undefined) throw failure("USER_FUNCTION", "the function returned nothing");
  const isRecord = typeof result === "object" && result !== null && Object.getPrototypeOf(result) === Object.prototype;
  return NestedFrame.fromObjects([isRecord ? result : { [Object.keys(types ?? {})[0] ?? "result"]: result }], {
    types,
  });
}

export function callOnPartition(
  func: AnyFunction,
  { on, includePixel, args }: Pick<PartitionUsage, "on" | "includePixel" | "args">,
  frames: readonly NestedFrame[],
  pixels: readonly HealpixPixel[],
): unknown {
  const inputs = on === "map" ? frames.map((frame) => frame.sortValues(INDEX_COLUMN)) : frames;
  return func(...inputs, ...(includePixel ? pixels.map((cell) => ({ ...cell })) : []), ...args);
}

export function frameFunction(func: AnyFunction, usage: Usage): FrameFunction {
  if (usage.on === "rows")
    return ([rows]) => {
      const result = (rows as NestedFrame).mapRows(func, usage.options as MapRowsOptions);
      // Columns that nothing uses were never loaded.
      return refuseUndeclared(
        result,
        usage.columns.filter(({ name }) => result.columns.includes(name)),
      );
    };
  return async (frames, pixels, cell) => {
    const result = asFrame(await callOnPartition(func, usage, frames, pixels), usage.types);
    return withSpatialIndex(refuseUndeclared(result, usage.columns), INDEX_COLUMN, usage.coordinates, startOf(cell));
  };
}

export async function loadFunction({ module, name, usage }: Recipe): Promise<FrameFunction> {
  const exported: Record<string, unknown> = await import(/* @vite-ignore */ /* webpackIgnore: true */ module).catch(
    (error: unknown) => {
      throw failure("USER_FUNCTION", `the module cannot be loaded (${error})`, { file: module }, error);
    },
  );
  if (typeof exported[name] === "function") return frameFunction(exported[name] as AnyFunction, usage);
  const known = Object.keys(exported).join(", ") || "nothing";
  throw failure("USER_FUNCTION", `the module has no function "${name}"; it exports ${known}`, { file: module });
}
