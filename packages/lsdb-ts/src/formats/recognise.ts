// Tells a file's format from its first bytes, whatever its name.
import { failure, markedEncoding } from "@lsdb-ts/wasm";
import { TABLE_FORMATS } from "./registry.js";
import type { ReadFormat } from "./table-file.js";

type Stranger = readonly [start: RegExp, advice: string];

const BINARY_STRANGERS: readonly Stranger[] = [
  [/^\xd0\xcf.\xe0\xa1\xb1/, "this is a spreadsheet; save it as CSV"],
  [/^(BZh\d1AY&SY|\xfd7zXZ|\(\xb5\/\xfd|7z\xbc\xaf|.\x9d\x90)/, "only gzip and zip can be unpacked; unpack it first"],
  [/^.{257}ustar/s, "this is a tar archive; unpack it first"],
  [/^%PDF-/, "this is a PDF document; look for the paper's machine-readable table, or for it at VizieR"],
  [/^(\x89PNG|\xff\xd8\xff|GIF8[79]a)/, "this is a picture, not a table"],
  [/^\x93NUMPY/, "this is a NumPy array; save it from astropy as FITS or Parquet"],
  [/^SQLite format 3/, "this is an SQLite database; export its table as CSV or Parquet"],
];

const SKY_SYSTEM = "(fk[45]|icrs|galactic|ecliptic|[bj]\\d{4}|image|physical)";
const REGION_PREAMBLE = `(((#|global )[^\\r\\n]*|${SKY_SYSTEM} *)?[\\r\\n])*`;
const REGION_SHAPE = `(${SKY_SYSTEM}[; ]+)?-?(circle|ellipse|box|polygon|point|annulus) ?\\([-+\\d]`;

const TEXT_STRANGERS: readonly Stranger[] = [
  [
    /^\s*(<!--.*?-->\s*)?<((!doctype )?html|table|head|body)\b/is,
    "this is a web page, not a table; download the table as CSV or VOTable",
  ],
  [
    new RegExp(`^\\s*#\\s*(Region file format|CRTF)|^${REGION_PREAMBLE}${REGION_SHAPE}`, "i"),
    'this looks like a DS9 or CASA region file, not a table; save its centres with their names above them, as in DS9\'s XY format with a line "ra dec" added',
  ],
  [
    /^\s*\\(begin\{(deluxe|long)?tab(le|ular)|documentclass)/m,
    "this looks like a LaTeX table; use the journal's machine-readable one, or convert it with astropy",
  ],
  [
    /^#[KN] +[A-Z]+ .*[\r\n]+(#.*[\r\n]+)*?#[KU] /,
    "this looks like IRAF's DAOPHOT output; convert it with astropy's reader for daophot",
  ],
  [/^\s*READ +[ST]ERR +\d/im, "this looks like a QDP file; convert it with astropy's reader for qdp"],
  [/^#%?ASDF /, "this is an ASDF file; save its table from astropy as FITS or Parquet"],
];

function refuse(strangers: readonly Stranger[], start: string): void {
  const [, advice] = strangers.find(([pattern]) => pattern.test(start)) ?? [];
  if (advice) throw failure("INVALID_DATA", advice);
}

/** With `isLaidOut`, the user has said how to read the text, so it is not refused for its looks. */
export function formatOf(head: Uint8Array, isLaidOut: boolean): ReadFormat {
  const bytes = String.fromCharCode(...head);
  refuse(BINARY_STRANGERS, bytes);
  const formats = Object.keys(TABLE_FORMATS) as ReadFormat[];
  const binary = formats.find((format) => TABLE_FORMATS[format].magic?.test(bytes));
  if (binary) return binary;
  const text = new TextDecoder(markedEncoding(head)).decode(head);
  if (!isLaidOut) refuse(TEXT_STRANGERS, text);
  const marked = formats.find((format) => TABLE_FORMATS[format].opening?.test(text));
  // Delimited text may start with a bracket, as JSON does.
  return marked === undefined || (marked === "json" && isLaidOut) ? "csv" : marked;
}
