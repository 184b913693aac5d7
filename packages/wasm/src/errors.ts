/** Where a fault lies. Rows are counted from one, and a text file's header is not one of them. */
export interface Place {
  readonly file?: string;
  readonly row?: number;
  readonly column?: string;
}

export type ErrorCode =
  | "INVALID_ARGUMENT"
  | "UNKNOWN_COLUMN"
  | "INVALID_DATA"
  | "NOT_A_CATALOG"
  | "NOT_FOUND"
  | "NOT_ALLOWED"
  | "ALREADY_EXISTS"
  | "IO_FAILED"
  | "TOO_LARGE"
  | "CLUSTER_FAILED"
  | "USER_FUNCTION"
  | "INTERNAL";

function describePlace({ file, row, column }: Place): string {
  const parts = [
    file,
    row === undefined ? undefined : `row ${row}`,
    column === undefined ? undefined : `column "${column}"`,
  ];
  const place = parts.filter((part) => part !== undefined).join(", ");
  return place === "" ? "" : `${place}: `;
}

/** The base of every error that lsdb-ts raises. `code` is stable; the wording is not. */
export class LsdbError extends Error implements Place {
  override readonly name: string = "LsdbError";
  readonly code: ErrorCode;
  /** The message without its place. */
  readonly reason: string;
  readonly file?: string;
  readonly row?: number;
  readonly column?: string;

  constructor(code: ErrorCode, reason: string, place: Place = {}, options?: ErrorOptions) {
    super(describePlace(place) + reason, options);
    this.code = code;
    this.reason = reason;
    this.file = place.file;
    this.row = place.row;
    this.column = place.column;
  }
}

/** The call is wrong: change the program or the command. */
export class ArgumentError extends LsdbError {
  override readonly name = "ArgumentError";
}

/** A file or a value in it is wrong: mend the data. */
export class DataError extends LsdbError {
  override readonly name = "DataError";
}

/** A file could not be found, read or written. */
export class StoreError extends LsdbError {
  override readonly name = "StoreError";
}

const CLASSES: Record<ErrorCode, typeof LsdbError> = {
  INVALID_ARGUMENT: ArgumentError,
  UNKNOWN_COLUMN: ArgumentError,
  INVALID_DATA: DataError,
  NOT_A_CATALOG: DataError,
  NOT_FOUND: StoreError,
  NOT_ALLOWED: StoreError,
  ALREADY_EXISTS: StoreError,
  IO_FAILED: StoreError,
  TOO_LARGE: ArgumentError,
  CLUSTER_FAILED: LsdbError,
  USER_FUNCTION: LsdbError,
  INTERNAL: LsdbError,
};

/** Returns an error of the class that goes with the code. */
export function failure(code: ErrorCode, reason: string, place: Place = {}, cause?: unknown): LsdbError {
  return new CLASSES[code](code, reason, place, cause === undefined ? undefined : { cause });
}

/** Fills in the parts of an error's place that it lacks, and moves its row down by `rowsBefore`. */
export function locate(error: unknown, place: Place, rowsBefore = 0): unknown {
  if (!(error instanceof LsdbError)) return error;
  const row = error.row === undefined ? place.row : error.row + rowsBefore;
  const filled = { file: error.file ?? place.file, column: error.column ?? place.column, row };
  return failure(error.code, error.reason, filled, error.cause);
}

/** An error as plain data: structured cloning would drop its class and fields. */
export interface PackedError extends Place {
  readonly code: ErrorCode;
  readonly reason: string;
  readonly cause?: Error;
}

export function packError(error: unknown): PackedError {
  if (error instanceof LsdbError) {
    const { code, reason, file, row, column, cause } = error;
    return { code, reason, file, row, column, cause: cause instanceof Error ? cause : undefined };
  }
  return { code: "INTERNAL", reason: String(error), cause: error instanceof Error ? error : undefined };
}

export function unpackError(packed: PackedError): LsdbError {
  return failure(packed.code, packed.reason, packed, packed.cause);
}
