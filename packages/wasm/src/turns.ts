import { offAbort, onAbort } from "./signals.js";

/** Lets only so many things go on at once. */
export class Turns {
  #free: number;
  readonly #waiting: (() => void)[] = [];

  constructor(count: number) {
    this.#free = count;
  }

  /** Resolves to a function that gives the turn back, and says whether it still had it. */
  async take(signal?: AbortSignal): Promise<() => boolean> {
    signal?.throwIfAborted();
    if (this.#free > 0) this.#free--;
    else await this.#wait(signal);
    let isHeld = true;
    return () => {
      if (!isHeld) return false;
      isHeld = false;
      const next = this.#waiting.shift();
      if (next) next();
      else this.#free++;
      return true;
    };
  }

  #wait(signal?: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const grant = (): void => {
        offAbort(signal, leave);
        resolve();
      };
      const leave = (): void => {
        this.#waiting.splice(this.#waiting.indexOf(grant), 1);
        reject(signal?.reason);
      };
      this.#waiting.push(grant);
      onAbort(signal, leave);
    });
  }
}

const AT_ONCE = 8;

/** Maps a few items at a time, to hide the wait for a server. After a failure, it ends once those in hand have. */
export async function inParallel<Item, Result>(
  items: readonly Item[],
  map: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const [results, faults] = [[] as Result[], [] as unknown[]];
  let next = 0;
  const work = async (): Promise<void> => {
    for (let at = next++; at < items.length && faults.length === 0; at = next++)
      results[at] = await map(items[at] as Item);
  };
  await Promise.all(Array.from({ length: AT_ONCE }, () => work().catch((error: unknown) => faults.push(error))));
  if (faults.length > 0) throw faults[0];
  return results;
}

/** Does what `Promise.all` does, but throws the error of the first step in order to fail, whichever fails soonest. */
export async function allInOrder<Steps extends readonly unknown[] | []>(
  steps: Steps,
): Promise<{ -readonly [At in keyof Steps]: Awaited<Steps[At]> }> {
  await Promise.allSettled(steps);
  for (const step of steps) await step;
  return Promise.all(steps);
}
