import { compileInBackground, compileModule, isBrowser, takeSpareInstance } from "#platform";
import { type Bindings, createBindings } from "../pkg/kernels.js";
import { failure, locate } from "./errors.js";

export type Kernels = ReturnType<typeof createBindings>;

/** Rows in WebAssembly's memory. Whoever receives one frees it, normally with `using`. */
export type Batch = Bindings.Batch;

/** UTF-8 text in WebAssembly's memory. */
export type KernelText = Bindings.Text;

// The bindings make their handles disposable only if this symbol exists. The bundler's `using` falls
// back on the same registered one.
(Symbol as { dispose?: symbol }).dispose ??= Symbol.for("Symbol.dispose");
(Symbol as { asyncDispose?: symbol }).asyncDispose ??= Symbol.for("Symbol.asyncDispose");

let compiled: WebAssembly.Module | undefined;
let isCompiling = false;
let current: Kernels | undefined;
let panicMessage: string | undefined;

/** Returns the compiled module, which workers share so that it is optimised only once. */
export function compiledModule(): WebAssembly.Module {
  compiled ??= compileModule();
  return compiled;
}

/** Compiles it while this thread waits for something else. A failure is met again, and reported, on first use. */
export function compileAhead(): void {
  if (compiled || isCompiling) return;
  isCompiling = true;
  compileInBackground().then(useCompiledModule, () => {});
}

export function useCompiledModule(module: WebAssembly.Module): void {
  compiled ??= module;
}

function instantiate(): Kernels {
  const bindings = takeSpareInstance() ?? createBindings();
  try {
    bindings.initSync({ module: compiledModule() });
  } catch (error) {
    if (!(error instanceof RangeError && /memory/i.test(error.message))) throw error;
    const advice = "if `ulimit -v` limits virtual memory, raise it or start Node with --disable-wasm-trap-handler";
    const reason = `WebAssembly could not reserve its memory${isBrowser ? "" : `; ${advice}`}`;
    throw failure("TOO_LARGE", reason, {}, error);
  }
  return bindings;
}

/** This thread's instance. A task takes it once and keeps it, since handles belong to one instance. */
export function kernels(): Kernels {
  if (current === undefined) {
    current = instantiate();
    current.setHooks(
      (isArgument: boolean, reason: string, column?: string, row?: number) =>
        failure(isArgument ? "INVALID_ARGUMENT" : "INVALID_DATA", reason, {
          column,
          row: row === undefined ? row : row + 1,
        }),
      (message: string) => {
        panicMessage = message;
      },
    );
  }
  return current;
}

/**
 * Turns whatever a kernel call threw into an error for users. A trap leaves its instance unusable, so
 * the next task gets a new one. `file` is the file that was being decoded, if any.
 */
export function explain(thrown: unknown, file?: string): unknown {
  let error = thrown;
  // Freeing a handle after a trap throws too, and `using` wraps the first error in that one.
  while (error instanceof Error && "suppressed" in error) error = error.suppressed;
  // Only a schema that is nested thousands deep can overflow the stack while a file is decoded.
  if (file !== undefined && error instanceof RangeError && /call stack/.test(error.message)) {
    current = undefined;
    return failure("INVALID_DATA", "its columns are nested too deeply", { file }, error);
  }
  if (!(error instanceof WebAssembly.RuntimeError)) return file === undefined ? error : locate(error, { file });
  const cause = new Error(panicMessage ?? error.message, { cause: error });
  const isOutOfMemory = error.message.includes("unreachable") && (panicMessage?.includes("alloc") ?? true);
  current = undefined;
  panicMessage = undefined;
  if (isOutOfMemory) {
    return failure(
      "INTERNAL",
      "this step needs more than the 4 GiB that WebAssembly has; load fewer columns",
      { file },
      cause,
    );
  }
  return file === undefined
    ? failure("INTERNAL", "lsdb-ts hit a bug of its own; please report it", {}, cause)
    : failure("INVALID_DATA", "the file is damaged and cannot be decoded", { file }, cause);
}
