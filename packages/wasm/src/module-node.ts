import { readFileSync } from "node:fs";

export function compileModule(): WebAssembly.Module {
  return new WebAssembly.Module(readFileSync(new URL("../pkg/kernels_bg.wasm", import.meta.url)));
}
