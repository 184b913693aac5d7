import type { Bindings } from "../pkg/kernels.js";

const PIECE_BYTES = 2 ** 18;

/** Returns a buffer for `drain`. */
export function transferBuffer(): Uint8Array {
  return new Uint8Array(PIECE_BYTES);
}

/**
 * Copies output out of WebAssembly in pieces, then frees it.
 * Each piece is a view of `through`, so it holds only until the next is asked for.
 */
export function* drain(output: Bindings.Output, through: Uint8Array): Generator<Uint8Array> {
  using own = output;
  for (let count = own.fill(through); count > 0; count = own.fill(through)) yield through.subarray(0, count);
}
