//! The `.str` methods. Positions and widths count characters, as in Python.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, BooleanArray, Int64Array, StringArray, UInt32Array};
use arrow_buffer::OffsetBuffer;
use regex_lite::Regex;

use super::numbers::{Numbers, wrong_type};
use super::operand::repeat;
use crate::byte_text::as_text;
use crate::{Error, Result, batch, nest};

/// The offsets of a column of text are 32-bit.
const MOST_BYTES: usize = 1 << 30;

fn texts_of(values: &ArrayRef) -> Result<StringArray> {
    let values = as_text(values);
    values.as_string_opt().cloned().ok_or_else(|| wrong_type("text", values.data_type()))
}

pub(super) fn text_argument(argument: &ArrayRef) -> Result<&str> {
    let text = argument.as_string_opt::<i32>().and_then(|texts| texts.iter().next()?);
    text.ok_or_else(|| wrong_type("text", argument.data_type()))
}

/// Returns `None` for null.
fn integer_argument(argument: &ArrayRef) -> Result<Option<i64>> {
    match Numbers::of(argument)? {
        Numbers::Signed(values) => Ok(values.first().copied().filter(|_| argument.logical_null_count() == 0)),
        _ => Err(Error::argument("expected a whole number")),
    }
}

fn regex_of(pattern: &str) -> Result<Regex> {
    let advice = "pass regex=False to look for the text as it is";
    Regex::new(pattern)
        .map_err(|error| Error::argument(format!("{pattern:?} is not a regular expression ({error}); {advice}")))
}

fn text_column(length: usize, text_at: &dyn Fn(usize) -> Option<String>) -> Result<ArrayRef> {
    let mut bytes = 0;
    let checked = (0..length).map(|row| {
        let text = text_at(row);
        bytes += text.as_ref().map_or(0, String::len);
        if bytes > MOST_BYTES {
            Err(Error::data("the result is over 1 GiB of text at once").at_row(row))
        } else {
            Ok(text)
        }
    });
    Ok(Arc::new(checked.collect::<Result<StringArray>>()?))
}

fn changed(texts: &StringArray, change: &dyn Fn(&str) -> Option<String>) -> Result<ArrayRef> {
    text_column(texts.len(), &|row| texts.is_valid(row).then(|| texts.value(row)).and_then(change))
}

/// Returns where a position, which counts from the end if it is negative, lies among `length` items.
fn from_start(position: i64, length: usize) -> i64 {
    if position < 0 { position + length as i64 } else { position }
}

fn slice(text: &str, start: Option<i64>, stop: Option<i64>) -> String {
    let length = text.chars().count();
    let place = |position| from_start(position, length).clamp(0, length as i64) as usize;
    text.chars().take(stop.map_or(length, place)).skip(start.map_or(0, place)).collect()
}

fn padded(text: &str, width: usize, side: &str, filler: &str) -> String {
    let missing = width.saturating_sub(text.chars().count());
    let before = match side {
        "right" => 0,
        // Python puts the odd one in front only when the width is odd too.
        "both" => missing / 2 + (missing & width & 1),
        _ => missing,
    };
    let (sign, rest) = text.split_at(usize::from(side == "after sign" && text.starts_with(['+', '-'])));
    [sign, &filler.repeat(before), rest, &filler.repeat(missing - before)].concat()
}

/// With no separator, it splits at runs of blanks.
fn split(texts: &StringArray, separator: Option<&str>, most_splits: Option<i64>) -> Result<ArrayRef> {
    let most_parts = most_splits.filter(|&most| most > 0).map_or(usize::MAX, |most| (most as usize).saturating_add(1));
    let mut parts = Vec::new();
    let mut lengths = Vec::new();
    for text in texts {
        let before = parts.len();
        match (text, separator) {
            (None, _) => {}
            (Some(text), Some(separator)) => parts.extend(text.splitn(most_parts, separator)),
            (Some(text), None) => {
                let mut rest = text.trim_start();
                while !rest.is_empty() {
                    let cut = rest.split_once(char::is_whitespace).filter(|_| parts.len() - before + 1 < most_parts);
                    let (part, after) = cut.unwrap_or((rest, ""));
                    parts.push(part);
                    rest = after.trim_start();
                }
            }
        }
        lengths.push(parts.len() - before);
    }
    let parts = Arc::new(StringArray::from(parts));
    Ok(Arc::new(nest::assemble(OffsetBuffer::from_lengths(lengths), parts, texts.nulls().cloned())?))
}

