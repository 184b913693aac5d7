// Parsers for flag values. What they refuse is bad usage.
import { type Check, is, LsdbError, parseBytes } from "@lsdb-ts/wasm";
import { InvalidArgumentError } from "commander";

export function number(check: Check): (text: string) => number {
  return (text) => {
    if (text.trim() === "" || !check.test(Number(text)))
      throw new InvalidArgumentError(`It must be ${check.expected}.`);
    return Number(text);
  };
}

export function text(check: Check): (given: string) => string {
  return (given) => {
    if (!check.test(given)) throw new InvalidArgumentError(`It must be ${check.expected}.`);
    return given;
  };
}

export function byteSize(given: string): number {
  const bytes = parseBytes(given);
  if (bytes === undefined) throw new InvalidArgumentError("It must be a size, such as 500MB or 2GiB.");
  return bytes;
}

export function names(text: string): string[] {
  const listed = text.split(",").map((name) => name.trim());
  if (!listed.every(is.name.test)) throw new InvalidArgumentError("It must be names separated by commas.");
  return listed;
}

/** For a flag whose values are separated by commas. */
export function listOf<T>(parse: (text: string) => T): (text: string) => T[] {
  return (given) => given.split(",").map((part) => parse(part.trim()));
}

export function suffixPair(text: string): [string, string] {
  const [left, right, ...more] = text.split(",");
  if (left === undefined || right === undefined || more.length > 0)
    throw new InvalidArgumentError("It must be two suffixes, as in _l,_r.");
  return [left, right];
}

/** For a flag that may be given several times. */
export function repeated<T>(parse: (text: string) => T): (text: string, earlier?: readonly T[]) => T[] {
  return (text, earlier = []) => [...earlier, parse(text)];
}

export function nestDefinition(text: string): { name: string; lists: string[] } {
  const [, name, lists] = /^([^=]+)=(.+)$/.exec(text) ?? [];
  if (name === undefined || lists === undefined)
    throw new InvalidArgumentError("It must be a name and its lists, as in lc=hmjd,mag.");
  return { name: name.trim(), lists: names(lists) };
}

export function assignment(text: string): [column: string, value: string] {
  const [, column, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (column === undefined || value === undefined)
    throw new InvalidArgumentError("It must be a column and a value, as in id=700.");
  return [column.trim(), value];
}

export function numbers(text: string, count: number): number[] {
  const values = text.split(",").map((part) => (part.trim() === "" ? Number.NaN : Number(part)));
  if (values.length !== count || !values.every(Number.isFinite))
    throw new InvalidArgumentError(`It must be ${count} numbers separated by commas.`);
  return values;
}

/** Makes the library's refusal of a flag's value bad usage. */
export function asUsage<T>(parse: (text: string) => T): (text: string) => T {
  return (text) => {
    try {
      return parse(text);
    } catch (error) {
      throw error instanceof LsdbError
        ? new InvalidArgumentError(`${error.reason.replace(/^./, (first) => first.toUpperCase())}.`)
        : error;
    }
  };
}

export function namedExpression(text: string): [name: string, expression: string] {
  const [, name = "", expression = ""] = /^([^=]+)=(?!=)(.*)$/s.exec(text) ?? [];
  if (name.trim() === "" || expression.trim() === "")
    throw new InvalidArgumentError('It must be a name and an expression, as in "colour=g - r".');
  return [name.trim(), expression];
}
