// The tasks that combine redshift catalogs.
import type { Step } from "@lsdb-ts/nested/steps";
import { isPermanentError, openStore } from "@lsdb-ts/store";
import { type Batch, type Column, explain, type PackedError, packError } from "@lsdb-ts/wasm";
import { type Batches, coalesce } from "../../engine/batches.js";
import { type Exchange, readExchange } from "../../engine/exchange/exchange.js";
import { type Run, writeRun } from "../../engine/exchange/run.js";
import { type Spilled, type SpillTarget, spill } from "../../engine/exchange/spill.js";
import { type Context, defineStage } from "../../engine/stage.js";
import type { FilePart } from "../../formats/file-parts.js";
import { tableBatches } from "../../formats/table-spec.js";
import { type HealpixPixel, rangesOf } from "../../sky/pixel.js";
import { WHOLE_SKY } from "../../sky/ranges.js";
import { addTallies, type Probes, type Tallies, talliesOf } from "./tallies.js";

/** As `crates/pipelines/src/redshifts/convert.rs` has them. */
export interface Conversion {
  readonly name: string;
  readonly source?: string;
  readonly kind: "label" | "upper" | "lower" | "text" | "number" | "flag" | "float" | "int" | "bool";
  readonly misfits?: string;
}

export interface Phase {
  readonly steps: readonly Step[];
  /** Counted after the steps. */
  readonly probes: Probes;
}

export interface Sifting extends FilePart {
  readonly read: readonly Column[];
  readonly rowsBefore: number;
  readonly preparation: {
    readonly conversions: readonly Conversion[];
    readonly letters: Readonly<Record<string, Readonly<Record<string, number>>>>;
    readonly idPrefix: string;
    readonly catalogNumber: number;
  };
  readonly phases: readonly Phase[];
}

/** How prepared rows are stored. */
export interface Keeping extends SpillTarget {
  readonly footprints: readonly [dp1: string | undefined, rubin: string | undefined];
  readonly isByPosition: boolean;
  readonly last: Phase;
}

export interface Counted {
  readonly tallies: Tallies;
  /** For each column of the stored rows. */
  readonly nulls: readonly number[];
}

export function addCounts(a: Counted, b: Counted): Counted {
  const nulls = (a.nulls.length > 0 ? a : b).nulls.map((_, at) => (a.nulls[at] ?? 0) + (b.nulls[at] ?? 0));
  return { tallies: addTallies(a.tallies, b.tallies), nulls };
}

export const NO_COUNTS: Counted = { tallies: {}, nulls: [] };

class Counter {
  total = NO_COUNTS;

  /** Frees the rows that it is given. */
  through(given: Batch, phases: readonly Phase[]): Batch {
    let rows = given;
    try {
      for (const { steps, probes } of phases) {
        const changed = rows.apply(JSON.stringify(steps));
        rows.free();
        rows = changed;
        this.total = addCounts(this.total, { tallies: talliesOf(rows, probes), nulls: [] });
      }
      return rows;
    } catch (error) {
      rows.free();
      throw error;
    }
  }

  stored(rows: Batch): Batch {
    this.total = addCounts(this.total, { tallies: {}, nulls: [...rows.nullCounts()] });
    return rows;
  }
}

export interface Sifted extends Spilled, Counted {
  readonly rowsRead: number;
  readonly warnings: readonly string[];
  /** Returned, not thrown, so that the other catalogs are still checked. */
  readonly fault?: PackedError;
}

/** Without `keeping`, the rows are only counted. */
export const siftRedshifts = defineStage(
  "sift redshifts",
  async (context: Context, keeping: Keeping | undefined, part: Sifting): Promise<Sifted> => {
    const { wasm } = context;
    const counter = new Counter();
    const warnings: string[] = [];
    let rowsRead = 0;
    async function* batches(): Batches {
      const warn = (message: string): void => void warnings.push(message);
      const reading = {
        columns: part.read,
        batchBytes: context.batchBytes / 8,
        rows: part.rows,
        tmpDir: context.temporary,
        warn,
      };
      for await (using batch of tableBatches(wasm, part.spec, reading)) {
        const prepared = wasm.prepareRedshifts(batch, JSON.stringify(part.preparation), part.rowsBefore + rowsRead);
        rowsRead += batch.rows;
        using rows = counter.through(prepared, part.phases);
        await context.checkCancelled();
        if (!keeping) continue;
        using flagged = wasm.withFootprints(rows, ...keeping.footprints);
        const keyed = keeping.isByPosition ? flagged.withIndex('{"ra":"ra","dec":"dec"}', false) : flagged.apply("[]");
        yield counter.stored(counter.through(keyed, [keeping.last]));
      }
    }
    const nothing: Spilled = { rows: 0, runs: [], amounts: new BigUint64Array() };
    try {
      if (!keeping) await batches().next();
      const spilled = keeping ? await spill(context, keeping, part.name, batches()) : nothing;
      return { ...spilled, ...counter.total, rowsRead, warnings };
    } catch (thrown) {
      const error = explain(thrown, part.spec.file);
      if (!isPermanentError(error)) throw error;
      return { ...nothing, ...NO_COUNTS, rowsRead, warnings, fault: packError(error) };
    }
  },
);

export interface Resolving {
  readonly exchange: Exchange;
  /** As `crates/pipelines/src/redshifts/ties.rs` has them. */
  readonly rules: object;
  readonly phases: readonly Phase[];
}

export interface Resolved extends Counted {
  /** That were labelled, whether or not they were then kept. */
  readonly rows: number;
  readonly groups: number;
  readonly labelled: readonly Run[];
  /** Rows whose groups may reach past the tile. */
  readonly open: readonly Run[];
}

/** Without a tile, it takes all of the exchange's rows and leaves none open. */
export const resolveDuplicates = defineStage(
  "resolve duplicates",
  async (
    context: Context,
    { exchange, rules, phases }: Resolving,
    { tile }: { readonly tile?: HealpixPixel },
  ): Promise<Resolved> => {
    const { wasm } = context;
    const counter = new Counter();
    const name = tile ? `${tile.order}-${tile.pixel}` : "edges";
    const keep = async (path: string, rows: Batch): Promise<Run[]> => {
      if (rows.rows > 0) return [await writeRun(wasm, openStore(exchange.store), path, [rows])];
      rows.free();
      return [];
    };
    const all = readExchange(context, exchange, tile ? rangesOf(tile) : WHOLE_SKY);
    for await (using rows of coalesce(context, all, Number.POSITIVE_INFINITY)) {
      using duplicates = new wasm.Duplicates(rows, JSON.stringify(rules), tile?.order);
      const open = await keep(`open-${name}`, duplicates.open());
      const labelled = await keep(`labelled-${name}`, counter.stored(counter.through(duplicates.labelled(), phases)));
      return { ...counter.total, rows: rows.rows - (open[0]?.rows ?? 0), groups: duplicates.groups, labelled, open };
    }
    return { ...NO_COUNTS, rows: 0, groups: 0, labelled: [], open: [] };
  },
);
