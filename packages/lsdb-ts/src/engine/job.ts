// A job is a stage with all its inputs. This works out where it runs, and in how much memory.

import type { StoreSpec } from "@lsdb-ts/store";
import type { Callback } from "./callbacks.js";
import { chooseExecutor, type Demand } from "./executors/choose.js";
import type { Executor } from "./executors/executor.js";
import { type Budget, budgetFor, memoryLimitOf, type Needs } from "./memory.js";
import type { RunOptions } from "./run-options.js";
import type { Output, Stage } from "./stage.js";

export interface Resources {
  readonly executor: Executor;
  readonly budget: Budget;
}

/** The inputs of a job, with what is known of their cost. */
export interface Workload<Input> extends Omit<Demand, "tasks"> {
  /** There is a task for each. Inputs that come one by one are taken no faster than they can be run. */
  readonly inputs: readonly Input[] | AsyncIterable<Input>;
  /** These are set where the tasks were cut to suit them. */
  readonly resources?: Resources;
  /** The reader keeps every output anyway, so workers need never wait for it. */
  readonly isCollected?: boolean;
  /** The users' closures that the tasks may call. */
  readonly closures?: readonly Callback[];
  /** Names an input in a message, as in "the partition (order 2, pixel 7)". */
  describe?(input: Input): string;
  /** Says how many steps of progress a task stands for. By default each stands for one. */
  progressOf?(input: Input): number;
  onWarning?(message: string): void;
}

export interface Job<Settings, Input, Result extends Output> extends Workload<Input> {
  readonly stage: Stage<Settings, Input, Result>;
  /** The word that progress and reports use for it. */
  readonly label: string;
  readonly settings: NoInfer<Settings>;
  /** Where the tasks write the user's output, if they do. */
  readonly destination?: StoreSpec;
}

export function resourcesFor(demand: Demand & Needs, options: RunOptions): Resources {
  const executor = chooseExecutor(demand, options);
  return { executor, budget: budgetFor(memoryLimitOf(options), executor, demand) };
}

/** Whether tasks run on other machines, which see neither this one's memory nor its temporary folder. */
export function isOnCluster({ executor }: Pick<RunOptions, "executor">): boolean {
  return executor?.clusterTaskBytes !== undefined;
}
