// Turns a survey's rules into steps. A column is read as text or as a number, according to how a condition uses it.
import {
  type Code,
  call,
  constant,
  type Instruction,
  literalOf,
  operandsOf,
  parseExpression,
  type Step,
} from "@lsdb-ts/nested/steps";
import type { Column } from "@lsdb-ts/wasm";
import { assign, column } from "../../plan/steps.js";
import type { Translation } from "./rule-types.js";
import { FLAG } from "./rules.js";
import type { Conversion } from "./stages.js";
import { STANDARD_KINDS, type SurveyCatalog } from "./survey-catalog.js";

type Use = "text" | "number" | "truth" | "any";

/** LIneA's rules file takes digits out of a number by way of Python's text. */
function withoutPythonText(source: string): string {
  return source
    .replace(/len\(str\(int\((\w+)\)\)\)\s*<=\s*1\b/g, "(0 <= int($1) <= 9)")
    .replace(
      /int\(str\(int\((\w+)\)\)\[-([1-9])\]\)/g,
      (_, name: string, place: string) => `(abs(int(${name})) // ${10 ** (Number(place) - 1)} % 10)`,
    );
}

function unlessMissing(operand: Code, test: Code): Code {
  return call("where", call("notna", operand), test, constant(null));
}

export class Translator {
  readonly #catalog: SurveyCatalog;
  readonly #columns: readonly Column[];
  /** The columns that the conditions need besides the standard ones, by their names in the rules. */
  readonly conversions = new Map<string, Conversion & { readonly ruleName: string }>();
  /** The names that the steps so far read, but that the catalog has no column for. */
  readonly absent = new Set<string>();

  constructor(catalog: SurveyCatalog) {
    this.#catalog = catalog;
    const typeOf = (name: string): Column["type"] => {
      const kind = STANDARD_KINDS.get(name);
      if (kind) return ["upper", "lower", "label"].includes(kind) ? "Utf8" : "Float64";
      return catalog.columns.find((own) => own.name === catalog.sources.get(name))?.type ?? "Utf8";
    };
    const names = new Set([...STANDARD_KINDS.keys(), ...catalog.sources.keys()]);
    this.#columns = [...names].map((name) => ({ name, type: typeOf(name) }));
  }

  #isText(code: Code): boolean {
    const last = code.at(-1) as Instruction;
    if (last.op === "column") return this.#columns.some(({ name, type }) => name === last.name && type === "Utf8");
    return last.op === "literal"
      ? last.literal.type === "text"
      : last.op === "call" && /^str\.(lower|upper|strip)$/.test(last.name);
  }

  #read(name: string, use: Use): Code {
    if (use === "truth") return call("!=", this.#read(name, "number"), constant(0));
    if (!this.#catalog.sources.has(name)) this.absent.add(name);
    const isText = this.#isText(column(name));
    const asText = use === "any" ? isText : use === "text";
    if (STANDARD_KINDS.has(name) && asText === isText) return column(name);
    const kind = asText ? (name === "type" ? "lower" : "text") : "float";
    const own = `_crd_${kind}_${name}`;
    this.conversions.set(own, { name: own, source: this.#catalog.sources.get(name), kind, ruleName: name });
    return column(own);
  }

  /** NaN and null are the same here, and any test of them but `isna` and `isfinite` is undecided. */
  #adapt(code: Code, use: Use): Code {
    const last = code.at(-1) as Instruction;
    const operands = operandsOf(code);
    const all = (how: Use): Code[] => operands.map((operand) => this.#adapt(operand, how));
    if (last.op === "column") return this.#read(last.name, use);
    if (last.op === "literal")
      return last.literal.type === "boolean" && use === "number" ? constant(Number(last.literal.value)) : code;
    if (last.op === "in") {
      const [operand = []] = all(last.set.some(({ type }) => type === "text") ? "text" : "number");
      const set = last.set.map((one) => (one.type === "boolean" ? literalOf(Number(one.value)) : one));
      return unlessMissing(operand, [...operand, { op: "in", set }]);
    }
    if (last.op !== "call") return code;
    const { name } = last;
    if (["and", "or", "not", "~"].includes(name)) return call(name, ...all("truth"));
    if (name === "isna" || name === "notna") return call(name, ...all("any"));
    if (name === "isnan") return call("isna", ...all("number"));
    if (name === "isfinite") return call("fillna", call(name, ...all("number")), constant(false));
    if (name.startsWith("str.")) return call(name, ...all("text"));
    if (name === "where")
      return call(name, ...operands.map((operand, at) => this.#adapt(operand, at === 0 ? "truth" : use)));
    const texts = operands.filter((operand) => this.#isText(operand));
    if (texts.length < operands.length && texts.every((operand) => operand.at(-1)?.op === "column"))
      return call(name, ...all("number"));
    if (!/^([<>]=?|[=!]=|fillna)$/.test(name)) return call(name, ...all("number"));
    const sides = all("text");
    return name === "!="
      ? sides.reduce((test, side) => unlessMissing(side, test), call(name, ...sides))
      : call(name, ...sides);
  }

  /** Sets `target` in the rows of `survey`, or in all of them. */
  steps(target: string, translation: Translation<number | string | null>, survey?: string): Step[] {
    const { default: otherwise = null, conditions = [], ...pairs } = translation;
    const keyed = target === FLAG ? "z_flag" : "instrument_type";
    if (Object.keys(pairs).length > 0 && !this.#catalog.sources.has(keyed)) this.absent.add(keyed);
    const equals = (key: string): Code =>
      target === FLAG
        ? call("==", column("z_flag"), constant(Number(key)))
        : call("==", call("str.lower", column("instrument_type")), constant(key.trim().toLowerCase()));
    const parse = (source: string): Code => parseExpression(withoutPythonText(source), { columns: this.#columns }).code;
    const cases: (readonly [Code | undefined, unknown])[] = [
      [undefined, otherwise],
      ...Object.entries(pairs).map(([key, value]) => [equals(key), value] as const),
      ...conditions.map(({ expr, value }) => [this.#adapt(parse(expr), "truth"), value] as const),
    ];
    const isOwn = survey === undefined ? undefined : column("_crd_is_own");
    const chosen = cases.map(([test, value]) => {
      const both = test && isOwn ? call("and", isOwn, test) : (test ?? isOwn ?? constant(true));
      return assign(target, call("where", both, constant(value), column(target)));
    });
    return isOwn ? [assign("_crd_is_own", call("==", column("survey"), constant(survey))), ...chosen] : chosen;
  }
}
