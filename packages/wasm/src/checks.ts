// JavaScript callers get no help from types, so public calls check what they are given.
import { failure } from "./errors.js";
import { suggestion } from "./suggest.js";

export interface Check {
  /** Completes "it must be …". */
  readonly expected: string;
  /** Whether the value is a secret, which an error must not repeat. */
  readonly isSecret?: boolean;
  test(value: unknown): boolean;
}

function check(expected: string, test: (value: unknown) => boolean): Check {
  return { expected, test };
}

function numberCheck(expected: string, test: (value: number) => boolean): Check {
  return check(expected, (value) => typeof value === "number" && test(value));
}

export const is = {
  text: check("text", (value) => typeof value === "string"),
  name: check("text that is not empty", (value) => typeof value === "string" && value !== ""),
  names: check("a list of names", (value) => Array.isArray(value) && value.every((name) => typeof name === "string")),
  nameOrNames: check("a name or a list of names", (value) => [value].flat().every((name) => typeof name === "string")),
  flag: check("true or false", (value) => typeof value === "boolean"),
  signal: check("an AbortSignal", (value) => value instanceof AbortSignal),
  callable: check("a function", (value) => typeof value === "function"),
  record: check("an object", (value) => typeof value === "object" && value !== null && !Array.isArray(value)),
  /** An array, a typed array, a series or any other collection, but not text. */
  list: check("a list", (value) => typeof value === "object" && value !== null && Symbol.iterator in value),
  finite: numberCheck("a number", Number.isFinite),
  positive: numberCheck("a number above 0", (value) => Number.isFinite(value) && value > 0),
  nonNegative: numberCheck("a number from 0 up", (value) => Number.isFinite(value) && value >= 0),
  integer: (least: number, most = Number.MAX_SAFE_INTEGER): Check =>
    numberCheck(
      `a whole number from ${least} ${most === Number.MAX_SAFE_INTEGER ? "up" : `to ${most}`}`,
      (value) => Number.isInteger(value) && value >= least && value <= most,
    ),
  oneOf: (...choices: readonly (string | null | number | boolean)[]): Check =>
    check(choices.map((choice) => JSON.stringify(choice)).join(" or "), (value) =>
      choices.some((choice) => choice === value),
    ),
  either: (...checks: readonly Check[]): Check =>
    check(checks.map(({ expected }) => expected).join(", or "), (value) => checks.some(({ test }) => test(value))),
  custom: check,
} as const;

function show(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (Array.isArray(value)) return value.length > 4 ? `a list of ${value.length}` : `[${value.map(show).join(", ")}]`;
  if (typeof value === "bigint") return `the bigint ${value}n`;
  if (value instanceof Promise) return "a promise (is an await missing?)";
  if (typeof value === "function") return "a function";
  return typeof value === "object" && value !== null ? "an object" : String(value);
}

export function checkValue(name: string, value: unknown, { expected, isSecret, test }: Check): void {
  if (!test(value))
    throw failure("INVALID_ARGUMENT", `${name} must be ${expected}${isSecret ? "" : `, not ${show(value)}`}`);
}

/**
 * Converts a count or position to a number, since a table's own come back as bigints. Anything else is left for a check
 * to refuse.
 */
export function asNumber(value: number | bigint): number {
  return typeof value === "bigint" && Number.isSafeInteger(Number(value)) ? Number(value) : (value as number);
}

export type OptionChecks<Options> = { readonly [Key in keyof Options]-?: Check };

/** Refuses unknown options, since ignoring a misspelt one would give a wrong answer silently. */
export function checkOptions<Options extends object>(
  call: string,
  options: Options,
  checks: OptionChecks<NoInfer<Options>>,
): void {
  checkValue(`the options of ${call}`, options, is.record);
  const known = new Map<string, Check>(Object.entries(checks));
  for (const [key, value] of Object.entries(options)) {
    const rule = known.get(key);
    if (!rule) {
      const advice = suggestion(key, [...known.keys()]) || `; it takes ${[...known.keys()].join(", ")}`;
      throw failure("INVALID_ARGUMENT", `${call} has no option "${key}"${advice}`);
    }
    if (value !== undefined) checkValue(key, value, rule);
  }
}
