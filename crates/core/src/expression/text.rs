//! The `.str` methods.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, BooleanArray, Int64Array, StringArray};
use regex_lite::Regex;

use super::numbers::wrong_type;
use crate::byte_text::as_text;
use crate::{Error, Result};

pub(super) fn apply(method: &str, values: &ArrayRef, arguments: &[ArrayRef]) -> Result<ArrayRef> {
    let values = as_text(values);
    let texts = values.as_string_opt::<i32>().ok_or_else(|| wrong_type("text", values.data_type()))?;
    let test = |test: &dyn Fn(&str) -> bool| Arc::new(BooleanArray::from_unary(texts, test)) as ArrayRef;
    let change = |change: &dyn Fn(&str) -> String| {
        Arc::new(texts.iter().map(|text| text.map(change)).collect::<StringArray>()) as ArrayRef
    };
    let pattern = arguments.first().and_then(|pattern| pattern.as_string_opt::<i32>()?.iter().next()?);
    Ok(match (method, pattern) {
        ("len", None) => {
            Arc::new(texts.iter().map(|text| text.map(|text| text.chars().count() as i64)).collect::<Int64Array>())
        }
        ("lower", None) => change(&str::to_lowercase),
        ("upper", None) => change(&str::to_uppercase),
        ("strip", None) => change(&|text| text.trim().to_owned()),
        ("startswith", Some(start)) => test(&|text| text.starts_with(start)),
        ("endswith", Some(end)) => test(&|text| text.ends_with(end)),
        ("includes", Some(part)) => test(&|text| text.contains(part)),
        ("contains", Some(pattern)) => {
            let advice = "pass regex=False to look for the text as it is";
            let regex = Regex::new(pattern).map_err(|error| {
                Error::argument(format!("{pattern:?} is not a regular expression ({error}); {advice}"))
            })?;
            test(&|text| regex.is_match(text))
        }
        _ => return Err(Error::argument(format!("str.{method} was given the wrong arguments"))),
    })
}
