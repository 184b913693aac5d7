// The quality scales of the surveys that LIneA's pipeline knows.
import type { RedshiftRules, SurveyRules, Translation } from "./rule-types.js";

type Case<Value> = readonly [expr: string, value: Value];

/** The last case that holds wins. */
function cases<Value>(otherwise: Value, ...all: Case<Value>[]): Translation<Value> {
  return { default: otherwise, conditions: all.map(([expr, value]) => ({ expr, value })) };
}

function unchanged(...flags: number[]): Record<number, number> {
  return Object.fromEntries(flags.map((flag) => [flag, flag]));
}

function survey(flag: Translation<number>, type: string | Translation<string> = "s"): SurveyRules {
  return { z_flag_translation: flag, instrument_type_translation: typeof type === "string" ? { default: type } : type };
}

function byUnitsDigit(flags: Readonly<Record<number, number>>, ...overrides: Case<number>[]): SurveyRules {
  const digits = Object.entries(flags).map(
    ([digit, flag]): Case<number> => [`z_flag > 0 and int(z_flag) % 10 == ${digit}`, flag],
  );
  return survey(cases(0, ...digits, ...overrides));
}

function byWarning(isPrimary: string, isStar: string): SurveyRules {
  return survey(
    cases(
      0,
      [`${isPrimary} and z_flag != 0`, 1],
      [`${isPrimary} and z_flag == 0 and z_err >= 0.001`, 3],
      [`${isPrimary} and z_flag == 0 and z_err < 0.001`, 4],
      [isStar, 6],
    ),
  );
}

function allFinite(...columns: string[]): string {
  return columns.map((column) => `isfinite(${column})`).join(" and ");
}

function allBetween(low: string, high: string, ...columns: string[]): string {
  return [allFinite(low, high), ...columns.map((column) => `${low} <= ${column} <= ${high}`)].join(" and ");
}

function alike(names: string, rules: SurveyRules): Record<string, SurveyRules> {
  return Object.fromEntries(names.split(" ").map((name) => [name, rules]));
}

const elais = (column: string): SurveyRules =>
  survey(unchanged(0, 1, 2, 3, 4, 6), cases("p", [`${column} == 's'`, "s"]));
const COSMOS2020_AGREES = allBetween("lp_zPDF_l68", "lp_zPDF_u68", "z", "lp_zPDF", "lp_zMinChi2");
const COSMOS_WEB_GAP = "z_flag == 0 and abs(zpdf_med - zchi2)";

/** For a flag that is a probability. */
export const BY_PROBABILITY = cases<number | null>(
  null,
  ["z_flag == 0", 0],
  ["z_flag > 0", 1],
  ["z_flag >= 0.7", 2],
  ["z_flag >= 0.9", 3],
  ["z_flag >= 0.99", 4],
);

