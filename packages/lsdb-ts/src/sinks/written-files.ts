import { isOutputName, type Store } from "@lsdb-ts/store";
import { type Kernels, kernels } from "@lsdb-ts/wasm";
import type { RunOptions } from "../engine/run-options.js";
import { DATASET } from "../hats/partitions.js";
import type { HealpixPixel } from "../sky/pixel.js";
import { tmpDirOf } from "../temporary/folder.js";
import { Spool } from "../temporary/spool.js";
import type { WrittenFile } from "./data-file.js";

/** What is kept in memory of each file. */
export interface FileEntry extends Pick<WrittenFile, "path" | "rows" | "bytes" | "partition"> {
  /** Where its footer lies in the spool. */
  readonly footer: readonly [start: number, end: number];
}

/** The data files of one table, in order. Their footers wait in a spool, since together they can outgrow memory. */
export class WrittenFiles implements AsyncDisposable {
  readonly entries: FileEntry[] = [];
  readonly footers: Spool;
  readonly #cellCounts: InstanceType<Kernels["CellCounts"]>;

  constructor(options: RunOptions) {
    this.footers = new Spool(tmpDirOf(options));
    this.#cellCounts = new (kernels().CellCounts)(0);
  }

  async add({ path, rows, bytes, partition, footer, cellCounts }: WrittenFile): Promise<void> {
    this.entries.push({ path, rows, bytes, partition, footer: await this.footers.append(footer) });
    if (cellCounts) this.#cellCounts.addPairs(cellCounts);
  }

  get rows(): number {
    return this.entries.reduce((total, { rows }) => total + rows, 0);
  }

  get bytes(): number {
    return this.entries.reduce((total, { bytes }) => total + bytes, 0);
  }

  get partitions(): HealpixPixel[] {
    return this.entries.flatMap(({ partition }) => partition ?? []);
  }

  get maxRows(): number {
    return this.entries.reduce((most, { rows }) => Math.max(most, rows), 0);
  }

  cellCounts(): BigUint64Array {
    return this.#cellCounts.pairs();
  }

  /** Deletes the data files that an earlier run wrote in the table and this one has no use for. */
  async removeOthers(table: Store): Promise<void> {
    const wanted = new Set(this.entries.map(({ path }) => path));
    const strays = (await table.list(DATASET)).filter(
      (name) => !wanted.has(name) && isOutputName(`${DATASET}/${name}`),
    );
    for (const name of strays) await table.remove(`${DATASET}/${name}`);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#cellCounts.free();
    await this.footers[Symbol.asyncDispose]();
  }
}
