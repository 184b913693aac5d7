import type { Table } from "apache-arrow";
import { formatTable, type PrintOptions } from "./print.js";

/** A table in ordinary Arrow memory, whose cells may themselves be small tables. */
export class NestedFrame {
  readonly #table: Table;

  /** @internal */
  constructor(table: Table) {
    this.#table = table;
  }

  get length(): number {
    return this.#table.numRows;
  }

  get columns(): string[] {
    return this.#table.schema.fields.map((field) => field.name);
  }

  head(n = 5): NestedFrame {
    return new NestedFrame(this.#table.slice(0, Math.min(n, this.length)));
  }

  /** Shares this frame's memory. A nest is a list of structs. */
  toArrow(): Table {
    return this.#table;
  }

  toString(options: PrintOptions = {}): string {
    return formatTable(this.#table, options);
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return this.toString();
  }
}
