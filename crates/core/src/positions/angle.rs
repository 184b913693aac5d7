//! Angles as people type them.

use super::Axis;

fn is_separator(symbol: char) -> bool {
    symbol.is_whitespace() || ":hHdDmMsS°º′″'\"’”".contains(symbol)
}

fn unsigned_number(text: &str) -> Option<f64> {
    let is_plain = text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.' || byte == b',');
    is_plain.then(|| text.replace(',', ".").parse().ok())?
}

/// Degrees from a decimal number, or from two or three sexagesimal parts. A sexagesimal RA is in
/// hours unless it is marked as degrees.
pub(super) fn parse(text: &str, axis: Axis) -> Option<f64> {
    let text = text.trim();
    if let Ok(degrees) = text.parse() {
        return Some(degrees);
    }
    // The sign is taken from the text, because "-00" has none as a number.
    let (sign, unsigned) = match text.strip_prefix(['-', '−', '–']) {
        Some(rest) => (-1.0, rest),
        None => (1.0, text.strip_prefix('+').unwrap_or(text)),
    };
    let parts = unsigned.split(is_separator).filter(|part| !part.is_empty());
    let parts = parts.map(unsigned_number).collect::<Option<Vec<f64>>>()?;
    let (last, leading) = parts.split_last()?;
    if parts.len() > 3 || leading.iter().any(|part| part.fract() != 0.0) || parts[1..].iter().any(|&part| part > 60.0) {
        return None;
    }
    let value = leading.iter().rev().fold(*last, |smaller, part| part + smaller / 60.0);
    let marked_hours = unsigned.contains(['h', 'H']);
    let marked_degrees = unsigned.contains(['d', 'D', '°', 'º']);
    if parts.len() == 1 && !marked_hours && !marked_degrees && unsigned.contains(is_separator) {
        return None;
    }
    if marked_hours || (axis == Axis::Ra && parts.len() > 1 && !marked_degrees) {
        return (axis == Axis::Ra && value <= 24.0).then_some(sign * value * 15.0);
    }
    Some(sign * value)
}

/// Whether the text is a number or a sexagesimal angle.
pub fn looks_like_angle(text: &str) -> bool {
    text.bytes().any(|byte| byte.is_ascii_digit())
        && !text.starts_with(char::is_alphabetic)
        && (parse(text, Axis::Dec).is_some() || parse(text, Axis::Ra).is_some())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_usual_spellings() {
        let crab_ra = 15.0 * (5.0 + 34.0 / 60.0 + 31.9 / 3600.0);
        for (text, axis, degrees) in [
            ("05:34:31.9", Axis::Ra, crab_ra),
            ("5h34m31,9s", Axis::Ra, crab_ra),
            ("83d30m", Axis::Ra, 83.5),
            ("83,5", Axis::Ra, 83.5),
            ("83.5°", Axis::Ra, 83.5),
            ("+22 00 52", Axis::Dec, 22.0 + 52.0 / 3600.0),
            ("-00 30 00", Axis::Dec, -0.5),
            ("−00°30′00″", Axis::Dec, -0.5),
        ] {
            assert!((parse(text, axis).unwrap() - degrees).abs() < 1e-12, "{text}");
        }
    }

    #[test]
    fn refuses_what_it_would_have_to_guess() {
        for text in ["83:30:00", "05:61:00", "5.5 30", "1:2:3:4", "north", "30m", "--", ""] {
            assert_eq!(parse(text, Axis::Ra), None, "{text}");
        }
    }
}
