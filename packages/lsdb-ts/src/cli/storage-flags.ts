// The flags that say how to reach a web server or a bucket. They hold for every location in the command.
import {
  combineStorageOptions,
  STORAGE_OPTION_CHECKS,
  STORAGE_VARIABLE,
  type StorageOptions,
  storeAt,
} from "@lsdb-ts/store";
import { checkValue } from "@lsdb-ts/wasm";
import type { Command } from "commander";
import { repeated } from "./arguments.js";

interface StorageFlags {
  readonly storage?: readonly string[];
  readonly anonymous?: boolean;
}

/** A location as it may be printed, with no secret in it. */
export function shown(location: string): string {
  return storeAt(location).describe();
}

/** Not a parser of the flag, since commander's errors repeat what was typed. */
function optionsOf({ storage = [], anonymous }: StorageFlags): StorageOptions {
  const options: Record<string, unknown> = { anonymous };
  const headers: Record<string, string> = {};
  for (const given of storage) {
    const [, written, value = ""] = /^([\w.-]+)=(.*)$/s.exec(given) ?? [];
    checkValue("--storage", written, { expected: "NAME=VALUE, as in region=us-west-2", isSecret: true, test: Boolean });
    const [, header] = /^headers?\.(.+)$/i.exec(written ?? "") ?? [];
    const name = (written ?? "").replace(/[-_](.)/g, (_, letter: string) => letter.toUpperCase());
    const check = Object.hasOwn(STORAGE_OPTION_CHECKS, name)
      ? STORAGE_OPTION_CHECKS[name as keyof StorageOptions]
      : undefined;
    const readings = [value, Number(value || Number.NaN), { true: true, false: false }[value]];
    if (header) headers[header] = value;
    else options[name] = readings.find((reading) => check?.test(reading)) ?? value;
  }
  return { ...options, ...(Object.keys(headers).length > 0 && { headers }) };
}

export function addStorageFlags(command: Command): void {
  command
    .optionsGroup("Remote data:")
    .option(
      "--storage <name=value>",
      "a storage option, such as endpoint=URL or headers.Authorization=…; may be repeated",
      repeated(String),
    )
    .option("--anonymous", "use no credentials for a bucket")
    .hook("preAction", () => {
      const flags = command.opts<StorageFlags>();
      try {
        if (flags.storage || flags.anonymous)
          process.env[STORAGE_VARIABLE] = JSON.stringify(combineStorageOptions(optionsOf(flags)));
      } catch (error) {
        command.error(`error: ${(error as Error).message}`);
      }
    });
}
