//! Angles as people type and typeset them.

use std::borrow::Cow;

use super::Axis;

const MINUS_SIGNS: [char; 5] = ['-', '−', '–', '—', '‐'];
const HOUR_MARKS: [char; 3] = ['h', 'H', 'ʰ'];
const DEGREE_MARKS: [char; 6] = ['d', 'D', 'ᵈ', '°', 'º', '˚'];
const MINUTE_MARKS: [char; 8] = ['m', 'M', 'ᵐ', '′', '\'', '’', 'ʹ', '´'];
const SECOND_MARKS: [char; 7] = ['s', 'S', 'ˢ', '″', '"', '”', 'ʺ'];

/// What a column's text means where it has no marks of its own.
#[derive(Clone, Copy)]
pub(super) struct Notation {
    pub axis: Axis,
    pub degrees_per_number: f64,
    pub degrees_per_sexagesimal: f64,
}

impl Notation {
    /// Numbers are degrees, and a sexagesimal RA is in hours.
    fn usual(axis: Axis) -> Self {
        Self { axis, degrees_per_number: 1.0, degrees_per_sexagesimal: if axis == Axis::Ra { 15.0 } else { 1.0 } }
    }
}

fn is_mark(symbol: char) -> bool {
    [&HOUR_MARKS[..], &DEGREE_MARKS, &MINUTE_MARKS, &SECOND_MARKS].iter().any(|marks| marks.contains(&symbol))
}

fn is_separator(symbol: char) -> bool {
    symbol.is_whitespace() || symbol == ':' || (!symbol.is_ascii_digit() && is_mark(symbol))
}

fn unsigned_number(text: &str) -> Option<f64> {
    let is_plain = text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.' || byte == b',');
    is_plain.then(|| text.replace(',', ".").parse().ok())?
}

pub(super) fn is_negative(text: &str) -> bool {
    text.trim_start().starts_with(MINUS_SIGNS)
}

fn without_sign(text: &str) -> &str {
    text.strip_prefix(MINUS_SIGNS).or(text.strip_prefix('+')).unwrap_or(text)
}

/// Parses a number and keeps its sign. "-00" gives a negative zero.
pub(super) fn signed_number(text: &str) -> Option<f64> {
    let size = unsigned_number(without_sign(text).trim_start())?;
    Some(if is_negative(text) { -size } else { size })
}

/// Fortran writes the exponent of a double with D, as in 1.5D-03. Names such as 12D3 are not taken for numbers.
pub fn with_usual_exponent(text: &str) -> Option<String> {
    let (digits, exponent) = text.split_once(['D', 'd'])?;
    (digits.contains('.') || exponent.starts_with(['+', '-'])).then(|| format!("{digits}E{exponent}"))
}

fn without_tex(text: &str) -> Cow<'_, str> {
    const MACROS: [(&str, &str); 12] = [
        ("\\mathrm", ""),
        ("\\rm", ""),
        ("\\circ", "°"),
        ("\\arcdeg", "°"),
        ("\\degr", "°"),
        ("\\arcmin", "′"),
        ("\\arcsec", "″"),
        ("\\prime", "′"),
        ("\\farcs", "."),
        ("\\fs", "."),
        ("\\,", " "),
        ("~", " "),
    ];
    if !text.contains(['$', '\\', '^', '~']) {
        return text.into();
    }
    let plain = MACROS.iter().fold(text.to_owned(), |text, (name, meaning)| text.replace(name, meaning));
    plain.replace(['$', '^', '{', '}'], "").replace(". ", ".").into()
}

/// In print the last mark stands over the decimal point, as in 31ˢ.9 or 52.″3. This moves it to the end.
fn with_mark_last(text: &str) -> Cow<'_, str> {
    let Some((whole, fraction)) = text.rsplit_once('.') else { return text.into() };
    let bare_whole = whole.trim_end_matches(is_mark);
    let bare_fraction = fraction.trim_start_matches(is_mark);
    let mark = [&whole[bare_whole.len()..], &fraction[..fraction.len() - bare_fraction.len()]].concat();
    let is_digits = !bare_fraction.is_empty() && bare_fraction.bytes().all(|byte| byte.is_ascii_digit());
    if mark.is_empty() || !is_digits { text.into() } else { format!("{bare_whole}.{bare_fraction}{mark}").into() }
}

