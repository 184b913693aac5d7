export interface DaskOptions {
  /** An interpreter that has the `lsdb-ts` Python package. By default LSDB_TS_PYTHON, or else `python3`. */
  readonly python?: string;
  /** How long to wait for the cluster to have a worker. By default 5. */
  readonly waitSeconds?: number;
}
