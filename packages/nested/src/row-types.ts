// Types that follow a table's row type. A row type describes what `toObjects` gives, so a nest is an array of objects.
import type { TypedArray } from "./block/infer.js";

/**
 * A value, or a row, whose type the user has not stated. Columns are known only when a file is read, so the compiler
 * allows every use of it, as it does for the result of `JSON.parse`.
 */
// biome-ignore lint/suspicious/noExplicitAny: No other type can be used as a number, as text and as a nest without a cast.
export type Untyped = any;

/** The type of a nest's elements, or `never` for any other column. */
export type ElementOf<Column> = unknown extends Column
  ? never
  : Column extends readonly (infer Item extends object)[]
    ? Exclude<Item, Date | Uint8Array | readonly unknown[]>
    : never;

/** The columns' names, and every `nest.sub`. */
export type PathOf<Row> = {
  [Name in keyof Row & string]: Name | ([ElementOf<Row[Name]>] extends [never] ? never : SubPathOf<Row, Name>);
}[keyof Row & string];

type SubPathOf<Row, Nest extends keyof Row & string> = `${Nest}.${keyof ElementOf<Row[Nest]> & string}`;

/** Refuses a literal name that the row type lacks. A name that is known only at run time is allowed. */
export type KnownName<Row, Name extends string> = unknown extends Row
  ? Name
  : string extends Name
    ? Name
    : Name extends PathOf<Row>
      ? Name
      : PathOf<Row>;

/** The type of a column's values, or of a sub-column's. */
export type ValueAt<Row, Name> = unknown extends Row
  ? Untyped
  : Name extends keyof Row
    ? Row[Name]
    : Name extends `${infer Nest extends keyof Row & string}.${infer Sub}`
      ? ValueAt<ElementOf<Row[Nest]>, Sub>
      : Untyped;

/** A row as plain data. */
export type PlainRow<Row> = unknown extends Row ? Record<string, Untyped> : Row;

/** The least or greatest value of each base column and sub-column. */
export type Extremes<Row> = unknown extends Row
  ? Record<string, Untyped>
  : {
      [Name in PathOf<Row> as [ElementOf<ValueAt<Row, Name>>] extends [never] ? Name : never]: ValueAt<
        Row,
        Name
      > | null;
    };

/** A row type does not tell a column's width, so the 64-bit arrays stand for the narrower ones too. */
export type TypedArrayOf<Item> = unknown extends Item
  ? TypedArray
  : Item extends number
    ? Float64Array
    : Item extends bigint
      ? BigInt64Array
      : never;

/** Integers of every width sum to a bigint, and a `number` may be one of those. */
export type SumOf<Item> = unknown extends Item
  ? Untyped
  : NonNullable<Item> extends bigint | boolean
    ? bigint
    : number | bigint;

type SubNames<Name, Nest> = Name extends `${Nest & string}.${infer Sub}` ? Sub : never;

type WithElements<Column, Item> = Column extends readonly unknown[] ? Item[] : Column;

/** The row type after `select`. */
export type Selected<Row, Name extends string> = unknown extends Row
  ? Untyped
  : string extends Name
    ? Untyped
    : {
        [Key in keyof Row as Key extends Name
          ? Key
          : [SubNames<Name, Key>] extends [never]
            ? never
            : Key]: Key extends Name
          ? Row[Key]
          : WithElements<Row[Key], Selected<ElementOf<Row[Key]>, SubNames<Name, Key>>>;
      };

/** The row type after `drop`. */
export type Dropped<Row, Name extends string> = unknown extends Row
  ? Untyped
  : string extends Name
    ? Untyped
    : {
        [Key in keyof Row as Exclude<Key, Name>]: [SubNames<Name, Key>] extends [never]
          ? Row[Key]
          : WithElements<Row[Key], Dropped<ElementOf<Row[Key]>, SubNames<Name, Key>>>;
      };

/** The row type after `assign`. The compiler cannot read an expression, so the columns that are set are untyped. */
export type Assigned<Row, Name extends string> = unknown extends Row
  ? Untyped
  : string extends Name
    ? Untyped
    : {
        [Key in keyof Row as Exclude<Key, Name>]: [SubNames<Name, Key>] extends [never]
          ? Row[Key]
          : WithElements<Row[Key], Assigned<ElementOf<Row[Key]>, SubNames<Name, Key>>>;
      } & Record<Name extends `${infer Nest}.${string}` ? Exclude<Nest, keyof Row> : Name, Untyped>;

type Visitor = (value: Untyped, index: number, values: Untyped) => unknown;

type Reducer = (total: Untyped, value: Untyped, index: number, values: Untyped) => unknown;

/** A sub-column's values in a table with no row type. It passes for every kind of array, and types its callbacks. */
export interface UntypedArray extends Record<keyof Float64Array | keyof unknown[], Untyped> {
  length: number;
  map: (visit: Visitor) => UntypedArray;
  filter: (visit: Visitor) => UntypedArray;
  slice: (start?: number, end?: number) => UntypedArray;
  sort: (compare?: (first: Untyped, second: Untyped) => number) => Untyped;
  forEach: (visit: Visitor) => void;
  some: (visit: Visitor) => boolean;
  findIndex: (visit: Visitor) => number;
  reduce: (combine: Reducer, initial?: Untyped) => Untyped;
}

/** Numbers come as a typed array, except that integers with a null come as an ordinary one. */
type ArrayOf<Item> = unknown extends Item
  ? UntypedArray
  : [Item] extends [number | bigint]
    ? TypedArrayOf<Item>
    : TypedArrayOf<Item> | Item[];

type ListInput<Column> = Column extends readonly (infer Item)[] ? ArrayOf<Item> : Column;

/** What a row function is given for a column or `nest.sub`. */
type InputAt<Row, Name> = Name extends `${string}.${string}`
  ? ArrayOf<ValueAt<Row, Name>>
  : unknown extends ValueAt<Row, Name>
    ? Untyped
    : ListInput<ValueAt<Row, Name>>;

type NestOf<Row> = { [Name in keyof Row]: [ElementOf<Row[Name]>] extends [never] ? never : Name }[keyof Row];

/** The object that `mapRows` passes: base columns by name, and sub-columns as arrays under `nest.sub`. */
export type RowInputs<Row> = unknown extends Row
  ? Untyped
  : { [Name in Exclude<PathOf<Row>, NestOf<Row>>]: InputAt<Row, Name> };

/** The arguments that `reduce` passes. A nest's name stands for several, whose order a row type does not tell. */
export type ArgumentInputs<Row, Names extends readonly string[]> = [
  unknown extends Row ? never : Extract<Names[number], NestOf<Row>>,
] extends [never]
  ? [...{ [At in keyof Names]: InputAt<Row, Names[At]> }, ...Untyped[]]
  : Untyped[];
