import { namesOf, printable, typeName } from "@lsdb-ts/wasm";
import type { Command } from "commander";
import { type OpenOptions, readHats } from "../catalog/open.js";
import type { CatalogState } from "../catalog/state.js";
import { LIST_SEPARATORS } from "../hats/properties.js";
import { Session } from "./session.js";

interface Flags extends Pick<OpenOptions, "encoding" | "skipBadRows"> {
  readonly json?: boolean;
  readonly ra?: string;
  readonly dec?: string;
}

const EXAMPLES = `
Examples:
  lsdb-ts info gaia
  lsdb-ts info targets.csv --json`;

function asJson({ name, type, rows, plan, margin, properties }: CatalogState): object {
  return {
    name,
    type,
    rows: rows ?? null,
    partitions: plan.partitions.length,
    raColumn: plan.coordinates?.ra ?? null,
    decColumn: plan.coordinates?.dec ?? null,
    margin: margin ?? null,
    columns: plan.columns.map((column) => ({ name: column.name, type: typeName(column.type) })),
    defaultColumns: properties.get("hats_cols_default")?.split(LIST_SEPARATORS) ?? namesOf(plan.columns),
    properties: Object.fromEntries(properties),
  };
}

export function addInfoCommand(program: Command): void {
  program
    .command("info")
    .description("describe a table: its rows, partitions, margin and columns")
    .argument("<table>", "a HATS catalog or collection, or a CSV or Parquet file")
    .option("--json", "print JSON")
    .option("--ra <column>", "for a plain file whose coordinates cannot be told by their names")
    .option("--dec <column>", "likewise")
    .option("--skip-bad-rows", "leave out a plain file's rows with a blank or impossible position")
    .option("--encoding <name>", "for text that is not UTF-8 or UTF-16, such as windows-1251")
    .option("-q, --quiet", "show no progress")
    .addHelpText("after", EXAMPLES)
    .action((path: string, { json, ra, dec, encoding, skipBadRows }: Flags) =>
      Session.run({ quiet: true }, async ({ signal, warn }) => {
        const catalog = await readHats(path, {
          columns: "all",
          raColumn: ra,
          decColumn: dec,
          encoding,
          skipBadRows,
          signal,
          onWarning: warn,
        });
        const defaults = catalog.state.properties.get("hats_cols_default");
        console.log(
          json
            ? JSON.stringify(asJson(catalog.state), null, 2)
            : `${catalog}${defaults ? `\nLoaded by default: ${printable(defaults)}` : ""}`,
        );
      }),
    );
}
