// Records each finished leaf beside the output that is being built, so that a later run can keep it.
import { openStore, readText, type Store, withSource, writeFile } from "@lsdb-ts/wasm";
import { DATASET } from "../../hats/partitions.js";
import type { WrittenLeaf } from "../../hats/write-metadata.js";
import { inputsOf, type Plan } from "../../plan/plan.js";
import type { HealpixPixel } from "../../sky/pixel.js";

const CHUNK_BYTES = 16 * 2 ** 20;

async function digestOf(bytes: Uint8Array): Promise<string> {
  return Array.from(new Uint8Array(await crypto.subtle.digest("SHA-256", bytes as Uint8Array<ArrayBuffer>)), (byte) =>
    byte.toString(16).padStart(2, "0"),
  ).join("");
}

export function digestOfText(text: string): Promise<string> {
  return digestOf(new TextEncoder().encode(text));
}

export function digestOfFile(store: Store, path: string): Promise<string> {
  return withSource(store, path, async (source) => {
    let digests = "";
    for (let start = 0; start < source.size; start += CHUNK_BYTES)
      digests += await digestOf(await source.read(start, Math.min(start + CHUNK_BYTES, source.size)));
    return digestOfText(digests);
  });
}

export function toJson(value: unknown): string {
  return JSON.stringify(value, (_, item: unknown) =>
    typeof item === "bigint"
      ? String(item)
      : item instanceof Map || ArrayBuffer.isView(item)
        ? Array.from(item as Iterable<unknown>)
        : item,
  );
}

/** Changes whenever a file that the plan reads does. */
async function versionsOf(plan: Plan): Promise<string[]> {
  if (plan.op !== "scan") return (await Promise.all(inputsOf(plan).map(versionsOf))).flat();
  const store = openStore(plan.table.store);
  const versions: string[] = [];
  for (const path of await store.list(DATASET))
    versions.push(
      (await withSource(store, `${DATASET}/${path}`, async ({ version }) => version)) ??
        (await digestOfFile(store, `${DATASET}/${path}`)),
    );
  return versions;
}

/** A user's function cannot be compared with an earlier run's, so only its place in the plan counts. */
export async function fingerprintOf(plan: Plan, settings: unknown): Promise<string> {
  return digestOfText(toJson([plan, settings, await versionsOf(plan)]).replace(/"callback":\{"id":\d+\}/g, ""));
}

interface Receipt {
  readonly digest?: string;
  readonly leaf?: Omit<WrittenLeaf, "footer" | "cellCounts"> & {
    readonly footer: number[];
    readonly cellCounts?: string[];
  };
}

export class Receipts {
  readonly #notes: Store;
  readonly #table: Store;

  constructor(notes: Store, table: Store) {
    this.#notes = notes;
    this.#table = table;
  }

  async keep({ order, pixel }: HealpixPixel, leaf: WrittenLeaf): Promise<void> {
    await writeFile(
      this.#notes,
      `${order}-${pixel}.json`,
      toJson({ leaf, digest: await digestOfFile(this.#table, `${DATASET}/${leaf.path}`) }),
    );
  }

  /** The cell's leaf, if an earlier run finished it and it is still intact. */
  async find({ order, pixel }: HealpixPixel): Promise<WrittenLeaf | undefined> {
    try {
      const { leaf, digest } = JSON.parse((await readText(this.#notes, `${order}-${pixel}.json`)) ?? "{}") as Receipt;
      if (!leaf || digest !== (await digestOfFile(this.#table, `${DATASET}/${leaf.path}`))) return undefined;
      return {
        ...leaf,
        footer: Uint8Array.from(leaf.footer),
        cellCounts: leaf.cellCounts && BigUint64Array.from(leaf.cellCounts, BigInt),
      };
    } catch {
      // A receipt cut short, or a missing leaf: the cell is simply done again.
      return undefined;
    }
  }
}
