// How Rust is compiled for users. The lint and the tests use the same settings, so that they see the same code.
import { homedir } from "node:os";
import { join } from "node:path";

export const TARGET = "wasm32-unknown-unknown";

export const TARGET_FEATURES = "-Ctarget-feature=+simd128";

/** zstd's other decoders are no faster in WebAssembly, and V8 would spend time optimising each. */
const ZSTD_ONE_DECODER = "-DHUF_FORCE_DECOMPRESS_X1 -DZSTD_FORCE_DECOMPRESS_SEQUENCES_SHORT";

/** @returns {NodeJS.ProcessEnv} the environment for a cargo command with `--target` */
export function targetEnvironment() {
  // Panic messages would otherwise hold the builder's home folder.
  const hideHome = `--remap-path-prefix=${process.env.CARGO_HOME ?? join(homedir(), ".cargo")}=cargo`;
  return {
    ...process.env,
    CARGO_ENCODED_RUSTFLAGS: [TARGET_FEATURES, hideHome].join("\x1f"),
    CFLAGS_wasm32_unknown_unknown: `-msimd128 -mbulk-memory ${ZSTD_ONE_DECODER}`,
  };
}
