//! Units as FITS, VOTable, CDS, astropy and people spell them. Only angles and times are given a size.

/// A product of powers of degrees and years, times a number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    pub scale: f64,
    pub angle_power: i32,
    pub time_power: i32,
    /// Whether it also has a factor such as a length or a flux.
    pub has_other_factors: bool,
}

const ONE: Unit = Unit { scale: 1.0, angle_power: 0, time_power: 0, has_other_factors: false };
const DAY: f64 = 1.0 / 365.25;
const HOUR: f64 = DAY / 24.0;

const DEGREES_IN: [(f64, &[&str]); 7] = [
    (1.0, &["deg", "degr", "degree", "°", "º"]),
    (180.0 / std::f64::consts::PI, &["rad", "radian"]),
    (15.0, &["hourangle"]),
    (1.0 / 60.0, &["arcmin", "arcminute", "amin", "arcm", "'", "′"]),
    (1.0 / 3600.0, &["arcsec", "arcsecond", "asec", "arcs", "as", "\"", "''", "″"]),
    (1.0 / 3.6e6, &["mas"]),
    (360.0, &["cycle"]),
];

const YEARS_IN: [(f64, &[&str]); 6] = [
    (1.0, &["yr", "year", "a", "y", "annum"]),
    (100.0, &["cy", "century", "ha"]),
    (DAY, &["d", "day"]),
    (HOUR, &["h", "hr", "hour"]),
    (HOUR / 60.0, &["min", "minute"]),
    (HOUR / 3600.0, &["s", "sec", "second"]),
];

const OTHER_SYMBOLS: [&str; 36] = [
    "m",
    "g",
    "pc",
    "au",
    "aa",
    "angstrom",
    "micron",
    "mag",
    "magnitude",
    "abmag",
    "maggy",
    "nanomaggy",
    "nmgy",
    "jy",
    "erg",
    "ev",
    "w",
    "k",
    "hz",
    "sr",
    "pix",
    "pixel",
    "px",
    "ct",
    "count",
    "adu",
    "electron",
    "photon",
    "beam",
    "dex",
    "msun",
    "solmass",
    "lsun",
    "sollum",
    "rsun",
    "%",
];

const PREFIXES: [(&str, f64); 14] = [
    ("milli", 1e-3),
    ("micro", 1e-6),
    ("d", 1e-1),
    ("c", 1e-2),
    ("m", 1e-3),
    ("u", 1e-6),
    ("µ", 1e-6),
    ("μ", 1e-6),
    ("n", 1e-9),
    ("p", 1e-12),
    ("h", 1e2),
    ("k", 1e3),
    ("M", 1e6),
    ("G", 1e9),
];

impl Unit {
    fn times(self, other: Self, power: i32) -> Self {
        Self {
            scale: self.scale * other.scale.powi(power),
            angle_power: self.angle_power + other.angle_power * power,
            time_power: self.time_power + other.time_power * power,
            has_other_factors: self.has_other_factors || other.has_other_factors,
        }
    }

    fn scale_if(self, angle_power: i32, time_power: i32) -> Option<f64> {
        let is_match = self.angle_power == angle_power && self.time_power == time_power && !self.has_other_factors;
        is_match.then_some(self.scale)
    }

    pub fn degrees(self) -> Option<f64> {
        self.scale_if(1, 0)
    }

    pub fn hours(self) -> Option<f64> {
        self.scale_if(0, 1).map(|years| years / HOUR)
    }

    pub fn degrees_per_year(self) -> Option<f64> {
        self.scale_if(1, -1)
    }
}

fn bare_symbol(symbol: &str) -> Option<Unit> {
    let lower = symbol.to_lowercase();
    // Only words have plurals: "ms" and "ds" are prefixed seconds.
    let singular = lower.strip_suffix('s').filter(|stem| stem.len() > 2 || ["yr", "hr"].contains(stem));
    let is_among = |names: &[&str]| names.iter().any(|name| *name == lower || Some(*name) == singular);
    let size_in = |table: &[(f64, &[&str])]| table.iter().find(|(_, names)| is_among(names)).map(|&(size, _)| size);
    let angle = size_in(&DEGREES_IN).map(|scale| Unit { scale, angle_power: 1, ..ONE });
    let time = size_in(&YEARS_IN).map(|scale| Unit { scale, time_power: 1, ..ONE });
    let other = is_among(&OTHER_SYMBOLS).then_some(Unit { has_other_factors: true, ..ONE });
    angle.or(time).or(other)
}

fn symbol(text: &str) -> Option<Unit> {
    let prefixed = |&(prefix, scale): &(&str, f64)| {
        let rest = text.strip_prefix(prefix)?;
        Some(Unit { scale, ..ONE }.times(bare_symbol(rest)?, 1))
    };
    bare_symbol(text).or_else(|| PREFIXES.iter().find_map(prefixed))
}

/// Removes and returns the longest start of `rest` whose characters pass the test.
fn take<'a>(rest: &mut &'a str, test: impl Fn(char) -> bool) -> &'a str {
    let (taken, after) = rest.split_at(rest.find(|symbol| !test(symbol)).unwrap_or(rest.len()));
    *rest = after;
    taken
}

/// Takes a power written as `-1`, `2`, `^-1` or `^(-1)`. It is 1 if there is none.
fn take_power(rest: &mut &str) -> Option<i32> {
    let written = take(rest, |symbol| symbol.is_ascii_digit() || "^(){}+-".contains(symbol));
    match written.trim_matches(['^', '(', ')', '{', '}']) {
        "" => Some(1),
        digits => digits.parse::<i8>().ok().map(i32::from),
    }
}

