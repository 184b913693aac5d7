// Finds where the rows with some keys lie, from a HATS index.

import type { Code, Literal } from "@lsdb-ts/nested/steps";
import { openStore, type Store, type StoreSpec, withSource } from "@lsdb-ts/store";
import { describeParquet, explain, failure, kernels, namesOf, scanParquet } from "@lsdb-ts/wasm";
import { Properties, TABLE_PROPERTIES_FILES } from "../../hats/properties.js";
import { METADATA_FILE } from "../../hats/table.js";
import { INDEX_COLUMN } from "../../sky/pixel.js";
import { type Ranges, unionOfSpans } from "../../sky/ranges.js";
import { skipRuleFor } from "../scan/skip-rules.js";

export interface IndexLookup {
  readonly index: StoreSpec;
  readonly values: readonly Literal[];
  /** Whether to narrow to the rows themselves, where the index can, and not just to their partitions. */
  readonly isFine: boolean;
}

const BATCH_BYTES = 4 * 2 ** 20;
const INDEX_FOLDER = "dataset/index";

/** Where the folder cannot be listed, as on many web servers, `_metadata` names the files. */
async function filesOf(store: Store): Promise<string[]> {
  const names = await store.list(INDEX_FOLDER).catch(async (error: unknown) => {
    if (!(await store.kindOf(METADATA_FILE))) throw error;
    const { groups } = await withSource(store, METADATA_FILE, (source) => describeParquet(kernels(), source));
    return [...new Set(groups.map(([, path]) => path?.split(/[\\/]/).at(-1) ?? ""))];
  });
  return names.filter((name) => name.endsWith(".parquet"));
}

export async function lookUp({ index, values, isFine }: IndexLookup): Promise<Ranges> {
  const wasm = kernels();
  const store = openStore(index);
  const properties = await Properties.read(store, TABLE_PROPERTIES_FILES);
  const files = await filesOf(store);
  if (
    properties?.text("dataproduct_type") !== "index" ||
    (files.length === 0 && properties.number("hats_nrows") !== 0)
  ) {
    throw failure("NOT_A_CATALOG", "this is not a HATS index, or its files are missing", { file: store.describe() });
  }
  const key = properties.required("hats_index_column");
  const code: Code = [
    { op: "column", name: key },
    { op: "in", set: values },
  ];
  const spans: [bigint, bigint][] = [];
  for (const file of files) {
    await withSource(store, `${INDEX_FOLDER}/${file}`, async (source) => {
      const stored = (await describeParquet(wasm, source)).columns;
      const isExact = namesOf(stored).includes(INDEX_COLUMN) && (isFine || !namesOf(stored).includes("Npix"));
      const places = (isExact ? [INDEX_COLUMN] : ["Norder", "Npix"]).map((name) => ({ name, type: "Int64" }));
      const columns = [...places, stored.find(({ name }) => name === key) ?? { name: key, type: "Null" }];
      try {
        for await (using batch of scanParquet(wasm, source, {
          columns,
          batchBytes: BATCH_BYTES,
          skip: [skipRuleFor(code) ?? []].flat(),
        })) {
          using found = batch.apply(JSON.stringify([{ do: "filter", code }]));
          const cells = found.integers(isExact ? INDEX_COLUMN : "Npix");
          const orders = isExact ? undefined : found.integers("Norder");
          for (const [row, cell] of cells.entries()) {
            const shift = 58n - 2n * (orders?.[row] ?? 29n);
            spans.push([cell << shift, (cell + 1n) << shift]);
          }
        }
      } catch (error) {
        throw explain(error, source.name);
      }
    });
  }
  return unionOfSpans(spans);
}
