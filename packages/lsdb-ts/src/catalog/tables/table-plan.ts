// Plans for tables that are not laid out on the sky: sorted rows, groups, and what is made of those.
import {
  columnsAfter,
  coveringColumns,
  type Grouping,
  type Ordering,
  type Step,
  stepInputs,
} from "@lsdb-ts/nested/steps";
import type { StoreSpec } from "@lsdb-ts/store";
import { batchFromIpc, type Column, kernels, namesOf } from "@lsdb-ts/wasm";
import { inlineExecutor } from "../../engine/executors/inline.js";
import { type RunOptions, unreported } from "../../engine/run-options.js";
import { prepare } from "../../operators/prepare.js";
import { within } from "../../operators/region/region.js";
import { withStep } from "../../operators/steps/node.js";
import { allTraits, estimateBytes, type Preparation } from "../../plan/operator.js";
import { batchColumns, type Plan } from "../../plan/plan.js";
import { type OpenSource, regroup } from "../../plan/regroup/regroup.js";
import { planSource, type SentRows } from "../../plan/source.js";
import { streamsOf } from "../../sinks/streams.js";
import { INDEX_COLUMN } from "../../sky/pixel.js";
import { type Ranges, unionOfSpans } from "../../sky/ranges.js";
import { TemporaryFolder, tmpDirOf } from "../../temporary/folder.js";

/** Up to this many first rows are found by their keys alone, and then fetched. */
const MOST_FETCHED_ROWS = 10_000;

/** One reading of a table. What its stages leave in temporary folders lasts until it is disposed of. */
export class TableRun implements Preparation, AsyncDisposable {
  readonly options: RunOptions;
  readonly #held: AsyncDisposable[] = [];

  constructor(options: RunOptions) {
    this.options = options;
  }

  hold<Held extends AsyncDisposable>(held: Held): Held {
    this.#held.push(held);
    return held;
  }

  readonly temporaryFolder = (): StoreSpec => this.hold(new TemporaryFolder(tmpDirOf(this.options))).store.spec;

