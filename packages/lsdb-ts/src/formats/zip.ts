import { openStore, type StoreSpec, withSource } from "@lsdb-ts/store";
import { type ByteSource, failure, joinBytes, LsdbError, markedEncoding } from "@lsdb-ts/wasm";
import { type FileEntry, Reader, ZipReader } from "@zip.js/zip.js/lib/zip-core-native.js";

class SourceReader extends Reader<ByteSource> {
  readonly #source: ByteSource;

  constructor(source: ByteSource) {
    super(source);
    this.#source = source;
    this.size = source.size;
  }

  override readUint8Array(start: number, length: number): Promise<Uint8Array> {
    return this.#source.read(Math.min(start, this.size), Math.min(start + length, this.size));
  }
}

function damaged(error: unknown, { name: file }: ByteSource): unknown {
  if (error instanceof LsdbError) return error;
  return failure(
    "INVALID_DATA",
    `the zip archive is truncated, damaged or encrypted (${(error as Error).message})`,
    { file },
    error,
  );
}

async function filesIn(source: ByteSource): Promise<FileEntry[]> {
  const entries = await new ZipReader(new SourceReader(source), { useWebWorkers: false, checkSignature: true })
    .getEntries()
    .catch((error: unknown) => Promise.reject(damaged(error, source)));
  return entries.filter(
    (entry): entry is FileEntry => !entry.directory && !/(^|\/)(\.(?!\.?\/)|__MACOSX\/)/.test(entry.filename),
  );
}

/** The member to read: the one that is named, or else the only one that could be a table. */
export async function chooseMember(source: ByteSource, wanted: string | number | undefined): Promise<string> {
  const names = (await filesIn(source)).map(({ filename }) => filename);
  const refuse = (reason: string): Error => failure("INVALID_DATA", reason, { file: source.name });
  if (names.includes("[Content_Types].xml") || names.includes("content.xml"))
    throw refuse("this is a spreadsheet; save it as CSV");
  const [only, ...others] =
    names.length > 1 ? names.filter((name) => !/(^|\/)(readme|licen[cs]e)[^/]*$/i.test(name)) : names;
  const chosen = names.find((name) => name === wanted) ?? (others.length === 0 ? only : undefined);
  if (chosen !== undefined) return chosen;
  if (only === undefined) throw refuse("the zip archive holds no table");
  throw refuse(
    `the zip archive holds several files (${names.slice(0, 10).join(", ")}); choose one with --table or the option table`,
  );
}

const LARGEST_README = 16 * 2 ** 20;

/** The text of the archive's ReadMe, if it has one. */
export function readMeIn(archive: StoreSpec): Promise<string | undefined> {
  return withSource(openStore(archive), "", async (source) => {
    const entry = (await filesIn(source)).find(({ filename }) => /(^|\/)ReadMe(\.txt)?$/.test(filename));
    if (!entry || entry.uncompressedSize > LARGEST_README) return undefined;
    const chunks: Uint8Array[] = [];
    for await (const chunk of unzip(source, entry.filename, () => {})) chunks.push(chunk);
    const bytes = joinBytes(chunks);
    return new TextDecoder(markedEncoding(bytes)).decode(bytes);
  });
}

export async function* unzip(
  source: ByteSource,
  member: string,
  onUse: (soFar: number) => void,
): AsyncGenerator<Uint8Array> {
  const entry = (await filesIn(source)).find(({ filename }) => filename === member);
  if (!entry) throw failure("INVALID_DATA", "the file changed while it was being read", { file: source.name });
  let controller: TransformStreamDefaultController | undefined;
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>({
    start(own) {
      controller = own;
    },
  });
  const copying = entry.getData(writable, { onprogress: onUse }).catch((error: unknown) => controller?.error(error));
  try {
    yield* readable;
  } catch (error) {
    throw damaged(error, source);
  } finally {
    await copying;
  }
}
