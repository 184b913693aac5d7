import type { Batch, Kernels } from "./kernels.js";

/** Copies an Arrow IPC stream of one batch, given in pieces, into WebAssembly. */
export function batchFromIpc(wasm: Kernels, pieces: readonly Uint8Array[]): Batch {
  const input = new wasm.Input(pieces.reduce((total, piece) => total + piece.length, 0));
  const view = input.view();
  let offset = 0;
  for (const piece of pieces) {
    view.set(piece, offset);
    offset += piece.length;
  }
  return wasm.Batch.fromIpc(input);
}