  async [Symbol.asyncDispose](): Promise<void> {
    for (const held of this.#held.splice(0)) await held[Symbol.asyncDispose]();
  }
}

export interface TablePlan {
  readonly columns: readonly Column[];
  /** Does all the work that must come before the first row. The source gives what is `wanted` after the steps. */
  open(run: TableRun, steps: readonly Step[], wanted: readonly Column[]): Promise<OpenSource>;
  /** Returns its first rows, if it has a better way to them than to stop reading. */
  first?(count: number): TablePlan;
  /** Returns its rows in some parts of the sky. Only a catalog that is cheap to read twice has this. */
  within?(ranges: Ranges): TablePlan;
}

/** Makes a source apply some steps, and give only the `wanted` columns. */
function withSteps({ source, options }: OpenSource, steps: readonly Step[], wanted: readonly Column[]): OpenSource {
  const all = [...(source.feed.steps ?? []), ...steps, { do: "select", columns: wanted } as const];
  return { source: { ...source, columns: wanted, feed: { ...source.feed, steps: all } }, options };
}

/** Its steps must leave `_healpix_29` in front. */
export function catalogTable(plan: Plan, bytesInAll?: number): TablePlan {
  const isCheap = allTraits(plan).every(
    (own) => !(own.isCostly || own.closure || own.wholeInput || own.exchangedInput),
  );
  return {
    columns: batchColumns(plan),
    async open(run, steps, wanted) {
      const stepped = steps.reduce(withStep, plan);
      const prepared = run.hold(await prepare(stepped, run.options, coveringColumns(stepped.columns, wanted)));
      const source = await planSource(prepared.plan, { bytesInAll }, prepared.options);
      return withSteps({ source, options: prepared.options }, [], wanted);
    },
    within: isCheap ? (ranges) => catalogTable(within(plan, ranges), estimateBytes(plan)) : undefined,
  };
}

export function steppedTable(input: TablePlan, own: readonly Step[]): TablePlan {
  const dropsRows = own.some((step) => step.do === "filter");
  return {
    columns: columnsAfter(input.columns, own),
    open: (run, steps, wanted) => input.open(run, [...own, ...steps], wanted),
    first: dropsRows ? undefined : (count) => steppedTable(firstRows(input, count), own),
  };
}

export function groupedTable(input: TablePlan, { before, read, made, aggregation, after }: Grouping): TablePlan {
  const groups: TablePlan = {
    columns: made,
    async open(run, steps, wanted) {
      const { source, options } = await input.open(run, before, read);
      const preparation = { options, temporaryFolder: run.temporaryFolder };
      return withSteps(await regroup(source, { aggregation }, made, preparation), steps, wanted);
    },
  };
  return steppedTable(groups, after);
}

/** Stops reading a source once it has given `count` rows. */
function limited({ source, options }: OpenSource, count: number): OpenSource {
  async function* inputs(): AsyncGenerator<SentRows, void> {
    let rowsBefore = 0;
    for await (const { bytes, rows } of count > 0 ? streamsOf(source, { label: "reading" }, options) : []) {
      using all = rows > count - rowsBefore ? batchFromIpc(kernels(), [bytes]) : undefined;
      using some = all?.slice(0, count - rowsBefore);
      yield { streams: [[some?.toIpc() ?? bytes]], rowsBefore };
      rowsBefore += rows;
      if (rowsBefore >= count) return;
    }
  }
  // The workers are all held by the source, so this thread must do whatever comes next.
  const here = { ...options, executor: inlineExecutor(), workers: undefined, onProgress: undefined };
  return { source: { feed: {}, columns: source.columns, inputs: inputs(), bytes: 0 }, options: here };
}

export function firstRows(input: TablePlan, count: number): TablePlan {
  return (
    input.first?.(count) ?? {
      columns: input.columns,
      async open(run, steps, wanted) {
        const { inputs, steps: own } = stepInputs(input.columns, steps, wanted);
        return withSteps(limited(await input.open(run, [], inputs), count), own, wanted);
      },
      first: (fewer) => firstRows(input, Math.min(count, fewer)),
    }
  );
}

/** Returns the ranges of the sky that hold a table's rows, and little else. */
async function placesOf(run: TableRun, table: TablePlan): Promise<Ranges> {
  const { source, options } = await table.open(run, [], batchColumns({ columns: [] }));
  const spans: [bigint, bigint][] = [];
  for await (const { bytes } of streamsOf(source, { label: "choosing" }, unreported(options))) {
    using rows = batchFromIpc(kernels(), [bytes]);
    for (const index of rows.indexes()) spans.push([index, index + 1n]);
  }
  return unionOfSpans(spans);
}

/** Rows that tie keep their order. With a `limit`, each task passes on only its own first rows. */
export function sortedTable(input: TablePlan, ordering: Ordering, limit?: number): TablePlan {
  const keys = input.columns.filter(({ name }) => ordering.keys.some(([key]) => key === name));
  const table: TablePlan = {
    columns: input.columns,
    async open(run, steps, wanted) {
      const { inputs, steps: own } = stepInputs(input.columns, steps, wanted);
      const columns = coveringColumns(input.columns, inputs, keys);
      const hasOthers = namesOf(columns).some((name) => name !== INDEX_COLUMN && !namesOf(keys).includes(name));
      const isFetched = hasOthers && limit !== undefined && limit <= MOST_FETCHED_ROWS;
      const chosen = isFetched && input.within ? input.within(await placesOf(run, table)) : input;
      const { source, options } = await chosen.open(run, [], columns);
      const sorted = await regroup(source, { ordering, limit }, columns, {
        options,
        temporaryFolder: run.temporaryFolder,
      });
      const isExact = limit === undefined || sorted.source.feed.merging?.isWhole;
      return withSteps(isExact ? sorted : limited(sorted, limit), own, wanted);
    },
    first: (count) => sortedTable(input, ordering, Math.min(count, limit ?? count)),
  };
  return table;
}
