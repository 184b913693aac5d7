import { failure, LsdbError } from "@lsdb-ts/wasm";

export const REASONS: Readonly<Record<string, string>> = {
  EACCES: "permission denied",
  EPERM: "permission denied",
  EISDIR: "this is a folder, not a file",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EROFS: "the file system is read-only",
  ENOTDIR: "part of this path is a file, not a folder",
  EEXIST: "part of this path is a file, not a folder",
  ENAMETOOLONG: "the path is too long",
};

export function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException).code ?? "";
}

export function diskFailure(error: unknown, file: string): LsdbError {
  if (error instanceof LsdbError) return error;
  if (codeOf(error) === "ENOENT") return failure("NOT_FOUND", "no such file or folder", { file }, error);
  const code = ["EACCES", "EPERM"].includes(codeOf(error)) ? "NOT_ALLOWED" : "IO_FAILED";
  return failure(code, REASONS[codeOf(error)] ?? (error as Error).message, { file }, error);
}

export function attempt<T>(file: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw diskFailure(error, file);
  }
}

/** Runs an action and ignores its failure. It is for tidying, which the next run would do anyway. */
export function ifPossible<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