/// Splits off an N or S that stands for a latitude's sign. After an M for minutes, an S marks seconds.
fn split_hemisphere(text: &str) -> (&str, bool) {
    let marks_seconds =
        text.contains(['M', 'm']) && text.trim_end_matches('S').ends_with(|last: char| last.is_ascii_digit());
    match (text.strip_suffix('N'), text.strip_suffix('S')) {
        (Some(rest), _) => (rest, false),
        (_, Some(rest)) if !marks_seconds => (rest, true),
        _ => (text.strip_prefix(['N', 'S']).unwrap_or(text), text.starts_with('S')),
    }
}

/// Degrees from a decimal number, or from two or three sexagesimal parts.
pub(super) fn parse(text: &str, notation: Notation) -> Option<f64> {
    let text = text.trim();
    let number = text.parse::<f64>().ok().or_else(|| with_usual_exponent(text)?.parse().ok());
    if let Some(number) = number {
        return Some(number * notation.degrees_per_number);
    }
    let text = without_tex(text);
    let (text, is_south) = if notation.axis == Axis::Dec { split_hemisphere(&text) } else { (&*text, false) };
    // The sign is taken from the text, because "-00" has none as a number.
    let sign = if is_south || is_negative(text) { -1.0 } else { 1.0 };
    let unsigned = with_mark_last(without_sign(text.trim()));
    let parts = unsigned.split(is_separator).filter(|part| !part.is_empty());
    let parts = parts.map(unsigned_number).collect::<Option<Vec<f64>>>()?;
    let (last, leading) = parts.split_last()?;
    if parts.len() > 3 || leading.iter().any(|part| part.fract() != 0.0) || parts[1..].iter().any(|&part| part > 60.0) {
        return None;
    }
    let degrees_each = match parts.len() {
        _ if unsigned.contains(HOUR_MARKS) => 15.0,
        _ if unsigned.contains(DEGREE_MARKS) => 1.0,
        1 if unsigned.contains(is_separator) => return None,
        1 => return Some(sign * last * notation.degrees_per_number),
        _ => notation.degrees_per_sexagesimal,
    };
    let value = leading.iter().rev().fold(*last, |smaller, part| part + smaller / 60.0);
    let is_possible = degrees_each == 1.0 || (notation.axis == Axis::Ra && value <= 24.0);
    is_possible.then_some(sign * value * degrees_each)
}

/// Says whether the text is a number or a sexagesimal angle.
pub fn looks_like_angle(text: &str) -> bool {
    text.bytes().any(|byte| byte.is_ascii_digit())
        && !text.starts_with(char::is_alphabetic)
        && [Axis::Dec, Axis::Ra].into_iter().any(|axis| parse(text, Notation::usual(axis)).is_some())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_usual_spellings() {
        let crab_ra = 15.0 * (5.0 + 34.0 / 60.0 + 31.9 / 3600.0);
        let crab_dec = 22.0 + 52.2 / 3600.0;
        for (text, axis, degrees) in [
            ("05:34:31.9", Axis::Ra, crab_ra),
            ("5h34m31,9s", Axis::Ra, crab_ra),
            ("5ʰ34ᵐ31.9ˢ", Axis::Ra, crab_ra),
            ("5ʰ 34ᵐ 31ˢ.9", Axis::Ra, crab_ra),
            ("$5^{\\rm h}34^{\\rm m}31\\fs9$", Axis::Ra, crab_ra),
            ("83d30m", Axis::Ra, 83.5),
            ("83d30", Axis::Ra, 83.5),
            ("83,5", Axis::Ra, 83.5),
            ("83.5°", Axis::Ra, 83.5),
            ("83°.5", Axis::Ra, 83.5),
            ("8.35D+01", Axis::Ra, 83.5),
            ("+22 00 52.2", Axis::Dec, crab_dec),
            ("22°00′52.″2", Axis::Dec, crab_dec),
            ("22D00M52.2S", Axis::Dec, crab_dec),
            ("22°00'52.2'' N", Axis::Dec, crab_dec),
            ("22 00 52.2 S", Axis::Dec, -crab_dec),
            ("-00 30 00", Axis::Dec, -0.5),
            ("$-$00:30:00", Axis::Dec, -0.5),
            ("−00°30′00″", Axis::Dec, -0.5),
        ] {
            assert!((parse(text, Notation::usual(axis)).unwrap() - degrees).abs() < 1e-12, "{text}");
        }
    }

    #[test]
    fn refuses_what_it_would_have_to_guess() {
        for text in ["83:30:00", "05:61:00", "5.5 30", "1:2:3:4", "north", "30m", "--", ""] {
            assert_eq!(parse(text, Notation::usual(Axis::Ra)), None, "{text}");
        }
    }
}