export const SHIPPED_RULES: RedshiftRules = {
  tiebreaking_priority: ["z_flag_homogenized", "instrument_type_homogenized"],
  instrument_type_priority: { s: 3, g: 2, p: 1 },
  delta_z_threshold: 0.001,
  crossmatch_radius_arcsec: 0.5,
  z_flag_text: {
    JADES: { A: 4, B: 3, C: 2, D: 1, E: 0 },
    VIMOS: { LRB_X: 0, MR_X: 0, LRB_B: 1, LRB_C: 1, MR_C: 1, MR_B: 3, LRB_A: 4, MR_A: 4 },
  },
  translation_rules: {
    ...alike("2DFGRS HELP-DMU23", survey({ 1: 0, 2: 1, 3: 3, 4: 4, 5: 4 })),
    ...alike("2DFLENS 6DFGS OZDES", survey({ 1: 0, 2: 1, 3: 3, 4: 4, 6: 6 })),
    C3R2_DR3: survey({ 3: 3, 3.5: 3, 4: 4 }),
    ...alike("ELAISS1OID SWIRE-REVISED", elais("zfinal_type")),
    ELAISFBMC: elais("zbest_type"),
    FMOS_COSMOS: survey({ "-99": 0, "-1": 6, ...unchanged(0, 1, 2, 3, 4) }),
    GAMA_DR4: survey({ ...unchanged(1, 2, 3, 4), 5: 4 }),
    ...alike("JADES VIMOS", survey(unchanged(0, 1, 2, 3, 4))),
    MOSDEF: survey({ 0: 0, 1: 0, 2: 1, 3: 1, 4: 2, 5: 2, 6: 3, 7: 4 }),
    PRIMUS: survey({ "-1": 0, 2: 1, 3: 2, 4: 3 }, "g"),
    ELG_FIGS: survey({ default: 3 }),

    ...alike("COSMOS_SRC DEIMOS_10K VUDS VVDS ZCOSMOS", byUnitsDigit({ ...unchanged(1, 2, 3, 4), 9: 2 })),
    DESI_DEEP_PILOT: byUnitsDigit(unchanged(1, 2, 3, 4)),
    VANDELS: byUnitsDigit({ 1: 1, 2: 2, 3: 4, 4: 4, 9: 3 }),
    VIPERS_PDR2: byUnitsDigit({ 1: 1, 2: 3, 3: 4, 4: 4, 9: 3 }, ["classFlag == -1", 6]),

    "2MRS": survey(cases(0, ["z_err >= 0", 3], ["0 < z_err < 0.001", 4])),
    "3D-HST": survey(
      cases(
        0,
        ["z_best_s == 0", 6],
        ["z_best_s == 1 and z_spec != -1", 3],
        ["z_best_s == 2 and use_zgrism == 1 and flag1 == 0 and flag2 == 0", 3],
        ["z_best_s == 3 and use_phot == 1", 3],
      ),
      cases("g", ["z_best_s == 1", "s"], ["z_best_s == 3", "p"]),
    ),
    ASTRODEEP: survey(cases(0, ["zspec_survey.notna()", 3]), cases("p", ["zspec_survey != '-'", "s"])),
    "ASTRODEEP-JWST": survey(
      cases(0, ["zspec.notna() and z_flag < 400 and abs(int(z_flag)) // 10 % 10 <= 3", 3]),
      cases("p", ["zspec != -99", "s"]),
    ),
    COSMOS2020_CLASSIC: survey(
      cases(
        1,
        [COSMOS2020_AGREES, 2],
        [`${COSMOS2020_AGREES} and isfinite(lp_NbFilt) and lp_NbFilt > 30`, 3],
        ["lp_type == -9 or not isfinite(z)", 0],
        ["lp_type == 1", 6],
      ),
      "p",
    ),
    COSMOS_WEB: survey(
      cases(
        0,
        [`${COSMOS_WEB_GAP} > 0.001`, 1],
        [`${COSMOS_WEB_GAP} <= 0.001 and nbfilt < 30`, 2],
        [`${COSMOS_WEB_GAP} <= 0.001 and nbfilt > 30`, 3],
        ["type == 1", 6],
      ),
      "p",
    ),
    ...alike("DESI DESI_DR1", byWarning("ZCAT_PRIMARY", "SPECTYPE == 'STAR'")),
    ...alike("SDSS_DR17 SDSS_DR19", byWarning("SPECPRIMARY == 1", "CLASS == 'STAR'")),
    EUCLID_Q1: survey({ ...BY_PROBABILITY, default: 0 } as Translation<number>),
    ...alike(
      "JADES_DR5_PHOTOZ JADES_DR5_PHOTOZ_KRON",
      survey(
        cases(
          0,
          [`${allFinite("z", "z_ml", "chi_a", "nfilt")} and nfilt > 0`, 1],
          [allBetween("l95", "u95", "z_ml", "z_peak", "z500"), 2],
          [allBetween("l68", "u68", "z_ml", "z_peak", "z500"), 3],
        ),
        "p",
      ),
    ),
    XMM_LSS: survey({ 1: 3, 2: 2, 3: 1, ...cases(0, ["Class == 'STA'", 6]) }),
  },
};
