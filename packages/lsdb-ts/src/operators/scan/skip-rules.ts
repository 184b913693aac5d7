// Turns a simple condition into a rule by which statistics prove that a row group has no wanted row.
import { type Code, call, fold, type Literal, operandsOf } from "@lsdb-ts/nested/steps";
import type { SkipRule } from "@lsdb-ts/wasm";

const MAX_LISTED_VALUES = 200;

function bound(name: "min" | "max", comparison: string, literal: Literal): Code {
  return call(comparison, [{ op: "column", name }], [{ op: "literal", literal }]);
}

function outside(low: Literal, high = low): Code {
  return call("or", bound("max", "<", low), bound("min", ">", high));
}

function outsideSet(values: readonly Literal[]): Code | undefined {
  const set = values.filter(({ type }) => type !== "null");
  if (set.length <= MAX_LISTED_VALUES)
    return fold(
      "and",
      set.map((value) => outside(value)),
      true,
    );
  const integers = set.flatMap((literal) => (literal.type === "integer" ? literal : []));
  if (integers.length < set.length) return undefined;
  const least = integers.reduce((a, b) => (BigInt(b.value) < BigInt(a.value) ? b : a));
  const greatest = integers.reduce((a, b) => (BigInt(b.value) > BigInt(a.value) ? b : a));
  return outside(least, greatest);
}

export function skipRuleFor(code: Code): SkipRule | undefined {
  const last = code.at(-1);
  const [first = [], second = []] = operandsOf(code);
  const isFlipped = first[0]?.op === "literal";
  const [column] = isFlipped ? second : first;
  const [value] = isFlipped ? first : second;
  if (column?.op !== "column" || code.length !== (last?.op === "in" ? 2 : 3)) return undefined;
  if (last?.op === "in") {
    const rule = outsideSet(last.set);
    return rule && { column: column.name, code: rule };
  }
  if (value?.op !== "literal" || last?.op !== "call" || !/^([<>]=?|==)$/.test(last.name)) return undefined;
  if (last.name === "==") return { column: column.name, code: outside(value.literal) };
  const wantsLow = last.name.startsWith("<") !== isFlipped;
  return { column: column.name, code: wantsLow ? bound("min", ">", value.literal) : bound("max", "<", value.literal) };
}
