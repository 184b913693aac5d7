// What a rules file may say.

export const VALUE_TYPES = ["str", "float", "int", "bool"] as const;
export type ValueType = (typeof VALUE_TYPES)[number];

export interface Condition<Value> {
  readonly expr: string;
  readonly value: Value | null;
}

/** Any other key is a value of the survey's own, with what it becomes. */
export interface Translation<Value> {
  readonly default?: Value | null;
  readonly conditions?: readonly Condition<Value>[];
  readonly [own: string]: Value | null | undefined | readonly Condition<Value>[];
}

export interface SurveyRules {
  readonly z_flag_translation?: Translation<number>;
  readonly instrument_type_translation?: Translation<string>;
}

export interface RedshiftRules {
  /** Starts from the shipped rules, so that only what differs need be given. */
  readonly extend_shipped?: boolean;
  readonly tiebreaking_priority?: readonly string[];
  readonly instrument_type_priority?: Readonly<Record<string, number>>;
  readonly delta_z_threshold?: number;
  readonly crossmatch_radius_arcsec?: number;
  readonly save_expr_columns?: boolean;
  readonly expr_column_schema?: Readonly<Record<string, ValueType>>;
  /** By survey: the number that each word in `z_flag` stands for. */
  readonly z_flag_text?: Readonly<Record<string, Readonly<Record<string, number>>>>;
  readonly translation_rules?: Readonly<Record<string, SurveyRules>>;
}
