//! Page headers, in Thrift's compact protocol. The `parquet` crate keeps its parser private.

use lsdb_core::Error;
use parquet::basic::Encoding;

use super::damaged;
use super::deltas::push_varint;

const DEEPEST_STRUCT: u8 = 8;

pub(super) enum Fault {
    /// The bytes end inside the header.
    Incomplete,
    Damaged(Error),
}

type Parsed<T> = Result<T, Fault>;

fn bad_header<T>() -> Parsed<T> {
    Err(Fault::Damaged(damaged("a page header makes no sense")))
}

#[derive(Clone, Copy, Debug)]
pub(super) enum PageKind {
    Data { definition_encoding: Encoding, repetition_encoding: Encoding },
    DataV2 { nulls: u32, rows: u32, definition_bytes: u32, repetition_bytes: u32, is_compressed: bool },
    Dictionary,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct PageHeader {
    pub kind: PageKind,
    pub values: u32,
    pub encoding: Encoding,
    pub header_bytes: usize,
    pub stored_bytes: usize,
    pub plain_bytes: usize,
    pub checksum: Option<u32>,
}

/// The integer and boolean fields of a struct, by field number.
#[derive(Clone, Copy, Default)]
struct Numbers([Option<i64>; 9]);

impl Numbers {
    fn count(&self, field: usize) -> Parsed<u32> {
        self.0[field].and_then(|value| i32::try_from(value).ok()?.try_into().ok()).map_or_else(bad_header, Ok)
    }

    fn encoding(&self, field: usize) -> Parsed<Encoding> {
        let code = self.count(field)?;
        Encoding::VARIANTS.iter().copied().find(|&encoding| encoding as u32 == code).map_or_else(bad_header, Ok)
    }
}

/// Reads an unsigned LEB128 number off the front of `bytes`.
pub(super) fn take_varint(bytes: &mut &[u8]) -> Option<u64> {
    let length = bytes.iter().take(10).position(|byte| byte & 0x80 == 0)? + 1;
    let digits = bytes.split_off(..length)?;
    Some(digits.iter().rev().fold(0, |value, byte| value << 7 | u64::from(byte & 0x7f)))
}

struct Cursor<'a>(&'a [u8]);

impl Cursor<'_> {
    fn skip(&mut self, count: u64) -> Parsed<()> {
        usize::try_from(count).ok().and_then(|count| self.0.split_off(..count)).map(drop).ok_or(Fault::Incomplete)
    }

    fn varint(&mut self) -> Parsed<u64> {
        take_varint(&mut self.0)
            .map_or_else(|| if self.0.len() < 10 { Err(Fault::Incomplete) } else { bad_header() }, Ok)
    }

    fn signed(&mut self) -> Parsed<i64> {
        self.varint().map(|zigzag| (zigzag >> 1) as i64 ^ -((zigzag & 1) as i64))
    }

    /// The struct's own numbers, and those of its last child struct.
    fn read_struct(&mut self, depth: u8) -> Parsed<(Numbers, Numbers)> {
        let mut own = Numbers::default();
        let mut child = Numbers::default();
        let mut field = 0i64;
        loop {
            let tag = *self.0.split_off_first().ok_or(Fault::Incomplete)?;
            if tag == 0 {
                return Ok((own, child));
            }
            field = if tag >> 4 == 0 { self.signed()? } else { field.saturating_add(i64::from(tag >> 4)) };
            let mut number = None;
            match tag & 0xf {
                flag @ (1 | 2) => number = Some(i64::from(flag == 1)),
                3 => self.skip(1)?,
                4..=6 => number = Some(self.signed()?),
                7 => self.skip(8)?,
                8 => self.varint().and_then(|length| self.skip(length))?,
                12 if depth < DEEPEST_STRUCT => child = self.read_struct(depth + 1)?.0,
                _ => return bad_header(),
            }
            if let Some(slot) = usize::try_from(field).ok().and_then(|field| own.0.get_mut(field)) {
                *slot = number;
            }
        }
    }
}

/// Field numbers are those of `parquet.thrift`.
pub(super) fn parse(bytes: &[u8]) -> Parsed<PageHeader> {
    let mut cursor = Cursor(bytes);
    let (page, details) = cursor.read_struct(0)?;
    let (kind, encoding_field) = match page.count(1)? {
        0 => {
            (PageKind::Data { definition_encoding: details.encoding(3)?, repetition_encoding: details.encoding(4)? }, 2)
        }
        2 => (PageKind::Dictionary, 2),
        3 => {
            let kind = PageKind::DataV2 {
                nulls: details.count(2)?,
                rows: details.count(3)?,
                definition_bytes: details.count(5)?,
                repetition_bytes: details.count(6)?,
                is_compressed: details.0[7] != Some(0),
            };
            (kind, 4)
        }
        _ => return bad_header(),
    };
    Ok(PageHeader {
        kind,
        values: details.count(1)?,
        encoding: details.encoding(encoding_field)?,
        header_bytes: bytes.len() - cursor.0.len(),
        plain_bytes: page.count(2)? as usize,
        stored_bytes: page.count(3)? as usize,
        checksum: page.0[4].map(|checksum| checksum as u32),
    })
}

/// Appends a header that the library wrote, with the checksum as its fourth field.
pub(super) fn copy_with_checksum(header: &[u8], checksum: u32, out: &mut Vec<u8>) -> Option<()> {
    // A tag's high half is the step from the number of the field before, and its low half is the type.
    const STEP: u8 = 0x10;
    const NEXT_I32: u8 = STEP | 5;
    let mut rest = header;
    for _ in 0..3 {
        rest.split_off_first().filter(|&&tag| tag == NEXT_I32)?;
        take_varint(&mut rest)?;
    }
    out.extend_from_slice(&header[..header.len() - rest.len()]);
    out.push(NEXT_I32);
    let signed = checksum as i32;
    push_varint(out, u64::from(((signed << 1) ^ (signed >> 31)) as u32));
    out.push(rest.split_off_first().filter(|&&tag| tag >= 2 * STEP)? - STEP);
    out.extend_from_slice(rest);
    Some(())
}
