import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { inlineExecutor } from "./executors/inline.ts";
import { outputsOf, runJob } from "./scheduler.ts";
import { defineStage } from "./stage.ts";

const fourAtOnce = { executor: { ...inlineExecutor(), concurrency: 4 }, memoryLimit: "4GB" };
const running = new Set();
let made = 0;

const repeat = defineStage("repeat", async function* (context, { size = 0 }, { id, times, delay = 0, fault }) {
  running.add(id);
  try {
    await sleep(delay);
    if (fault) throw new RangeError(fault);
    context.warn(`task ${id}`);
    for (let turn = 0; turn < times; turn++) {
      made++;
      yield { rows: 1, id, turn, bytes: new Uint8Array(size) };
    }
  } finally {
    running.delete(id);
  }
});

const jobOf = (inputs, more) => ({
  stage: repeat,
  label: "testing",
  settings: {},
  inputs,
  bytes: 0,
  onWarning() {},
  ...more,
});

async function all(outputs) {
  const found = [];
  for await (const output of outputs) found.push(output);
  return found;
}

test("outputs come in the order of the inputs, whichever task ends first", async () => {
  const inputs = [30, 0, 15, 0, 5, 0].map((delay, id) => ({ id, delay, times: id % 3 }));
  const warnings = [];
  const outputs = await all(runJob(jobOf(inputs, { onWarning: (text) => warnings.push(text) }), fourAtOnce));
  expect(outputs.map(([{ id, turn }]) => `${id}.${turn}`)).toEqual(["1.0", "2.0", "2.1", "4.0", "5.0", "5.1"]);
  expect(outputs.every(([{ id }, input]) => input === inputs[id])).toBe(true);
  expect(warnings.sort()).toEqual(inputs.map(({ id }) => `task ${id}`));
});

test("a slow reader holds the tasks back, and leaving early stops them all", async () => {
  made = 0;
  const inputs = Array.from({ length: 8 }, (_, id) => ({ id, times: 1000 }));
  for await (const _ of outputsOf(jobOf(inputs, { settings: { size: 2 ** 24 } }), fourAtOnce)) {
    await sleep(50);
    break;
  }
  expect([made > 1, made < 30, running.size]).toEqual([true, true, 0]);
});

test("inputs that come one by one are taken as they are needed, and closed at the end", async () => {
  let taken = 0;
  let isClosed = false;
  async function* endless() {
    try {
      for (;;) yield { id: taken++, times: 1 };
    } finally {
      isClosed = true;
    }
  }
  const ids = [];
  for await (const { id } of outputsOf(jobOf(endless(), { settings: { size: 2 ** 24 } }), fourAtOnce))
    if (ids.push(id) === 5) break;
  expect([ids, taken < 50, isClosed]).toEqual([[0, 1, 2, 3, 4], true, true]);
});

test("a fault ends the job, and is thrown only once no task runs", async () => {
  const inputs = [
    { id: 0, times: 1, delay: 40 },
    { id: 1, fault: "no good" },
    { id: 2, times: 1, delay: 20 },
  ];
  await expect(all(outputsOf(jobOf(inputs), fourAtOnce))).rejects.toThrow("no good");
  expect(running.size).toBe(0);
});

test("an aborted signal rejects with its reason", async () => {
  const stop = new AbortController();
  const outputs = all(outputsOf(jobOf([{ id: 0, times: 1, delay: 30 }]), { ...fourAtOnce, signal: stop.signal }));
  setTimeout(() => stop.abort("enough"), 5);
  await expect(outputs).rejects.toBe("enough");
});

test("progress counts steps one by one, and the report counts tasks", async () => {
  const steps = [];
  const reports = [];
  const job = jobOf(
    [2, 1].map((times, id) => ({ id, times })),
    { progressOf: ({ times }) => times },
  );
  const onProgress = ({ done, total }) => steps.push(`${done}/${total}`);
  await all(outputsOf(job, { onProgress, onReport: (report) => reports.push(report) }));
  expect(steps).toEqual(["0/3", "1/3", "2/3", "3/3"]);
  expect(reports).toMatchObject([{ stage: "testing", tasks: 2, rows: 3 }]);
});

test("a job with no inputs ends at once", async () => {
  expect(await all(outputsOf(jobOf([]), fourAtOnce))).toEqual([]);
});
