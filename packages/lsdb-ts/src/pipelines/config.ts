// Reads the YAML configs of the pipelines, and gathers their faults so that all can be mended at once.
import { absenceOf, isUrl, readSmall, type StorageChoice, type Store, storeAt } from "@lsdb-ts/store";
import { type Check, checkValue, failure, is, LsdbError, markedEncoding, suggestion } from "@lsdb-ts/wasm";
import type { Warn } from "../catalog/state.js";
import { isFrame } from "../formats/meaning/frames.js";
import { READ_CHECKS } from "../formats/read-options.js";

const LARGEST_CONFIG = 2 ** 22;
const MAX_FAULTS_SHOWN = 30;

function decode(bytes: Uint8Array): string {
  try {
    return new TextDecoder(markedEncoding(bytes), { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

export async function readYaml(store: Store): Promise<object> {
  const bytes = await readSmall(store, "");
  const file = store.describe();
  if (!bytes) throw await absenceOf(store);
  if (bytes.length > LARGEST_CONFIG) throw failure("INVALID_DATA", "a config may be 4 MiB at most", { file });
  const { parse } = await import("yaml");
  let parsed: unknown;
  try {
    parsed = parse(decode(bytes).replace(/\r\n?/g, "\n"), { merge: true, logLevel: "error" });
  } catch (error) {
    throw failure("INVALID_DATA", `it is not valid YAML: ${(error as Error).message.trim()}`, { file });
  }
  if (!is.record.test(parsed)) throw failure("INVALID_DATA", 'it must hold lines of "key: value"', { file });
  return parsed as object;
}

export async function yamlOf(value: unknown): Promise<string> {
  return (await import("yaml")).stringify(value, { lineWidth: 0, aliasDuplicateObjects: false });
}

export function isRelative(path: unknown): path is string {
  return typeof path === "string" && !isUrl(path) && !/^([\\/]|[a-z]:[\\/])/i.test(path);
}

export function besideConfig(config: string | URL, path: string): string {
  const text = String(config);
  return isUrl(text) ? text.replace(/[^/?]*(\?.*)?$/s, () => path) : text.replace(/[^\\/]*$/, () => path);
}

/** As in the Python tools, a path starts from the working folder. Failing that, it starts from the config's. */
export async function inputPath<Path>(
  path: Path,
  config: string | URL | undefined,
  options: StorageChoice,
): Promise<Path | string> {
  if (config === undefined || !isRelative(path)) return path;
  const fixedPart = path.replace(/[^\\/]*[*?[{].*/s, "") || ".";
  const exists = async (place: string): Promise<boolean> => (await storeAt(place, options).kindOf()) !== undefined;
  return !(await exists(fixedPart)) && (await exists(besideConfig(config, fixedPart)))
    ? besideConfig(config, path)
    : path;
}

/** How a saved config names a place, so that it works from any folder. It holds no secret. */
export function placeOf(store: Store): string {
  return store.spec.kind === "disk" ? store.spec.root : store.describe();
}

export class Faults {
  readonly #found: LsdbError[] = [];

  get count(): number {
    return this.#found.length;
  }

  /** Anything but one of our own errors is thrown on. */
  add(error: unknown): void {
    if (!(error instanceof LsdbError)) throw error;
    if (!this.#found.some(({ message }) => message === error.message)) this.#found.push(error);
  }

  throwAny(): void {
    const [first, second] = this.#found;
    if (!first) return;
    if (!second) throw first;
    const lines = this.#found.slice(0, MAX_FAULTS_SHOWN).map(({ message }) => `- ${message.replaceAll("\n", "\n  ")}`);
    throw failure(first.code, [`${this.count} faults were found:`, ...lines].join("\n"));
  }
}

export type KeyChecks<Section> = { readonly [Key in keyof Section]-?: Check };

export class ConfigChecker {
  readonly #faults: Faults;
  readonly #file: string | undefined;
  readonly warn: Warn;

  constructor(faults: Faults, file: string | undefined, warn: Warn) {
    this.#faults = faults;
    this.#file = file;
    this.warn = (message) => warn(file === undefined ? message : `${file}: ${message}`);
  }

  refuse(reason: string): void {
    this.#faults.add(failure("INVALID_ARGUMENT", reason, { file: this.#file }));
  }

  passes(key: string, value: unknown, check: Check): boolean {
    try {
      checkValue(key, value, check);
      return true;
    } catch (error) {
      this.refuse((error as LsdbError).reason);
      return false;
    }
  }

  /**
   * The keys that are set and pass their checks. The Python tools have keys that mean nothing here, so an unknown
   * one is a fault only if it looks like a misspelling.
   */
  section<Section extends object>(
    path: string,
    given: unknown,
    checks: KeyChecks<Section>,
    {
      required = [],
      ignored,
    }: { readonly required?: readonly (keyof Section & string)[]; readonly ignored?: RegExp } = {},
  ): Partial<Section> {
    const known = new Map<string, Check>(Object.entries(checks));
    const found = new Map<string, unknown>();
    if (!this.passes(path || "the config", given ?? {}, is.record)) return {};
    const entries = Object.entries(given ?? {}).filter(([key]) => known.has(key) || !ignored?.test(key));
    const named = (key: string): string => (path === "" ? key : `${path}.${key}`);
    for (const [key, written] of entries) {
      const check = known.get(key);
      const advice = check ? "" : suggestion(key, [...known.keys()]);
      // PyYAML takes these words as true and false.
      const isWord = check === is.flag && typeof written === "string" && /^(yes|no|on|off)$/i.test(written);
      const lowered =
        typeof written === "string" && !check?.test(written) && check?.test(written.toLowerCase())
          ? written.toLowerCase()
          : written;
      const value: unknown = isWord ? /^(yes|on)$/i.test(written) : (lowered ?? undefined);
      if (advice) this.refuse(`there is no key "${named(key)}"${advice}`);
      else if (!check) this.warn(`the key "${named(key)}" is not known, and was ignored`);
      else if (value !== undefined && this.passes(named(key), value, check)) found.set(key, value);
    }
    for (const key of required)
      if (!entries.some(([own, value]) => own === key && (value ?? undefined) !== undefined))
        this.refuse(`${named(key)} is missing`);
    return Object.fromEntries(found) as Partial<Section>;
  }
}

export const isList = is.custom("a list", Array.isArray);

/** What a configuration may say of an input, in place of what its files declare. */
export interface StatedMeaning {
  /** The frame of its position, such as "fk4" or "galactic". */
  readonly frame?: string;
  /** Units by column. */
  readonly units?: Readonly<Record<string, string>>;
  /** Values that stand for null in any column. */
  readonly na_values?: readonly (string | number | bigint)[];
}

export const MEANING_CHECKS = { frame: isFrame, units: READ_CHECKS.units, na_values: READ_CHECKS.naValues };
