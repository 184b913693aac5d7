// A call as the parser finds it, and the checks of its arguments.
import { literalOf } from "./program.js";
import { literalTerm, type Scope, type Term } from "./terms.js";

export interface Call {
  readonly name: string;
  /** The arguments. For a method, the value that it is called on comes first. */
  readonly operands: readonly Term[];
  readonly keywords: ReadonlyMap<string, Term>;
  readonly scope: Scope;
  fail(reason: string): never;
}

/** Returns the operands, which must number `count`. */
export function take(
  { name, operands, keywords, fail }: Call,
  count: number,
  isMethod: boolean,
  allowed: readonly string[] = [],
): [Term, Term, Term] {
  const unknown = [...keywords.keys()].find((key) => !allowed.includes(key));
  if (unknown) fail(`${name} has no argument "${unknown}"`);
  const shown = count - Number(isMethod);
  if (operands.length !== count) fail(`${name} takes ${shown} ${shown === 1 ? "argument" : "arguments"}`);
  if (name !== "isin" && operands.some((operand) => operand.list)) fail(`${name} cannot take a list`);
  return operands as [Term, Term, Term];
}

/** Marks a parameter that has no default. */
export const REQUIRED = Symbol("required");

/** Returns the first operand, and the arguments after it by name. They may be given in order or by keyword. */
export function bind<Name extends string>(
  { name, operands, keywords, fail }: Call,
  defaults: Readonly<Record<Name, unknown>>,
): [Term, Record<Name, Term>] {
  const names = Object.keys(defaults) as Name[];
  const [first, ...rest] = operands;
  const unknown = [...keywords.keys()].find((key) => !names.slice(rest.length).includes(key as Name));
  if (unknown)
    fail(names.includes(unknown as Name) ? `${unknown} is given twice` : `${name} has no argument "${unknown}"`);
  if (!first || rest.length > names.length) return fail(`${name} takes ${names.join(", ")}`);
  if ([...operands, ...keywords.values()].some((operand) => operand.list)) fail(`${name} cannot take a list`);
  const fallback = (key: Name): Term =>
    defaults[key] === REQUIRED ? fail(`${name} needs the argument ${key}`) : literalTerm(literalOf(defaults[key]));
  const entries = names.map((key, at) => [key, rest[at] ?? keywords.get(key) ?? fallback(key)]);
  return [first, Object.fromEntries(entries) as Record<Name, Term>];
}

export function textIn({ name, fail }: Call, { literal }: Term): string {
  return literal?.type === "text" ? literal.value : fail(`${name} needs text in quotes, or a parameter`);
}

/** `what` names the argument in a message. */
export function integerIn(call: Call, { literal }: Term, what: string, least: number, most: number): number {
  const value = literal?.type === "integer" ? Number(literal.value) : Number.NaN;
  return value >= least && value <= most ? value : call.fail(`${what} must be a whole number from ${least} to ${most}`);
}

export function isNone({ literal }: Term): boolean {
  return literal?.type === "null";
}
