// A table as a folder of Parquet files, named as Dask names them.
import { type Location, OVERWRITE_ADVICE, ownFiles, publish, type Store, writeChunks } from "@lsdb-ts/store";
import { failure } from "@lsdb-ts/wasm";

const PART_NAME = /^part\.\d+\.parquet$/;

type Chunks = AsyncIterable<Uint8Array>;

/** Says whether the path or URL ends in a slash. */
export function namesFolder(location: Location): boolean {
  const address = typeof location === "object" && location !== null && "url" in location ? location.url : location;
  if (address instanceof URL) return address.pathname.endsWith("/");
  return typeof address === "string" && /[\\/]$/.test(address.includes("://") ? address.replace(/\?.*/s, "") : address);
}

async function holdsOnlyParts(target: Store): Promise<boolean> {
  const names = await ownFiles(target);
  return names.length > 0 && names.every((name) => PART_NAME.test(name));
}

async function checkReplaceable(target: Store, overwrite: boolean): Promise<void> {
  const file = target.describe();
  const kind = await target.kindOf();
  if (kind === "file") throw failure("ALREADY_EXISTS", "a file is in the way of the folder", { file });
  if (kind === undefined || (await target.isEmpty())) return;
  if (!(await holdsOnlyParts(target)))
    throw failure("ALREADY_EXISTS", "this folder holds more than a table's parts, so it will not be replaced", {
      file,
    });
  if (!overwrite) throw failure("ALREADY_EXISTS", `a table already exists here; ${OVERWRITE_ADVICE}`, { file });
}

/**
 * Writes each part as a file, and the folder appears whole or not at all. Numbers are padded to the width that
 * `maxParts` needs, so that the names sort in the order of the rows.
 */
export async function writeParquetFolder(
  target: Store,
  overwrite: boolean,
  parts: Iterable<Chunks> | AsyncIterable<Chunks>,
  maxParts: number,
): Promise<void> {
  await checkReplaceable(target, overwrite);
  const digits = String(Math.max(maxParts - 1, 0)).length;
  await publish(target, overwrite && holdsOnlyParts, async ({ store }) => {
    let count = 0;
    for await (const chunks of parts)
      await writeChunks(store, `part.${String(count++).padStart(digits, "0")}.parquet`, chunks);
  });
}
