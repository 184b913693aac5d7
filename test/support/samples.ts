// Three stars in each text format that has a header of its own.
import { fitsFile } from "./fits.ts";

export const STARS = [
  { name: "M 31", ra: 10.5, dec: 41.25, mag: 3.5 },
  { name: "Café", ra: 200.25, dec: -0.5, mag: null },
  { name: "HD 7", ra: 359.75, dec: -60.75, mag: 12.25 },
];

const RULE = "-".repeat(80);

const DESCRIPTION = `Byte-by-byte Description of file: stars.dat
${RULE}
   Bytes Format Units   Label  Explanations
${RULE}
   1-  6 A6     ---     name   Name (1)
   8-  9 I2     h       RAh    Right ascension (J2000)
  11- 12 I2     min     RAm    Right ascension (J2000)
      14 A1     ---     DE-    Sign
  15- 16 I2     deg     DEd    Declination
  18- 19 I2     arcmin  DEm    Declination
  21- 26 F6.2   mag     mag    [0/20]?=-9.9 Magnitude,
                                where it is known
${RULE}
Note (1): As published.
${RULE}
`;

export const CDS_ROWS = "M 31   00 42 +41 15   3.50\nCafé   13 21 -00 30  -9.90\nHD 7   23 59 -60 45  12.25\n";
export const CDS_README = `J/X/1/1   Three stars\n${"=".repeat(80)}\n${DESCRIPTION}(End)\n`;

export const TEXT_SAMPLES = {
  "stars.tbl": `\\EQUINOX = 'J2000'
\\ A comment
|  name|     ra|    dec|   mag|
|  char| double|      d|  real|
|      |    deg|    deg|   mag|
|  null|   null|   null|   -99|
 M 31     10.50   41.25   3.50
 Café    200.25   -0.50    -99
 HD 7    359.75  -60.75  12.25
`,
  "stars.mrt": `Title: Three stars\n${"=".repeat(80)}\n${DESCRIPTION}${CDS_ROWS}`,
  "stars.cat": `#   1 name          Name
#   2 ALPHA_J2000   Right ascension of barycenter (J2000)  [deg]
#   3 DELTA_J2000   Declination of barycenter (J2000)      [deg]
#   4 mag           Kron-like magnitude                    [mag]
  "M 31"  10.50 +41.25  3.50
  Café   200.25  -0.50 INDEF
  "HD 7" 359.75 -60.75 1.225D+01
`,
  "stars.rdb":
    "# Three stars\nname\tra\tdec\tmag\n6S\t7N\tN\tN\nM 31\t10.5\t41.25\t3.5\nCafé\t200.25\t-0.5\t\nHD 7\t359.75\t-60.75\t12.25\n",
  "stars.json": `${JSON.stringify(STARS, undefined, 2)}\n`,
  "stars.jsonl": STARS.map(({ mag, ...rest }) => `${JSON.stringify(mag ? { ...rest, mag } : rest)}\n`).join(""),
  "units.csv":
    "name,ra,dec,mag\n,h,arcmin,mag\nM 31,0.7,2475,3.5\nCafé,13.35,-30,...\nHD 7,23.983333333333334,-3645,12.25\n",
  "typeset.tsv":
    "name\tRA\tDec\tmag\nM 31\t0ʰ42ᵐ00ˢ.0\t+41°15′00″\t3.5\nCafé\t13ʰ21ᵐ00ˢ\t−0°30′00.″0\t\\nodata\nHD 7\t23ʰ59ᵐ\t−60°45′\t12.25\n",
};

/** SExtractor's FITS_LDAC, with one source from each of two images. */
export function ldacFile() {
  const image = [{ EXTNAME: "LDAC_IMHEAD", TTYPE1: "Field Header Card", TFORM1: "8A" }, Buffer.from("END     ")];
  const sources = (number) => [{ EXTNAME: "LDAC_OBJECTS", TTYPE1: "NUMBER", TFORM1: "B" }, [number]];
  return fitsFile([image, sources(7), image, sources(8)]);
}
