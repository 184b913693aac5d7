// Works out what a match must know of the whole catalogs: their densities, the completeness and any learned priors.

import { parseExpression } from "@lsdb-ts/nested/steps";
import { countOf, failure, itemAt, joinBytes, kernels, type Warn, warnOnConsole } from "@lsdb-ts/wasm";
import type { RunOptions } from "../../engine/run-options.js";
import { outputsOf } from "../../engine/scheduler.js";
import { type Context, defineStage } from "../../engine/stage.js";
import { countPrepared } from "../../plan/count.js";
import type { SkySlice } from "../../plan/cutting.js";
import { batchColumns, columnsNamed, type Plan } from "../../plan/plan.js";
import { planSource, rangesOfSlice } from "../../plan/source.js";
import { INDEX_COLUMN } from "../../sky/pixel.js";
import { keepColumns, keepRows } from "../steps/node.js";
import { groupsOf, weighed } from "./groups.js";
import {
  type CounterpartsPlan,
  type LearningRule,
  type Model,
  OTHER_ROLES,
  type OtherModel,
  othersOf,
  type PriorBin,
  type PriorModel,
  type Summary,
} from "./node.js";
import { tallyOf } from "./tally.js";

/** This many primaries give a completeness to about 0.001. Each further catalog doubles what is kept of each. */
const SAMPLE_ROWS = 250_000;
const SAMPLE_NUMBERS = 2 ** 21;
/** A sample takes whole cells of order 11, so that it holds nearly all the counterparts of its primaries. */
const SAMPLE_CELL = 4 ** (29 - 11);
const FEWEST_SELECTED = 100;
const TOLERABLE_LOSS = 0.001;

interface Question {
  readonly plan: CounterpartsPlan;
  /** With this, the answer is the members of possible associations. Without it, it is a record of each primary. */
  readonly learning?: { readonly other: number; readonly prior: number; readonly rule: LearningRule };
}

const surveySlice = defineStage(
  "survey counterparts",
  async function* (context: Context, { plan, learning }: Question, slice: SkySlice) {
    for await (const groups of groupsOf(context, plan, { ranges: rangesOfSlice(slice) })) {
      const numbers = weighed(() =>
        learning ? groups.sightings(learning.other, learning.prior, JSON.stringify(learning.rule)) : groups.records(),
      );
      yield { rows: 0, bytes: new Uint8Array(numbers.buffer) };
    }
  },
);

async function answerTo(question: Question, label: string, options: RunOptions): Promise<ArrayBufferLike> {
  const source = await planSource(question.plan, { isCollected: true }, options);
  const parts: Uint8Array[] = [];
  for await (const { bytes } of outputsOf({ ...source, stage: surveySlice, label, settings: question }, options))
    parts.push(bytes);
  return joinBytes(parts).buffer;
}

/** Keeps the rows in one cell of every `step`, which is the same choice under any partitioning. */
function sampled(plan: Plan, step: number): Plan {
  if (step === 1) return plan;
  const condition = `${INDEX_COLUMN} // ${SAMPLE_CELL} % ${step} == 0`;
  return keepRows(plan, parseExpression(condition, { columns: batchColumns(plan) }).code);
}

/** Settles one match, a step at a time. */
class Survey {
  readonly #sample: CounterpartsPlan;
  readonly #step: number;
  readonly #options: RunOptions;
  model: Model;
  summaries: readonly Summary[] = [];

  constructor(plan: CounterpartsPlan, primaryRows: number, options: RunOptions) {
    const wanted = Math.min(SAMPLE_ROWS, SAMPLE_NUMBERS / 2 ** plan.model.others.length);
    // An even step would choose the same corner of every larger cell.
    this.#step = Math.ceil(primaryRows / wanted) | 1;
    this.#sample = keepColumns({ ...plan, primary: sampled(plan.primary, this.#step) } as Plan, []) as CounterpartsPlan;
    this.#options = options;
    this.model = plan.model;
  }