/// Takes a leading number, written as `15`, `0.1`, `1e-3`, `10-3` or `10^-3`. It is 1 if there is none.
fn take_scale(rest: &mut &str) -> Option<f64> {
    let digits = take(rest, |symbol| symbol.is_ascii_digit() || symbol == '.');
    if digits.is_empty() {
        return Some(1.0);
    }
    let number: f64 = digits.parse().ok()?;
    let exponent = rest.strip_prefix(['e', 'E']).filter(|after| !after.starts_with(char::is_alphabetic));
    match exponent {
        Some(after) => {
            *rest = after;
            Some(number * 10f64.powi(take_power(rest)?))
        }
        None => Some(number.powi(take_power(rest)?)),
    }
}

/// Returns the unit inside brackets, as in `[deg]`, `(deg)` or `Angle[deg]`.
fn unwrapped(text: &str) -> &str {
    let inside = |open: char, close: char| Some(text.strip_suffix(close)?.split_once(open)?.1);
    inside('[', ']').or_else(|| inside('(', ')').filter(|_| text.starts_with('('))).unwrap_or(text)
}

/// Parses a unit, or returns `None` if any part of the text is not a known one.
pub fn parse(text: &str) -> Option<Unit> {
    const RESPELLINGS: [(&str, &str); 7] = [
        ("**", "^"),
        ("⁻¹", "-1"),
        (" per ", "/"),
        ("decimal ", ""),
        ("Decimal ", ""),
        ("arc ", "arc"),
        ("arc-", "arc"),
    ];
    let plain = RESPELLINGS.iter().fold(unwrapped(text.trim()).to_owned(), |text, (from, to)| text.replace(from, to));
    let mut rest = plain.trim();
    let mut unit = Unit { scale: take_scale(&mut rest)?, ..ONE };
    let is_joiner = |symbol: char| symbol.is_whitespace() || "./*".contains(symbol);
    let mut factors = 0;
    while !rest.is_empty() {
        let sign = if take(&mut rest, is_joiner).contains('/') { -1 } else { 1 };
        if rest.is_empty() {
            break;
        }
        let name = take(&mut rest, |symbol| symbol.is_alphabetic() || "°'\"′″%".contains(symbol));
        unit = unit.times(symbol(name)?, sign * take_power(&mut rest)?);
        factors += 1;
    }
    (factors > 0 && factors < 100 && unit.scale.is_normal()).then_some(unit)
}

/// Returns the degrees in the first part of a unit that only names a sexagesimal notation, such as `"h:m:s"`.
pub fn sexagesimal(text: &str) -> Option<f64> {
    let lower = text.to_lowercase();
    let letters: String = lower.chars().filter(|symbol| symbol.is_alphabetic() || *symbol == ':').collect();
    let mut initials: Vec<char> = letters.chars().filter(|&symbol| symbol != ':').collect();
    // With doubled letters and nothing between them, as in hhmmss, the digits are run together.
    let is_packed = lower.contains("hhmm") || lower.contains("ddmm");
    initials.dedup();
    match String::from_iter(initials).as_str() {
        _ if is_packed => None,
        "hms" => Some(15.0),
        "dms" | "sdms" => Some(1.0),
        "hm" if letters.contains(':') => Some(15.0),
        "dm" if letters.contains(':') => Some(1.0),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_close(found: Option<f64>, expected: f64) -> bool {
        found.is_some_and(|found| (found / expected - 1.0).abs() < 1e-12)
    }

    #[test]
    fn angles_have_their_size() {
        for (spellings, degrees) in [
            (&["deg", "DEG", "Degrees", "[deg]", "(deg)", "Angle[deg]", "decimal degrees", "°"][..], 1.0),
            (&["15deg", "15 deg", "hourangle", "1.5e1 deg"], 15.0),
            (&["rad", "radians", "1000mrad"], 1f64.to_degrees()),
            (&["mas", "10-3arcsec", "10**-3 arcsec", "10^(-3) arcsec", "0.001\"", "milliarcseconds"], 1.0 / 3.6e6),
            (&["uas", "µas", "1e-6 arcsec"], 1.0 / 3.6e9),
        ] {
            for text in spellings {
                assert!(is_close(parse(text).and_then(Unit::degrees), degrees), "{text}");
            }
        }
    }

    #[test]
    fn rates_and_times_have_theirs() {
        for text in
            ["mas/yr", "mas / yr", "mas.yr**-1", "mas yr-1", "mas yr^-1", "mas/a", "0.1arcsec/cy", "mas per year"]
        {
            assert!(is_close(parse(text).and_then(Unit::degrees_per_year), 1.0 / 3.6e6), "{text}");
        }
        for (text, hours) in [("h", 1.0), ("Hours", 1.0), ("0.1min", 1.0 / 600.0), ("ds", 1.0 / 36_000.0)] {
            assert!(is_close(parse(text).and_then(Unit::hours), hours), "{text}");
        }
    }

    #[test]
    fn nothing_else_is_an_angle() {
        for text in ["km/s", "pix", "deg2", "mag/arcsec2", "mJy/beam"] {
            assert_eq!(parse(text).map(Unit::degrees), Some(None), "{text}");
        }
        for text in ["", "15", "furlong", "deg!", "0deg", "1e999deg", "hhmmss"] {
            assert_eq!(parse(text), None, "{text}");
        }
        let notations = ["\"h:m:s\"", "hh:mm:ss.ss", "+dd:mm:ss", "hhmmss"].map(sexagesimal);
        assert_eq!(notations, [Some(15.0), Some(15.0), Some(1.0), None]);
    }
}
