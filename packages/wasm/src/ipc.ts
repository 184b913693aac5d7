import { joinBytes, totalLength } from "./bytes.js";
import type { Batch, Kernels } from "./kernels.js";

/** Copies an Arrow IPC stream of one batch, given in pieces, into WebAssembly. */
export function batchFromIpc(wasm: Kernels, pieces: readonly Uint8Array[]): Batch {
  const input = new wasm.Input(totalLength(pieces));
  joinBytes(pieces, input.view());
  return wasm.Batch.fromIpc(input);
}
