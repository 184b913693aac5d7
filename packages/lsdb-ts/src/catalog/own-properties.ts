// HATS properties that a user gives to a catalog made in memory.
import { checkValue, failure, is } from "@lsdb-ts/wasm";
import { isStructural } from "../hats/properties.js";

const FAMILIES = [
  "addendum",
  "bib",
  "client",
  "creator",
  "data",
  "em",
  "hats",
  "moc",
  "obs",
  "prov",
  "publisher",
  "t",
] as const;

/** Properties under their HATS names, such as `obs_regime`. Python takes them as keyword arguments. */
export type HatsProperties = { readonly [Name in `${(typeof FAMILIES)[number]}_${string}`]?: string | number };

function isPropertyName(key: string): boolean {
  return FAMILIES.some((family) => key.startsWith(`${family}_`));
}

/** Takes the properties out of some options, so that any other unknown name can be refused as misspelt. */
export function splitProperties<Options extends { readonly addlHatsProperties?: object }>(
  given: Options,
): { options: Options; properties: Map<string, string> } {
  checkValue("the options", given, is.record);
  const entries = Object.entries(given);
  const named = entries.filter(([key, value]) => isPropertyName(key) && value !== undefined);
  const properties = new Map<string, string>();
  for (const [key, value] of [...named, ...Object.entries(given.addlHatsProperties ?? {})]) {
    checkValue(`the property ${key}`, value, is.either(is.text, is.finite));
    if (isStructural(key))
      throw failure("INVALID_ARGUMENT", `the property ${key} follows from the rows and the options, and cannot be set`);
    properties.set(key, String(value));
  }
  return { options: Object.fromEntries(entries.filter(([key]) => !isPropertyName(key))) as Options, properties };
}