/// Applies the methods that take lists, such as `split` gives.
fn on_lists(method: &str, lists: &arrow_array::ListArray, arguments: &[ArrayRef]) -> Result<ArrayRef> {
    let offsets = lists.value_offsets();
    let span = |row: usize| lists.is_valid(row).then(|| offsets[row] as usize..offsets[row + 1] as usize);
    match (method, arguments) {
        ("len", []) => Ok(Arc::new((0..lists.len()).map(|row| Some(span(row)?.len() as i64)).collect::<Int64Array>())),
        ("get", [position]) => {
            let position = integer_argument(position)?.unwrap_or_default();
            let item = |row| {
                let mut items = span(row)?;
                items.nth(usize::try_from(from_start(position, items.len())).ok()?).map(|item| item as u32)
            };
            batch::take_values(lists.values(), &(0..lists.len()).map(item).collect::<UInt32Array>())
        }
        ("join", [separator]) => {
            let separator = text_argument(separator)?;
            let items = texts_of(lists.values())?;
            let parts =
                |row| span(row)?.map(|at| items.is_valid(at).then(|| items.value(at))).collect::<Option<Vec<_>>>();
            text_column(lists.len(), &|row| Some(parts(row)?.join(separator)))
        }
        _ => Err(wrong_type("text", lists.data_type())),
    }
}

/// Joins two texts end to end.
pub(super) fn concatenate(a: &ArrayRef, b: &ArrayRef, length: usize) -> Result<ArrayRef> {
    let side = |values: &ArrayRef| {
        texts_of(&repeat(values, length)?)
            .map_err(|_| Error::argument("only text can be added to text; convert the other side with astype(str)"))
    };
    let (a, b) = (side(a)?, side(b)?);
    text_column(length, &|row| (a.is_valid(row) && b.is_valid(row)).then(|| [a.value(row), b.value(row)].concat()))
}

pub(super) fn apply(method: &str, values: &ArrayRef, arguments: &[ArrayRef]) -> Result<ArrayRef> {
    if let Some(lists) = values.as_list_opt() {
        return on_lists(method, lists, arguments);
    }
    let texts = &texts_of(values)?;
    let test = |test: &dyn Fn(&str) -> bool| Ok(Arc::new(BooleanArray::from_unary(texts, test)) as ArrayRef);
    let change = |change: &dyn Fn(&str) -> String| changed(texts, &|text| Some(change(text)));
    match (method, arguments) {
        ("len", []) => {
            Ok(Arc::new(texts.iter().map(|text| text.map(|text| text.chars().count() as i64)).collect::<Int64Array>()))
        }
        ("lower", []) => change(&str::to_lowercase),
        ("upper", []) => change(&str::to_uppercase),
        ("strip", []) => change(&|text| text.trim().to_owned()),
        ("startswith" | "endswith" | "includes", [part]) => match (method, text_argument(part)?) {
            ("startswith", start) => test(&|text| text.starts_with(start)),
            ("endswith", end) => test(&|text| text.ends_with(end)),
            (_, part) => test(&|text| text.contains(part)),
        },
        ("contains", [pattern]) => {
            let regex = regex_of(text_argument(pattern)?)?;
            test(&|text| regex.is_match(text))
        }
        ("slice", [start, stop]) => {
            let (start, stop) = (integer_argument(start)?, integer_argument(stop)?);
            change(&|text| slice(text, start, stop))
        }
        ("get", [position]) => {
            let position = integer_argument(position)?.unwrap_or_default();
            let place = |text: &str| usize::try_from(from_start(position, text.chars().count())).ok();
            changed(texts, &|text| text.chars().nth(place(text)?).map(String::from))
        }
        ("split", [separator, most]) => split(texts, text_argument(separator).ok(), integer_argument(most)?),
        ("replace", [old, new]) => {
            let (old, new) = (text_argument(old)?, text_argument(new)?);
            change(&|text| text.replace(old, new))
        }
        ("substitute", [pattern, new]) => {
            let (regex, new) = (regex_of(text_argument(pattern)?)?, text_argument(new)?);
            change(&|text| regex.replace_all(text, new).into_owned())
        }
        ("pad", [width, side, filler]) => {
            let width = integer_argument(width)?.unwrap_or_default().max(0) as usize;
            let (side, filler) = (text_argument(side)?, text_argument(filler)?);
            change(&|text| padded(text, width, side, filler))
        }
        ("join", _) => Err(Error::argument("str.join takes lists of text; to join two columns, use + or str.cat")),
        _ => Err(Error::argument(format!("str.{method} was given the wrong arguments"))),
    }
}
