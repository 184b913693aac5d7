//! A quick reader for numbers as programs write them: a minus sign, digits and a point. Nearly every cell is one.

const MOST_DIGITS: usize = 19;

/// Every one of these is exact in a float64.
const POWERS_OF_TEN: [f64; MOST_DIGITS + 1] = {
    let mut powers = [1.0; MOST_DIGITS + 1];
    let mut at = 1;
    while at <= MOST_DIGITS {
        powers[at] = 10.0 * powers[at - 1];
        at += 1;
    }
    powers
};

pub(crate) struct PlainNumber {
    pub is_negative: bool,
    /// All its digits as one integer, leaving out the point.
    pub digits: u64,
    pub has_point: bool,
    pub has_leading_zero: bool,
    decimals: usize,
}

/// Returns the value of eight bytes that are all digits. Each step joins neighbouring groups of them.
#[inline(always)]
fn eight_digits(bytes: [u8; 8]) -> Option<u64> {
    const ONES: u64 = 0x0101_0101_0101_0101;
    let singles = u64::from_le_bytes(bytes) ^ (u64::from(b'0') * ONES);
    if (singles.wrapping_add(0x76 * ONES) | singles) & (0x80 * ONES) != 0 {
        return None;
    }
    let twos = (singles * 10 + (singles >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (twos * 100 + (twos >> 16)) & 0x0000_ffff_0000_ffff;
    Some((fours.wrapping_mul(10_000) + (fours >> 32)) & 0xffff_ffff)
}

/// Takes the digits off the front of `bytes`, adds them to `value` and counts them. Too many wrap round.
#[inline(always)]
fn take_digits(bytes: &mut &[u8], value: &mut u64) -> usize {
    let length = bytes.len();
    while let Some((first, rest)) = bytes.split_first_chunk()
        && let Some(eight) = eight_digits(*first)
    {
        *value = value.wrapping_mul(100_000_000).wrapping_add(eight);
        *bytes = rest;
    }
    while let [digit @ b'0'..=b'9', rest @ ..] = bytes {
        *value = value.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
        *bytes = rest;
    }
    length - bytes.len()
}

impl PlainNumber {
    /// Returns `None` for any other text, and for more digits than 64 bits hold.
    #[inline(always)]
    pub fn parse(text: &str) -> Option<Self> {
        let is_negative = text.starts_with('-');
        let mut rest = &text.as_bytes()[usize::from(is_negative)..];
        let starts_with_zero = rest.first() == Some(&b'0');
        let mut digits = 0;
        let whole = take_digits(&mut rest, &mut digits);
        let has_point = rest.first() == Some(&b'.');
        rest = &rest[usize::from(has_point)..];
        let decimals = take_digits(&mut rest, &mut digits);
        let is_plain = rest.is_empty() && whole > 0 && whole + decimals <= MOST_DIGITS;
        is_plain.then_some(Self {
            is_negative,
            digits,
            has_point,
            has_leading_zero: starts_with_zero && whole > 1,
            decimals,
        })
    }

    #[inline(always)]
    pub fn to_integer(&self) -> Option<i64> {
        let size = i64::try_from(self.digits).ok().filter(|_| !self.has_point)?;
        Some(if self.is_negative { -size } else { size })
    }

    /// Returns the nearest float64, if one division of exact numbers gives it.
    #[inline(always)]
    pub fn to_float(&self) -> Option<f64> {
        let size = self.digits as i64 as f64 / POWERS_OF_TEN[self.decimals];
        (self.digits <= 1 << 53).then_some(if self.is_negative { -size } else { size })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_the_standard_library_on_whatever_it_reads() {
        let mut random = fastrand::Rng::with_seed(5);
        let mut floats = 0;
        for _ in 0..100_000 {
            let mut text: Vec<u8> = (0..random.usize(0..24)).map(|_| random.u8(b'0'..=b'9')).collect();
            for _ in 0..random.usize(0..3) {
                text.insert(random.usize(0..=text.len()), *random.choice(b"....-e/: ").unwrap());
            }
            let text = format!("{}{}", ["", "-"][random.usize(0..2)], String::from_utf8(text).unwrap());
            let Some(number) = PlainNumber::parse(&text) else { continue };
            let float: f64 = text.parse().unwrap();
            assert!(number.to_float().is_none_or(|own| own.to_bits() == float.to_bits()), "{text}");
            assert!(number.to_integer().is_none_or(|own| text.parse() == Ok(own)), "{text}");
            floats += usize::from(number.to_float().is_some());
        }
        assert!(floats > 20_000);
    }
}
