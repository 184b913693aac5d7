import { itemAt } from "./item-at.js";
import { offAbort, onAbort } from "./signals.js";

/** Lets only so many things go on at once. */
export class Semaphore {
  #free: number;
  readonly #waiting: (() => void)[] = [];

  constructor(count: number) {
    this.#free = count;
  }

  /** Waits for a permit. It resolves to a function that releases the permit, and says whether it was still held. */
  async acquire(signal?: AbortSignal): Promise<() => boolean> {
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
  const results: Result[] = [];
  const errors: unknown[] = [];
  let next = 0;
  const work = async (): Promise<void> => {
    for (let at = next++; at < items.length && errors.length === 0; at = next++)
      results[at] = await map(itemAt(items, at));
  };
  await Promise.all(Array.from({ length: AT_ONCE }, () => work().catch((error: unknown) => errors.push(error))));
  if (errors.length > 0) throw errors[0];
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
