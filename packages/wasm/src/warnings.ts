export type Warn = (message: string) => void;

export function warnOnConsole(message: string): void {
  console.warn(`lsdb-ts: ${message}`);
}

type Method = (...given: unknown[]) => unknown;

/** `Array.prototype.map` and its like pass a position and the array after each item. */
function isArrayCallback([item, position, list]: readonly unknown[]): boolean {
  return typeof position === "number" && Object.is((list as ArrayLike<unknown> | undefined)?.[position], item);
}

/**
 * Makes methods that take no options warn when they get more arguments than `counts` says. JavaScript would
 * drop the rest in silence, so that `select("a", "b")` would lose a column.
 */
export function warnOfSurplusArguments(owner: object, counts: Readonly<Record<string, number>>): void {
  for (const [name, count] of Object.entries(counts)) {
    const method = Reflect.get(owner, name) as Method;
    const taken = count === 0 ? "no arguments" : count === 1 ? "one argument" : `${count} arguments`;
    const guarded = {
      [name](this: unknown, ...given: unknown[]): unknown {
        if (given.findLastIndex((value) => value !== undefined) >= count && !isArrayCallback(given))
          warnOnConsole(`${name} takes ${taken}, but was given ${given.length}; the rest have no effect`);
        return method.apply(this, given);
      },
    };
    Object.defineProperty(owner, name, { value: guarded[name] });
  }
}
