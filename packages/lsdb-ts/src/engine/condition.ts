/** A condition variable: it wakes everything that waits for some state to change. */
export class Condition {
  #waiting: (() => void)[] = [];

  notifyAll(): void {
    for (const wake of this.#waiting.splice(0)) wake();
  }

  async until(isMet: () => boolean): Promise<void> {
    while (!isMet()) await new Promise<void>((wake) => this.#waiting.push(wake));
  }
}
