import type { NestedFrame } from "@lsdb-ts/nested";
import { frameFromStreams } from "@lsdb-ts/nested/internal";
import {
  batchFromIpc,
  checkOptions,
  checkValue,
  explain,
  is,
  kernels,
  namesOf,
  type OptionChecks,
} from "@lsdb-ts/wasm";
import { Catalog } from "../../catalog/catalog.js";
import type { Batches } from "../../engine/batches.js";
import { RUN_CHECKS, type RunOptions } from "../../engine/run-options.js";
import { outputsOf } from "../../engine/scheduler.js";
import { INDEX_COLUMN } from "../../sky/pixel.js";
import { requireOptions } from "./measures.js";
import { baseColumn, ranking } from "./rows.js";
import { findTop, topOf } from "./stages.js";
import { columnsIn, rowsOf, type Table } from "./tables.js";

export interface TopkOptions extends RunOptions {
  /** Of integers. */
  readonly groupCol: string;
  readonly scoreCol: string;
  readonly orderDesc?: boolean;
  /** A group that is not listed gives no rows. */
  readonly kPerGroup: Readonly<Record<string, number>> | ReadonlyMap<number | bigint, number>;
  /** These break ties, ascending and in this order. Any that the table lacks is skipped. */
  readonly tieCol?: string;
  readonly raCol?: string;
  readonly decCol?: string;
}

const CHECKS: OptionChecks<TopkOptions> = {
  ...RUN_CHECKS,
  groupCol: is.name,
  scoreCol: is.name,
  orderDesc: is.flag,
  kPerGroup: is.record,
  tieCol: is.name,
  raCol: is.name,
  decCol: is.name,
};
const isGroup = is.custom(
  "a whole number",
  (value) => /^-?\d+$/.test(String(value)) && BigInt.asIntN(64, BigInt(String(value))) === BigInt(String(value)),
);

/** The first k rows of each group, all in rank order. Each batch is pruned, and then the survivors are. */
export async function reduceTopkByGroup(table: Table, options: TopkOptions): Promise<NestedFrame> {
  checkOptions("reduceTopkByGroup", options, CHECKS);
  requireOptions(options, CHECKS, "groupCol", "scoreCol", "kPerGroup");
  const { groupCol, scoreCol, orderDesc = false, kPerGroup, tieCol, raCol, decCol } = options;
  const columns = columnsIn(table);
  const wasm = kernels();
  const quotas = (kPerGroup instanceof Map ? [...kPerGroup] : Object.entries(kPerGroup)).map(
    ([group, k]: [string | number | bigint, number]) => {
      checkValue("a group of kPerGroup", group, isGroup);
      checkValue(`k for the group ${group}`, k, is.finite);
      return [BigInt(group), Math.min(Math.max(k, 0), 2 ** 32 - 1)] as const;
    },
  );
  quotas.sort(([a], [b]) => Number(a - b));
  const levels = [
    {
      shift: 0,
      groups: BigInt64Array.from(quotas, ([group]) => group),
      counts: Uint32Array.from(quotas, ([, k]) => k),
    },
  ];
  const ties = [tieCol, raCol, decCol].flatMap((name) => namesOf(columns).filter((own) => own === name));
  await using source = await rowsOf(table, namesOf(columns), options);
  const { rows, ordering } = await ranking(source, [scoreCol, ...ties], orderDesc, options);
  const contest = { key: baseColumn(columns, groupCol).name, ordering, levels };
  async function* survivors(): Batches {
    const job = { ...rows, stage: findTop, label: "ranking", settings: { ...contest, feed: rows.feed } };
    for await (const { stream } of outputsOf(job, options)) if (stream) yield batchFromIpc(wasm, [stream]);
  }
  using top = await topOf({ wasm }, contest, survivors()).catch((error: unknown) => Promise.reject(explain(error)));
  using kept = top?.select(namesOf(columns));
  return frameFromStreams(
    columns,
    kept ? [kept.toIpc()] : [],
    table instanceof Catalog ? INDEX_COLUMN : table.indexName,
  );
}
