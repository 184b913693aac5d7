import { is, printable } from "@lsdb-ts/wasm";
import { type Command, InvalidArgumentError } from "commander";
import { number, repeated } from "./arguments.js";
import { originOf } from "./visitors.js";

interface Flags {
  readonly port: number;
  readonly allowOrigin?: readonly string[];
}

function origin(text: string): string {
  const parsed = originOf(text);
  if (parsed === undefined) throw new InvalidArgumentError("It must be an origin, such as https://example.org, or *.");
  return parsed;
}

export function addServeCommand(program: Command): void {
  program
    .command("serve")
    .description("show a HATS or HiPS catalog in a browser, serving it to this machine with ranges and CORS")
    .argument("<folder>", "nothing outside it is served")
    .option("--port <n>", "0 for any free one", number(is.integer(0, 65_535)), 8000)
    .option("--allow-origin <origin>", "let this site's pages read the folder too; may be repeated", repeated(origin))
    .addHelpText(
      "after",
      "\nOnly pages served from this machine can read the folder, unless --allow-origin names others.\n\nExample:\n  lsdb-ts serve gaia",
    )
    .action(async (folder: string, { port, allowOrigin: origins = [] }: Flags) => {
      const warn = (message: string): void => console.error(`warning: ${printable(message)}`);
      const address = await (await import("./file-server.js")).serveFolder(folder, { port, origins, warn });
      console.log(`Serving ${printable(folder)} at ${address} (Ctrl-C stops it)`);
    });
}
