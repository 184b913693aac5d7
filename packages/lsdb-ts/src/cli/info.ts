import { namesOf, printable, typeName } from "@lsdb-ts/wasm";
import type { Command } from "commander";
import type { CatalogState } from "../catalog/state.js";
import { summarise } from "../catalog/summary.js";
import { LIST_SEPARATORS } from "../hats/properties.js";
import type { RunFlags } from "./run-flags.js";
import { Session } from "./session.js";
import { addTableFlags, openWith, TABLE_HELP, type TableFlags } from "./table-flags.js";

interface Flags extends TableFlags, Pick<RunFlags, "tmpDir"> {
  readonly json?: boolean;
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

async function info(path: string, flags: Flags, session: Session): Promise<void> {
  const state = await openWith("readHats", path, flags, session, { columns: "all" });
  const defaults = state.properties.get("hats_cols_default");
  console.log(
    flags.json
      ? JSON.stringify(asJson(state), null, 2)
      : summarise(state) + (defaults ? `\nLoaded by default: ${printable(defaults)}` : ""),
  );
}

export function addInfoCommand(program: Command): void {
  const command = program
    .command("info")
    .description("describe a table: its rows, partitions, margin and columns")
    .argument("<table>", TABLE_HELP)
    .option("--json", "print JSON")
    .option("-q, --quiet", "show no progress");
  addTableFlags(command)
    .addHelpText("after", EXAMPLES)
    .action((path: string, flags: Flags) =>
      Session.run({ quiet: true, tmpDir: flags.tmpDir }, (session) => info(path, flags, session)),
    );
}
