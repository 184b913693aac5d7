// Python's expression syntax with pandas' precedence: & and | bind more loosely than comparisons.
import { checkValue, is, subColumns, suggestion, unknownColumn } from "@lsdb-ts/wasm";
import type { Call } from "./call.js";
import { callFunction, callMethod, membership } from "./calls.js";
import { isScalar, type Literal, literalOf } from "./program.js";
import { warnOfRoundedNumbers } from "./rounded-numbers.js";
import { apply, copyOf, listTerm, literalTerm, negate, pathTerm, power, type Scope, type Term } from "./terms.js";
import { faultAt, type Token, tokenize } from "./tokens.js";

export const DEEPEST_NESTING = 100;
const MAX_OPERATIONS = 100_000;

const COMPARISONS = ["<", "<=", ">", ">=", "==", "!="];
const RESERVED = ["and", "or", "not", "in", "is", "if", "else"];
const CONSTANTS = new Map<string, unknown>(
  Object.entries({
    True: true,
    False: false,
    None: null,
    true: true,
    false: false,
    null: null,
    inf: Number.POSITIVE_INFINITY,
  }),
);
const NUMPY_CONSTANTS = new Map(
  Object.entries({ pi: Math.PI, e: Math.E, inf: Number.POSITIVE_INFINITY, nan: Number.NaN }),
);
const ADVICE = new Map(
  Object.entries({
    "=": "use == to compare",
    "&&": 'write "and"',
    "||": 'write "or"',
    "!": 'write "not"',
    "^": "use ** for a power",
    is: "use == to compare, or .isna() for missing values",
    "[": "indexing is not supported",
  }),
);

export interface Statement {
  /** What is assigned to: a column, or a nest and its sub-column. */
  readonly target?: { readonly nest?: string; readonly name: string };
  readonly term: Term;
}

export class Parser {
  readonly #source: string;
  readonly #tokens: readonly Token[];
  #next = 0;
  #depth = 0;
  #scope: Scope = { columns: [] };

  /** With `hasLines`, a line break ends a statement; otherwise it is a blank. */
  constructor(source: string, hasLines: boolean) {
    checkValue("the expression", source, is.text);
    this.#source = source;
    this.#tokens = tokenize(source).filter(({ kind }) => hasLines || kind !== "newline");
  }

  get isAtEnd(): boolean {
    while (this.#peek().kind === "newline") this.#next++;
    return this.#peek().kind === "end";
  }

  statement(scope: Scope): Statement {
    const start = this.#next;
    const names: string[] = [];
    while (["name", "quoted"].includes(this.#peek().kind) && names.push(this.#take().text) && this.#accept("."));
    const [first, second, third] = names;
    if (first === undefined || !this.#accept("=")) {
      this.#next = start;
      return { term: this.expression(scope) };
    }
    if (third !== undefined) this.#fail("only a column or nest.sub can be assigned to", this.#tokens[start]);
    return {
      target: second === undefined ? { name: first } : { nest: first, name: second },
      term: this.expression(scope),
    };
  }

  expression(scope: Scope): Term {
    this.#scope = scope;
    const term = this.#value(() => this.#or());
    if (!["end", "newline"].includes(this.#peek().kind)) this.#unexpected("an operator");
    warnOfRoundedNumbers(term.code, scope.columns);
    return term;
  }

  #peek(ahead = 0): Token {
    return this.#tokens[Math.min(this.#next + ahead, this.#tokens.length - 1)] as Token;
  }

  #take(): Token {
    this.#next++;
    return this.#peek(-1);
  }

  #sees(text: string, ahead = 0): boolean {
    const token = this.#peek(ahead);
    return token.text === text && (token.kind === "symbol" || token.kind === "name");
  }

  #accept(...texts: string[]): string | undefined {
    return texts.some((text) => this.#sees(text)) ? this.#take().text : undefined;
  }

  #fail(reason: string, token = this.#peek()): never {
    throw faultAt(this.#source, token.at, reason);
  }

  #unexpected(expected: string): never {
    const { kind, text } = this.#peek();
    if (kind === "end" || kind === "newline") this.#fail(`expected ${expected}, but the expression ends`);
    const advice = this.#sees(text) ? ADVICE.get(text) : undefined;
    this.#fail(`expected ${expected}, but found "${text}"${advice ? `; ${advice}` : ""}`);
  }

  /** Parses one level deeper. */
  #nested(parse: () => Term): Term {
    if (++this.#depth > DEEPEST_NESTING) this.#fail(`the expression is nested more than ${DEEPEST_NESTING} deep`);
    const term = parse();
    this.#depth--;
    return term;
  }

  /** Parses something that must not be a list. */
  #value(parse: () => Term, start = this.#peek()): Term {
    const term = parse();
    if (term.list) this.#fail("a list can only follow in, ==, != or isin", start);
    if (term.code.length > MAX_OPERATIONS)
      this.#fail(`the expression has more than ${MAX_OPERATIONS} operations`, start);
    return term;
  }