  async #changeOthers(change: (own: OtherModel, at: number) => Partial<OtherModel> | Promise<Partial<OtherModel>>) {
    const others: OtherModel[] = [];
    for (const [at, own] of this.model.others.entries()) others.push({ ...own, ...(await change(own, at)) });
    this.model = { ...this.model, others };
  }

  #other(at: number, columns: readonly string[]): Plan {
    const other = itemAt(othersOf(this.#sample), at);
    return keepColumns(other, columnsNamed(other, columns));
  }

  countOthers(): Promise<void> {
    return this.#changeOthers(async ({ areaDeg2, rows: known }, at) => {
      if (areaDeg2 === undefined) return {};
      const rows = known ?? (await countPrepared(this.#other(at, []), this.#options));
      return { rows, density: { scale: (rows + 1) / areaDeg2 } };
    });
  }

  async summarise(): Promise<void> {
    const { others, estimatesCompleteness, radiusArcsec } = this.model;
    const hasErrorColumns = others.some(({ errors }) => errors.parts.some(({ column }) => column !== undefined));
    // Where nothing depends on the candidates, the other catalogs need not be read.
    const plan = { ...this.#sample, model: this.model };
    const question = { plan: estimatesCompleteness || hasErrorColumns ? plan : withoutOthers(plan) };
    const records = new Float64Array(await answerTo(question, "estimating", this.#options));
    this.summaries = JSON.parse(kernels().summariseRecords(records, others.length, radiusArcsec)) as Summary[];
    if (estimatesCompleteness)
      await this.#changeOthers((_, at) => ({ completeness: itemAt(this.summaries, at).completeness }));
  }

  async #learned(other: number, prior: number, column: string, rule: LearningRule): Promise<PriorBin[]> {
    const question = { plan: { ...this.#sample, model: this.model }, learning: { other, prior, rule } };
    const sightings = new BigUint64Array(await answerTo(question, "learning", this.#options));
    using selected = new (kernels().SelectedSample)(sightings);
    if (selected.count < FEWEST_SELECTED) {
      const { catalog } = itemAt(this.model.others, other).errors;
      const found = `only ${countOf(selected.count)} of "${catalog}" can be taken as secure counterparts`;
      const advice = "lower the least posterior, learn by radius, or give a histogram";
      throw failure("INVALID_DATA", `${found}, and learning a prior takes ${FEWEST_SELECTED}; ${advice}`, { column });
    }
    const plan = sampled(this.#other(other, [column]), this.#step);
    const binning = { plan, column, edges: selected.edges(), isNway: this.model.isNway };
    const { counts, least, most } = await tallyOf(binning, "learning", this.#options, selected.excluded());
    return JSON.parse(selected.bins(counts, least, most)) as PriorBin[];
  }

  learn(): Promise<void> {
    return this.#changeOthers(async (own, other) => {
      const priors: PriorModel[] = [];
      for (const [at, { column, bins, learning }] of own.priors.entries())
        priors.push({ column, bins: learning ? await this.#learned(other, at, column, learning) : bins });
      return { priors };
    });
  }
}

function withoutOthers(plan: CounterpartsPlan): CounterpartsPlan {
  return { ...plan, ...Object.fromEntries(OTHER_ROLES.map((role) => [role, undefined])) };
}

function doubtsOf({ others, radiusArcsec }: Model, summaries: readonly Summary[]): string[] {
  return others.flatMap(({ errors: { catalog }, covered }, at) => {
    const { lostShare, enoughArcsec, coveredShare } = itemAt(summaries, at);
    const doubts: string[] = [];
    const percent = Number((100 * lostShare).toPrecision(2));
    // A few primaries with huge errors can lose more than is tolerable, though the radius suits the rest.
    const advice =
      enoughArcsec > radiusArcsec
        ? `use ${Math.ceil(enoughArcsec)}″ or more`
        : "a few errors are far larger than the rest";
    if (lostShare > TOLERABLE_LOSS)
      doubts.push(
        `the radius of ${radiusArcsec}″ is too small for the errors: about ${percent}% of the true counterparts in "${catalog}" lie beyond it; ${advice}`,
      );
    if (covered !== undefined && coveredShare === 0 && enoughArcsec > 0)
      doubts.push(
        `"${catalog}" has too few rows round the primaries to measure its density well; give its area with --areas or areasDeg2`,
      );
    return doubts;
  });
}

type Settled = Pick<CounterpartsPlan, "model" | "summaries">;

/** By the model that the user's call made, which every narrowed copy of its plan shares. */
const settlements = new WeakMap<Model, Settled>();
const warners = new WeakMap<Model, Warn>();

/** A plan is plain data, and so cannot hold the function that takes its warnings. */
export function sendWarnings(model: Model, warn: Warn): void {
  warners.set(model, warn);
}

async function survey(plan: CounterpartsPlan, options: RunOptions): Promise<Settled> {
  const primaryRows = plan.primaryRows ?? (await countPrepared(keepColumns(plan.primary, []), options));
  const found = new Survey(plan, primaryRows, options);
  await found.countOthers();
  await found.summarise();
  if (plan.model.others.some(({ priors }) => priors.some(({ learning }) => learning))) {
    await found.learn();
    if (plan.model.estimatesCompleteness) await found.summarise();
  }
  const { model, summaries } = found;
  for (const doubt of doubtsOf(model, summaries)) (warners.get(plan.model) ?? warnOnConsole)(doubt);
  return { model, summaries };
}

/** The plan's inputs must be prepared. A match is settled once, however often it is run. */
export async function settled(plan: CounterpartsPlan, options: RunOptions): Promise<CounterpartsPlan> {
  if (plan.summaries) return plan;
  const found = settlements.get(plan.model) ?? (await survey(plan, options));
  settlements.set(plan.model, found);
  return { ...plan, ...found };
}
