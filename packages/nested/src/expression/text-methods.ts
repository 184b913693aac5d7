// The `.str` methods. All their arguments are plain values, apart from the text that `cat` adds.
import { bind, type Call, integerIn, isNone, REQUIRED, take, textIn } from "./call.js";
import { literalOf } from "./program.js";
import { apply, literalTerm, type Term } from "./terms.js";

const WIDEST_PADDING = 10_000;
const FARTHEST_POSITION = 2 ** 31 - 1;

function text(value: string): Term {
  return literalTerm(literalOf(value));
}

function flagIn(call: Call, { literal }: Term, name: string): boolean {
  return literal?.type === "boolean" ? literal.value : call.fail(`${name} must be True or False`);
}

function position(call: Call, term: Term): Term {
  integerIn(call, term, "a position", -FARTHEST_POSITION, FARTHEST_POSITION);
  return term;
}

function plain(call: Call): Term {
  return apply(call.name, take(call, 1, true)[0]);
}

function withText(call: Call): Term {
  const [values, argument] = take(call, 2, true);
  return apply(call.name, values, text(textIn(call, argument)));
}

function contains(call: Call): Term {
  const [values, pattern] = take(call, 2, true, ["regex", "case"]);
  const sought = textIn(call, pattern);
  const isOff = (keyword: string): boolean => {
    const literal = call.keywords.get(keyword)?.literal;
    return literal?.type === "boolean" && !literal.value;
  };
  if (!isOff("case")) return apply(isOff("regex") ? "str.includes" : call.name, values, pattern);
  if (isOff("regex")) return apply("str.includes", apply("str.lower", values), text(sought.toLowerCase()));
  return apply(call.name, values, text(`(?i)${sought}`));
}

function slice(call: Call): Term {
  const [values, { start, stop }] = bind(call, { start: null, stop: null });
  return apply(call.name, values, ...[start, stop].map((end) => (isNone(end) ? end : position(call, end))));
}

function get(call: Call): Term {
  const [values, { i }] = bind(call, { i: REQUIRED });
  return apply(call.name, values, position(call, i));
}

function cat(call: Call): Term {
  const [values, { others, sep }] = bind(call, { others: REQUIRED, sep: "" });
  return apply("+", apply("+", values, text(textIn(call, sep))), others);
}

function split(call: Call): Term {
  const [values, { pat, n }] = bind(call, { pat: null, n: -1 });
  if (!isNone(pat) && textIn(call, pat) === "") call.fail("the separator is empty");
  return apply(call.name, values, pat, position(call, n));
}

/** Rewrites Python's references to groups, `\1` and `\g<name>`, as the kernel spells them. */
function replacementOf(template: string): string {
  return template.replace(/\$|\\(?:(\d+)|g<(\w+)>|\\)/g, (found, number?: string, name?: string) => {
    const group = number ?? name;
    if (group !== undefined) return `\${${group}}`;
    return found === "$" ? "$$" : "\\";
  });
}

function replace(call: Call): Term {
  const [values, { pat, repl, regex }] = bind(call, { pat: REQUIRED, repl: REQUIRED, regex: false });
  const old = text(textIn(call, pat));
  const replacement = textIn(call, repl);
  return flagIn(call, regex, "regex")
    ? apply("str.substitute", values, old, text(replacementOf(replacement)))
    : apply(call.name, values, old, repl);
}

function padded(call: Call, values: Term, width: Term, side: string, filler: Term): Term {
  integerIn(call, width, "the width", 0, WIDEST_PADDING);
  if ([...textIn(call, filler)].length !== 1) call.fail("fillchar must be one character");
  return apply("str.pad", values, width, text(side), filler);
}

function pad(call: Call): Term {
  const [values, { width, side, fillchar }] = bind(call, { width: REQUIRED, side: "left", fillchar: " " });
  if (!["left", "right", "both"].includes(textIn(call, side))) call.fail("side must be 'left', 'right' or 'both'");
  return padded(call, values, width, textIn(call, side), fillchar);
}

function padOn(side: string): (call: Call) => Term {
  return (call) => {
    const [values, { width, fillchar }] = bind(call, { width: REQUIRED, fillchar: " " });
    return padded(call, values, width, side, fillchar);
  };
}

function zfill(call: Call): Term {
  const [values, { width }] = bind(call, { width: REQUIRED });
  return padded(call, values, width, "after sign", text("0"));
}

export const TEXT_METHODS: ReadonlyMap<string, (call: Call) => Term> = new Map(
  Object.entries({
    contains,
    startswith: withText,
    endswith: withText,
    len: plain,
    lower: plain,
    upper: plain,
    strip: plain,
    slice,
    get,
    cat,
    join: withText,
    split,
    replace,
    pad,
    ljust: padOn("right"),
    rjust: padOn("left"),
    center: padOn("both"),
    zfill,
  }).map(([name, method]) => [`str.${name}`, method]),
);