  #chain(operators: readonly string[], operand: () => Term, name?: string): Term {
    const start = this.#peek();
    let term = operand();
    for (let operator = this.#accept(...operators); operator; operator = this.#accept(...operators)) {
      term = apply(
        name ?? operator,
        this.#value(() => term, start),
        this.#value(operand),
      );
    }
    return term;
  }

  #or(): Term {
    return this.#chain(["or", "|"], () => this.#chain(["and", "&"], () => this.#not(), "and"), "or");
  }

  #not(): Term {
    return this.#accept("not")
      ? apply(
          "not",
          this.#value(() => this.#nested(() => this.#not())),
        )
      : this.#comparison();
  }

  #comparator(): string | undefined {
    if (!this.#sees("not") || !this.#sees("in", 1)) return this.#accept("in", ...COMPARISONS);
    this.#next += 2;
    return "not in";
  }

  #compare(operator: string, a: Term, b: Term, token: Token): Term {
    const fail = (reason: string): never => this.#fail(reason, token);
    const isSet = (term: Term): boolean => term.list !== undefined || term.literal?.type === "text";
    // As in pandas, equality with text is membership, so != keeps nulls.
    if (operator.endsWith("in") || (["==", "!="].includes(operator) && (isSet(a) || isSet(b)))) {
      const isInside =
        operator.endsWith("in") || isSet(b) ? membership(a, b, this.#scope, fail) : membership(b, a, this.#scope, fail);
      return operator === "not in" || operator === "!=" ? apply("not", isInside) : isInside;
    }
    return a.list || b.list ? fail("a list has no order") : apply(operator, a, b);
  }

  #comparison(): Term {
    const sum = (): Term => this.#chain(["+", "-"], () => this.#chain(["*", "/", "//", "%"], () => this.#unary()));
    let left = sum();
    let result: Term | undefined;
    for (
      let token = this.#peek(), operator = this.#comparator();
      operator;
      token = this.#peek(), operator = this.#comparator()
    ) {
      const right = sum();
      const pair = this.#compare(operator, left, copyOf(right), token);
      result = this.#value(() => (result ? apply("and", result, pair) : pair), token);
      left = right;
    }
    return result ?? left;
  }

  #unary(): Term {
    const operand = (): Term => this.#value(() => this.#nested(() => this.#unary()));
    const sign = this.#accept("-", "+", "~");
    if (sign === "-") return negate(operand());
    if (sign) {
      const term = operand();
      return sign === "+" && term.literal ? term : apply(sign === "+" ? "plus" : sign, term);
    }
    const start = this.#peek();
    const base = this.#methods(this.#atom());
    return this.#accept("**")
      ? power(
          this.#value(() => base, start),
          operand(),
        )
      : base;
  }

  #items(close: string, item: () => void): boolean {
    let hasComma = false;
    while (!this.#accept(close)) {
      item();
      if (this.#accept(",")) hasComma = true;
      else if (!this.#sees(close)) this.#unexpected(`"${close}"`);
    }
    return hasComma;
  }

  #call(name: string, token: Token, operands: Term[]): Call {
    const keywords = new Map<string, Term>();
    this.#items(")", () => {
      const keyword = this.#peek().kind === "name" && this.#sees("=", 1) ? this.#take().text : undefined;
      if (keyword) this.#next++;
      const term = (name === "astype" ? this.#typeName() : undefined) ?? this.#nested(() => this.#or());
      if (keyword) keywords.set(keyword, term);
      else operands.push(term);
    });
    return { name, operands, keywords, scope: this.#scope, fail: (reason) => this.#fail(reason, token) };
  }

  /** Takes a type that is written as in Python, with no quotes: `int` or `np.float32`. */
  #typeName(): Term | undefined {
    if (this.#peek().kind !== "name") return undefined;
    if (this.#sees(".", 1)) this.#next += 2;
    return literalTerm(literalOf(this.#take().text));
  }

  /** Parses what follows `.str[`, which is a position or a slice. */
  #subscript(values: Term, token: Token): Call {
    const bound = (): Term =>
      this.#sees(":") || this.#sees("]") ? literalTerm(literalOf(null)) : this.#nested(() => this.#or());
    const operands = [values, bound()];
    if (this.#accept(":")) operands.push(bound());
    if (!this.#accept("]")) this.#unexpected('"]"');
    const name = operands.length === 2 ? "str.get" : "str.slice";
    return { name, operands, keywords: new Map(), scope: this.#scope, fail: (reason) => this.#fail(reason, token) };
  }

  #methods(receiver: Term): Term {
    let term = receiver;
    while (this.#accept(".")) {
      const token = this.#peek();
      if (this.#sees("str") && this.#sees("[", 1)) {
        this.#next += 2;
        term = this.#value(() => callMethod(this.#subscript(term, token)), token);
        continue;
      }
      if (this.#sees("nest") && this.#sees(".", 1)) this.#next += 2;
      const prefix = this.#sees("str") && this.#sees(".", 1) ? this.#take().text + this.#take().text : "";
      const name = this.#peek().kind === "name" ? prefix + this.#take().text : this.#unexpected("a method");
      if (!this.#accept("(")) this.#fail(`"${name}" is not a sub-column here, and a method needs ()`, token);
      term = this.#value(() => callMethod(this.#call(name, token, [term])), token);
    }
    return term;
  }

  #bracketed(close: string): Term {
    const items: [Term, Token][] = [];
    const hasComma = this.#items(close, () => {
      const token = this.#peek();
      items.push([this.#nested(() => this.#or()), token]);
    });
    if (close === ")" && !hasComma && items[0]) return items[0][0];
    return listTerm(
      items.map(([term, token]): Literal => term.literal ?? this.#fail("a list can hold only plain values", token)),
    );
  }

  #parameter(token: Token): Term {
    const { params = {} } = this.#scope;
    const value: unknown = Object.hasOwn(params, token.text) ? params[token.text] : undefined;
    if (value === undefined)
      this.#fail(
        `no value was given for @${token.text}${suggestion(token.text, Object.keys(params)) || "; pass it in the option params"}`,
        token,
      );
    if (isScalar(value)) return literalTerm(literalOf(value));
    const isList = typeof value === "object" && Symbol.iterator in value;
    return isList
      ? listTerm(Array.from(value as Iterable<unknown>, literalOf))
      : this.#fail(`@${token.text} must be a plain value or a list of them`, token);
  }

  #name(token: Token): Term {
    const { columns, index } = this.#scope;
    const find = (name?: string): (typeof columns)[number] | undefined =>
      columns.find((column) => column.name === name);
    const column = find(token.text) ?? (token.text === "index" ? find(index) : undefined);
    if (!column && token.kind === "name" && CONSTANTS.has(token.text))
      return literalTerm(literalOf(CONSTANTS.get(token.text)));
    const second =
      this.#sees(".") && ["name", "quoted"].includes(this.#peek(1).kind) && !this.#sees("(", 2)
        ? this.#peek(1)
        : undefined;
    const fields = column && subColumns(column.type);
    const sub = fields?.find(({ name }) => name === second?.text);
    if (column && sub) {
      this.#next += 2;
      return pathTerm({ column: sub, nest: column });
    }
    const isAccessor =
      (second?.text === "nest" || second?.text === "str") && (this.#sees(".", 2) || this.#sees("[", 2));
    if (column && (!fields || !second || isAccessor)) return pathTerm({ column });
    const name = second && !isAccessor ? `${token.text}.${second.text}` : token.text;
    const reason = find(name) ? "a name with a dot in it needs backticks" : unknownColumn(name, columns).reason;
    throw faultAt(this.#source, token.at, reason, "UNKNOWN_COLUMN", name);
  }

  /** Configs of the Python tools write `np.log10(x)`. A column of that name comes first. */
  #isNumPy({ kind, text }: Token): boolean {
    const isPrefix = kind === "name" && ["np", "numpy"].includes(text) && this.#sees(".");
    return isPrefix && !this.#scope.columns.some(({ name }) => name === text);
  }

  #atom(): Term {
    const token = this.#peek();
    const open = this.#accept("(", "[");
    if (open) return this.#bracketed(open === "(" ? ")" : "]");
    if (["symbol", "end", "newline"].includes(token.kind) || (token.kind === "name" && RESERVED.includes(token.text)))
      this.#unexpected("a value");
    this.#next++;
    if (token.kind === "integer" || token.kind === "float" || token.kind === "text")
      return literalTerm({ type: token.kind, value: token.text });
    if (token.kind === "parameter") return this.#parameter(token);
    if (this.#isNumPy(token)) {
      this.#next++;
      const member = this.#take();
      const constant = NUMPY_CONSTANTS.get(member.text);
      if (this.#accept("(")) return callFunction(this.#call(member.text, member, []));
      return constant === undefined
        ? this.#fail(`NumPy's "${member.text}" is not known here`, member)
        : literalTerm(literalOf(constant));
    }
    return token.kind === "name" && this.#accept("(")
      ? callFunction(this.#call(token.text, token, []))
      : this.#name(token);
  }
}

export function parseExpression(source: string, scope: Scope): Term {
  return new Parser(source, false).expression(scope);
}
