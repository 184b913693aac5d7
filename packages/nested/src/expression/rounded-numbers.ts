// A JavaScript number above 2^53 may not be the integer that was written: 1152921504606846977 is already …976.
import { type Column, findPath, type Warn, warnOnConsole } from "@lsdb-ts/wasm";
import { arityOf, type Code, type Instruction, type Literal } from "./program.js";

/** Matches the calls that give integers from integers, or compare them. */
const EXACT_CALLS = /^([-+*%]|\/\/|[<>]=?|[=!]=|abs|negate|plus|fillna|where)$/;

/** What went into a value on the stack. */
interface Origin {
  readonly integerColumn?: string;
  readonly roundedNumber?: string;
}

function roundedAmong(literals: readonly Literal[]): Origin {
  const [roundedNumber] = literals.flatMap((one) => (one.type === "float" && one.mayBeRounded ? [one.value] : []));
  return { roundedNumber };
}

function originOf(instruction: Instruction, columns: readonly Column[]): Origin {
  if (instruction.op === "literal") return roundedAmong([instruction.literal]);
  if (instruction.op === "in") return roundedAmong(instruction.set);
  if (instruction.op !== "column" && instruction.op !== "subColumn") return {};
  const name = instruction.op === "column" ? instruction.name : `${instruction.nest}.${instruction.name}`;
  const type = findPath(columns, name)?.column.type;
  return typeof type === "string" && /^U?Int\d/.test(type) ? { integerColumn: name } : {};
}

function isExact(instruction: Instruction): boolean {
  if (instruction.op === "call") return EXACT_CALLS.test(instruction.name);
  return instruction.op !== "reduce" || ["min", "max", "sum"].some((name) => name === instruction.reduction);
}

/** Warns once if such a number meets an integer column anywhere in the code. */
export function warnOfRoundedNumbers(code: Code, columns: readonly Column[], warn: Warn = warnOnConsole): void {
  const stack: Origin[] = [];
  for (const instruction of code) {
    const operands = stack.splice(stack.length - arityOf(instruction));
    const origins = isExact(instruction) ? [...operands, originOf(instruction, columns)] : [];
    const integerColumn = origins.find((origin) => origin.integerColumn !== undefined)?.integerColumn;
    const roundedNumber = origins.find((origin) => origin.roundedNumber !== undefined)?.roundedNumber;
    if (integerColumn !== undefined && roundedNumber !== undefined) {
      const reason = `the number ${BigInt(Number(roundedNumber))} is beyond 2^53, so JavaScript may have rounded it`;
      warn(`column "${integerColumn}": ${reason}; use a bigint, written with an n after its digits`);
      return;
    }
    // A comparison gives true or false, whatever it compared.
    const isComparison = instruction.op === "in" || (instruction.op === "call" && /[<=>]/.test(instruction.name));
    stack.push(isComparison ? {} : { integerColumn, roundedNumber });
  }
}
