import { expect, test } from "vitest";
import { Semaphore } from "./concurrency.js";

test("a semaphore serves its waiters in order, passes over one that aborts, and counts each release once", async () => {
  const semaphore = new Semaphore(1);
  const release = await semaphore.acquire();
  const stop = new AbortController();
  const served: string[] = [];
  const wait = (name: string, signal?: AbortSignal) => semaphore.acquire(signal).finally(() => served.push(name));
  const aborted = wait("aborted", stop.signal);
  const second = wait("second");
  const third = wait("third");
  stop.abort(new Error("stopped"));
  await expect(aborted).rejects.toThrow("stopped");
  expect([release(), release()]).toEqual([true, false]);
  const releaseSecond = await second;
  expect(served).toEqual(["aborted", "second"]);
  releaseSecond();
  await third;
  expect(served).toEqual(["aborted", "second", "third"]);
});
