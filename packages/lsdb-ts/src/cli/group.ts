import type { Command } from "commander";
import { grouped, isLinkingLength } from "../catalog/crossmatch.js";
import { names, number } from "./arguments.js";
import { addOutputFlags, emit, formatOf, type OutputFlags } from "./output.js";
import { Session } from "./session.js";
import { addTableFlags, openWith, TABLE_HELP, type TableFlags } from "./table-flags.js";

interface Flags extends OutputFlags, TableFlags {
  readonly radius: number;
  readonly columns?: string[];
}

const EXAMPLES = `
Examples:
  lsdb-ts group detections.csv --radius 1 -o grouped.csv`;

export function addGroupCommand(program: Command): void {
  const command = program
    .command("group")
    .description("find friends-of-friends groups, and add group_id and group_size")
    .argument("<table>", TABLE_HELP)
    .requiredOption("--radius <arcsec>", "rows closer than this are friends", number(isLinkingLength))
    .option("--columns <a,b>", "columns to load besides the coordinates", names);
  addOutputFlags(addTableFlags(command))
    .addHelpText("after", EXAMPLES)
    .action((path: string, flags: Flags) => {
      formatOf(flags);
      return Session.run(flags, async (session) => {
        const state = await openWith("openCatalog", path, flags, session, { columns: flags.columns });
        await emit(grouped(state, { radiusArcsec: flags.radius }), flags, session);
      });
    });
}
