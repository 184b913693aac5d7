//! Thrift's compact protocol as a tree of values, so that a footer can be changed without knowing all its fields.

use lsdb_core::Result;

use super::damaged;
use super::deltas::push_varint;
use super::page_header::take_varint;

const TRUE: u8 = 1;
const FALSE: u8 = 2;
const BYTE: u8 = 3;
pub(super) const I16: u8 = 4;
pub(super) const I32: u8 = 5;
pub(super) const I64: u8 = 6;
const DOUBLE: u8 = 7;
const BINARY: u8 = 8;
const LIST: u8 = 9;
const STRUCT: u8 = 12;
const DEEPEST: u8 = 16;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Value {
    /// A field's truth is all in its type.
    Flag(bool),
    /// With its type.
    Integer(u8, i64),
    /// A byte, a double or a list's boolean, with its type.
    Fixed(u8, Vec<u8>),
    Binary(Vec<u8>),
    /// With the type of its items.
    List(u8, Vec<Value>),
    Struct(Struct),
}

/// Fields in ascending order of their numbers.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Struct(pub Vec<(i64, Value)>);

fn take_bytes<'a>(bytes: &mut &'a [u8], count: u64) -> Option<&'a [u8]> {
    bytes.split_off(..usize::try_from(count).ok()?)
}

fn take_signed(bytes: &mut &[u8]) -> Option<i64> {
    take_varint(bytes).map(|zigzag| (zigzag >> 1) as i64 ^ -((zigzag & 1) as i64))
}

fn push_signed(out: &mut Vec<u8>, value: i64) {
    push_varint(out, (value << 1 ^ value >> 63) as u64);
}

fn take_value(bytes: &mut &[u8], kind: u8, depth: u8) -> Option<Value> {
    Some(match kind {
        TRUE | FALSE | BYTE => Value::Fixed(kind, take_bytes(bytes, 1)?.to_vec()),
        I16 | I32 | I64 => Value::Integer(kind, take_signed(bytes)?),
        DOUBLE => Value::Fixed(kind, take_bytes(bytes, 8)?.to_vec()),
        BINARY => {
            let length = take_varint(bytes)?;
            Value::Binary(take_bytes(bytes, length)?.to_vec())
        }
        LIST if depth < DEEPEST => {
            let tag = *bytes.split_off_first()?;
            let count = if tag >> 4 == 15 { take_varint(bytes)? } else { u64::from(tag >> 4) };
            let items = (0..count).map(|_| take_value(bytes, tag & 15, depth + 1));
            Value::List(tag & 15, items.collect::<Option<_>>()?)
        }
        STRUCT if depth < DEEPEST => Value::Struct(take_struct(bytes, depth + 1)?),
        _ => return None,
    })
}

fn take_struct(bytes: &mut &[u8], depth: u8) -> Option<Struct> {
    let mut fields = Vec::new();
    let mut number = 0i64;
    loop {
        let tag = *bytes.split_off_first()?;
        if tag == 0 {
            return Some(Struct(fields));
        }
        number = if tag >> 4 == 0 { take_signed(bytes)? } else { number.checked_add(i64::from(tag >> 4))? };
        let value = match tag & 15 {
            kind @ (TRUE | FALSE) => Value::Flag(kind == TRUE),
            kind => take_value(bytes, kind, depth)?,
        };
        fields.push((number, value));
    }
}

fn push_list_header(out: &mut Vec<u8>, kind: u8, count: u64) {
    out.push((count.min(15) as u8) << 4 | kind);
    if count >= 15 {
        push_varint(out, count);
    }
}

fn push_field_header(out: &mut Vec<u8>, kind: u8, number: i64, previous: i64) {
    if (1..=15).contains(&(number - previous)) {
        out.push(((number - previous) as u8) << 4 | kind);
    } else {
        out.push(kind);
        push_signed(out, number);
    }
}

fn push_fields(out: &mut Vec<u8>, fields: &[(i64, Value)], mut previous: i64) {
    for (number, value) in fields {
        push_field_header(out, value.kind(), *number, previous);
        value.write(out);
        previous = *number;
    }
}

impl Value {
    fn kind(&self) -> u8 {
        match self {
            Self::Flag(true) => TRUE,
            Self::Flag(false) => FALSE,
            Self::Integer(kind, _) | Self::Fixed(kind, _) => *kind,
            Self::Binary(_) => BINARY,
            Self::List(..) => LIST,
            Self::Struct(_) => STRUCT,
        }
    }

    fn write(&self, out: &mut Vec<u8>) {
        match self {
            Self::Flag(_) => {}
            Self::Integer(_, value) => push_signed(out, *value),
            Self::Fixed(_, bytes) => out.extend(bytes),
            Self::Binary(bytes) => {
                push_varint(out, bytes.len() as u64);
                out.extend(bytes);
            }
            Self::List(kind, items) => {
                push_list_header(out, *kind, items.len() as u64);
                items.iter().for_each(|item| item.write(out));
            }
            Self::Struct(inner) => inner.write(out),
        }
    }
}

impl Struct {
    /// Reads one off the front of `bytes`.
    pub fn take(bytes: &mut &[u8]) -> Result<Self> {
        take_struct(bytes, 0).ok_or_else(|| damaged("its footer makes no sense"))
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        push_fields(out, &self.0, 0);
        out.push(0);
    }

    /// The bytes before and after the items of the field `number`, if that were a list of `count` structs.
    pub fn around_list(&self, number: i64, count: u64) -> (Vec<u8>, Vec<u8>) {
        let earlier = &self.0[..self.0.partition_point(|(own, _)| *own < number)];
        let later = &self.0[self.0.partition_point(|(own, _)| *own <= number)..];
        let mut before = Vec::new();
        push_fields(&mut before, earlier, 0);
        push_field_header(&mut before, LIST, number, earlier.last().map_or(0, |(own, _)| *own));
        push_list_header(&mut before, STRUCT, count);
        let mut after = Vec::new();
        push_fields(&mut after, later, number);
        after.push(0);
        (before, after)
    }

    fn field(&mut self, number: i64) -> Option<&mut Value> {
        self.0.iter_mut().find(|(own, _)| *own == number).map(|(_, value)| value)
    }

    pub fn integer(&mut self, number: i64) -> Option<&mut i64> {
        match self.field(number)? {
            Value::Integer(_, value) => Some(value),
            _ => None,
        }
    }

    /// The struct in a field, or the structs of the list in it.
    pub fn children(&mut self, number: i64) -> impl Iterator<Item = &mut Self> {
        let values = match self.field(number) {
            Some(Value::List(_, items)) => &mut items[..],
            Some(single) => std::slice::from_mut(single),
            None => &mut [],
        };
        values.iter_mut().filter_map(|value| if let Value::Struct(inner) = value { Some(inner) } else { None })
    }

    /// `None` removes the field.
    pub fn set(&mut self, number: i64, value: Option<Value>) {
        self.0.retain(|(own, _)| *own != number);
        if let Some(value) = value {
            self.0.insert(self.0.partition_point(|(own, _)| *own < number), (number, value));
        }
    }
}
