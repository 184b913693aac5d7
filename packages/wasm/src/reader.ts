// Drives the readers that pause in Rust to ask for byte ranges.

import type { Bindings } from "../pkg/kernels.js";
import { type ByteSource, countBytesRead } from "./bytes.js";
import { itemAt } from "./item-at.js";
import { type Batch, explain, type Kernels } from "./kernels.js";

function filledInput(wasm: Kernels, length: number, fill: (target: Uint8Array) => void): Bindings.Input {
  const input = new wasm.Input(length);
  try {
    fill(input.view());
    countBytesRead(length);
    return input;
  } catch (error) {
    input.free();
    throw error;
  }
}

/** Reads part of a file into WebAssembly's memory. */
export async function inputFrom(
  wasm: Kernels,
  source: ByteSource,
  start: number,
  end: number,
): Promise<Bindings.Input> {
  if (source.readInto) return filledInput(wasm, end - start, (target) => source.readInto?.(target, start));
  const bytes = await source.read(start, end);
  return filledInput(wasm, bytes.length, (target) => target.set(bytes));
}

/** Fetches what the reader asks for until it has something to take, or has ended. */
async function advance(wasm: Kernels, reader: Bindings.Reader, source: ByteSource): Promise<void> {
  for (let bounds = reader.step(); bounds.length > 0; bounds = reader.step()) {
    const ranges = Array.from(
      { length: bounds.length / 2 },
      (_, at) => [itemAt(bounds, 2 * at), itemAt(bounds, 2 * at + 1)] as const,
    );
    const fetched = source.readInto ? [] : await Promise.all(ranges.map(([start, end]) => source.read(start, end)));
    for (const [at, [start, end]] of ranges.entries())
      reader.supply(
        filledInput(wasm, end - start, (target) =>
          source.readInto ? source.readInto(target, start) : target.set(fetched[at] ?? []),
        ),
      );
  }
}

export async function readOnce<T>(
  wasm: Kernels,
  source: ByteSource,
  start: () => Bindings.Reader,
  take: (reader: Bindings.Reader) => T,
): Promise<T> {
  try {
    using reader = start();
    await advance(wasm, reader, source);
    return take(reader);
  } catch (error) {
    throw explain(error, source.name);
  }
}

export function readDescription<T>(wasm: Kernels, source: ByteSource, start: () => Bindings.Reader): Promise<T> {
  return readOnce(wasm, source, start, (reader) => JSON.parse(reader.takeDescription()) as T);
}

export async function* readBatches(
  wasm: Kernels,
  source: ByteSource,
  start: () => Bindings.Reader,
): AsyncGenerator<Batch, void> {
  try {
    using reader = start();
    for (;;) {
      await advance(wasm, reader, source);
      const batch = reader.takeBatch();
      if (!batch) return;
      yield batch;
    }
  } catch (error) {
    throw explain(error, source.name);
  }
}
