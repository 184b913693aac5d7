import { isLocation, type Location, STORAGE_CHECKS, type StorageChoice } from "@lsdb-ts/store";
import { type Check, is, type OptionChecks } from "@lsdb-ts/wasm";
import type { TemporaryChoice } from "../temporary/folder.js";
import { isEncoding } from "./text.js";

/** What a file may not say of itself. */
export interface FormatOptions {
  /** Which of a file's tables: a FITS HDU's number or name, a VOTable's, an HDF5 path, or a zip archive's member. */
  readonly table?: string | number;
  /** For text that is neither UTF-8 nor UTF-16, such as "windows-1251". */
  readonly encoding?: string;
  /** For text whose separator is not found rightly. A space means any run of blanks. */
  readonly delimiter?: string;
  /** Lines to ignore at the top of a text file. */
  readonly skipLines?: number;
  /** Whether a text file has a line of names. By default true, unless `columnNames` is given. */
  readonly header?: boolean;
  /** Names for all the columns of a text file. */
  readonly columnNames?: readonly string[];
  /** Leaves out rows with a bad position, a wrong number of cells or a value of the wrong type, and says how many. */
  readonly skipBadRows?: boolean;
}

export interface ReadOptions extends FormatOptions, StorageChoice, TemporaryChoice {
  /** Types by column, such as "int32", "float32", "string" or "list<float64>". */
  readonly types?: Readonly<Record<string, string>>;
  /** A table of any format, whose columns' types, units and descriptions to use. */
  readonly schemaFile?: Location;
  /** Units by column, such as "h", "rad" or "arcsec/yr", in place of any that the file declares. */
  readonly units?: Readonly<Record<string, string>>;
  /** Values that stand for null in any column, such as -999, "n.d." or NaN. */
  readonly naValues?: readonly (string | number | bigint)[];
  /** The ReadMe of a CDS table, if it is not beside the file. */
  readonly readme?: Location;
}

export const isDelimiter = is.custom(
  "one ASCII character other than a quote or #",
  (value) => typeof value === "string" && /^[\t !$-~]$/.test(value),
);

function isTextByColumn(expected: string): Check {
  return is.custom(expected, (value) => is.record.test(value) && Object.values(value as object).every(is.name.test));
}

const FORMAT_CHECKS: OptionChecks<FormatOptions> = {
  table: is.either(is.name, is.integer(0, 2 ** 31)),
  encoding: is.custom('the name of a text encoding, such as "windows-1251"', isEncoding),
  delimiter: isDelimiter,
  skipLines: is.integer(0),
  header: is.flag,
  columnNames: is.names,
  skipBadRows: is.flag,
};

export const READ_CHECKS: OptionChecks<ReadOptions> = {
  ...FORMAT_CHECKS,
  ...STORAGE_CHECKS,
  types: isTextByColumn("an object of type names"),
  schemaFile: isLocation,
  units: isTextByColumn("an object of units"),
  naValues: is.custom(
    "a list of texts and numbers",
    (value) => Array.isArray(value) && value.every((one) => ["string", "number", "bigint"].includes(typeof one)),
  ),
  readme: isLocation,
  tmpDir: isLocation,
};

/** Just these, which unlike some other options can be sent to a worker. */
export function formatOptionsOf(options: FormatOptions): FormatOptions {
  return Object.fromEntries(Object.entries(options).filter(([key]) => key in FORMAT_CHECKS));
}
