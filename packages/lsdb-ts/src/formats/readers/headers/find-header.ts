// Tries each text format that has a header of its own.
import { openStore, readText, type Store } from "@lsdb-ts/store";
import { failure, LsdbError } from "@lsdb-ts/wasm";
import type { Content, Inquiry } from "../../table-file.js";
import type { TextPiece } from "../../text.js";
import { mrtHeader, readMeHeader } from "./cds.js";
import { ecsvHeader } from "./ecsv.js";
import type { TextHeader } from "./header.js";
import { ipacHeader } from "./ipac.js";
import { rdbHeader } from "./rdb.js";
import { sextractorHeader } from "./sextractor.js";

const SAMPLE_LENGTH = 2 ** 19;
const LONGEST_HEADER = 16 * 2 ** 20;
const README_NAMES = ["ReadMe", "ReadMe.txt"];
/** Only files with these names send us looking for a ReadMe, which costs a server two requests. */
const CDS_DATA = /\.(dat|sam|txt)(\.\d+)?(\.gz)?$/i;

/** The first lines of a text, and all of an opening run of comments. */
export async function firstLines(pieces: AsyncIterable<TextPiece>): Promise<string[]> {
  let start = "";
  for await (const { text, isFinal } of pieces) {
    start += text.toString();
    const isPastComments = /^[^#\s]/m.test(start) || !/^#\s*%ECSV/.test(start);
    if (!isPastComments && start.length > LONGEST_HEADER)
      throw failure("INVALID_DATA", "the ECSV header is over 16 MiB long");
    if (!isFinal && !isPastComments) continue;
    const end = Math.max(SAMPLE_LENGTH, (/^[^#\s]/m.exec(start)?.index ?? 0) + SAMPLE_LENGTH);
    const lines = start.slice(0, end).split(/\r\n|\r|\n/);
    const isWhole = isFinal && start.length <= end && lines.at(-1) !== "";
    return isWhole || lines.length === 1 ? lines : lines.slice(0, -1);
  }
  return [];
}

/** A server may refuse to say whether there is one, which is no fault of the table's. */
async function textIfAny(folder: Store, name: string): Promise<string | undefined> {
  try {
    return await readText(folder, name);
  } catch (error) {
    if (error instanceof LsdbError) return undefined;
    throw error;
  }
}

async function readMeBeside(content: Content): Promise<string | undefined> {
  if (typeof content.packing === "object") return (await import("../../zip.js")).readMeIn(content.store);
  if (content.store.kind === "blobs" && content.store.prefix === "") return undefined;
  const folder = openStore(content.store).parent();
  for (const name of README_NAMES) {
    const text = await textIfAny(folder, name);
    if (text !== undefined) return text;
  }
  return undefined;
}

function baseName({ file, packing }: Content): string {
  return (typeof packing === "object" ? packing.zipMember : file).split(/[\\/]/).at(-1) ?? "";
}

export async function findHeader(
  lines: readonly string[],
  content: Content,
  inquiry: Inquiry,
): Promise<TextHeader | undefined> {
  const { skipLines = 0, columnNames, delimiter, header, readMe } = inquiry;
  const ecsv = await ecsvHeader(lines);
  if (ecsv) return ecsv;
  const name = baseName(content);
  const skipping = (found: TextHeader | undefined): TextHeader | undefined =>
    found && { ...found, dialect: { ...found.dialect, skipLines: skipLines + found.dialect.skipLines } };
  if (readMe !== undefined) {
    const described = readMeHeader(readMe, name, true);
    if (!described) throw failure("INVALID_DATA", `the ReadMe has no byte-by-byte description of "${name}"`);
    return skipping(described);
  }
  // A user who lays the table out has overruled its header.
  if (columnNames !== undefined || header === false) return undefined;
  const rest = lines.slice(skipLines);
  if (delimiter !== undefined) return skipping(delimiter === "\t" ? rdbHeader(rest, name) : undefined);
  const own = ipacHeader(rest) ?? mrtHeader(rest) ?? sextractorHeader(rest) ?? rdbHeader(rest, name);
  const beside = own || !CDS_DATA.test(name) ? undefined : await readMeBeside(content);
  return skipping(own ?? (beside === undefined ? undefined : readMeHeader(beside, name, false)));
}
