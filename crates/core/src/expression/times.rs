//! Dates, times and durations of any unit as nanoseconds, so that neither side of a comparison is rounded.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::timezone::Tz;
use arrow_array::types::Int64Type;
use arrow_array::{Array, ArrayRef, Float64Array, Int64Array, StringArray, TimestampMicrosecondArray, make_array};
use arrow_cast::parse::{string_to_datetime, string_to_time_nanoseconds};
use arrow_cast::{CastOptions, cast_with_options};
use arrow_schema::{DataType, TimeUnit};

use super::numbers::{Numbers, describe, mismatch, wrong_type};
use crate::{Error, Result};

const SECOND: i128 = 1_000_000_000;
const DAY: i128 = 86_400 * SECOND;
/// The Modified Julian Date of 1 January 1970.
const UNIX_EPOCH_MJD: f64 = 40_587.0;
/// The Modified Julian Dates from the year 1 to the year 9999.
const CALENDAR: std::ops::Range<f64> = -678_575.0..2_973_484.0;

/// Only values of one kind can be compared.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// A date is the midnight, in UTC, that starts it.
    Instant,
    TimeOfDay,
    Duration,
}

/// Returns a type's kind, and the nanoseconds in one of its ticks.
fn scale_of(data_type: &DataType) -> Option<(Kind, i128)> {
    let tick = |unit: &TimeUnit| match unit {
        TimeUnit::Second => SECOND,
        TimeUnit::Millisecond => 1_000_000,
        TimeUnit::Microsecond => 1_000,
        TimeUnit::Nanosecond => 1,
    };
    Some(match data_type {
        DataType::Date32 => (Kind::Instant, DAY),
        DataType::Date64 => (Kind::Instant, tick(&TimeUnit::Millisecond)),
        DataType::Timestamp(unit, _) => (Kind::Instant, tick(unit)),
        DataType::Time32(unit) | DataType::Time64(unit) => (Kind::TimeOfDay, tick(unit)),
        DataType::Duration(unit) => (Kind::Duration, tick(unit)),
        _ => return None,
    })
}

fn strict_cast(values: &dyn Array, target: &DataType) -> Result<ArrayRef> {
    let options = CastOptions { safe: false, ..CastOptions::default() };
    cast_with_options(values, target, &options).map_err(|error| Error::argument(error.to_string()))
}

fn scaled(values: &ArrayRef, tick: i128) -> Result<Vec<i128>> {
    let ticks = strict_cast(values, &DataType::Int64)?;
    Ok(ticks.as_primitive::<Int64Type>().values().iter().map(|&count| i128::from(count) * tick).collect())
}

fn parse(text: &str, kind: Kind, utc: &Tz) -> Option<i128> {
    match kind {
        Kind::Instant => {
            let time = string_to_datetime(utc, text).ok()?;
            Some(i128::from(time.timestamp()) * SECOND + i128::from(time.timestamp_subsec_nanos()))
        }
        Kind::TimeOfDay => string_to_time_nanoseconds(text).ok().map(i128::from),
        Kind::Duration => None,
    }
}

/// Values that meet a column of the type `like`. Text is ISO 8601, in UTC unless it says otherwise. A time of day or a
/// duration leaves as a count of its unit, so an integer is taken as one. The results for nulls mean nothing.
pub(super) fn nanoseconds(values: &ArrayRef, like: &DataType) -> Result<Vec<i128>> {
    let given = values.data_type();
    let (kind, tick) = scale_of(like).ok_or_else(|| mismatch(like, given))?;
    if let Some(texts) = values.as_string_opt::<i32>() {
        let utc: Tz = "+00:00".parse()?;
        let zoneless = match like {
            DataType::Timestamp(unit, _) => DataType::Timestamp(*unit, None),
            other => other.clone(),
        };
        // Arrow's cast knows a few more forms, such as 2020-1-2, and words the error for the rest.
        let cast = |text| Ok(scaled(&strict_cast(&StringArray::from(vec![text]), &zoneless)?, tick)?[0]);
        let read = |text: &str| parse(text, kind, &utc).map_or_else(|| cast(text.to_owned()), Ok);
        return texts.iter().map(|text| text.map_or(Ok(0), read)).collect();
    }
    match scale_of(given) {
        Some((own_kind, own_tick)) if own_kind == kind => scaled(values, own_tick),
        None if given.is_integer() && kind != Kind::Instant => scaled(values, tick),
        _ => Err(mismatch(like, given)),
    }
}

/// Returns the values in the type `target`, which must hold them exactly.
pub(super) fn convert(values: &ArrayRef, target: &DataType) -> Result<ArrayRef> {
    let (_, tick) = scale_of(target).ok_or_else(|| mismatch(target, values.data_type()))?;
    let count = |(at, time): (usize, i128)| match i64::try_from(time / tick) {
        _ if values.is_null(at) => Ok(None),
        Ok(count) if time % tick == 0 => Ok(Some(count)),
        _ => Err(Error::argument(format!("the filler cannot be held exactly as {}", describe(target)))),
    };
    let counts: Int64Array = nanoseconds(values, target)?.into_iter().enumerate().map(count).collect::<Result<_>>()?;
    let storage = if target.primitive_width() == Some(4) { DataType::Int32 } else { DataType::Int64 };
    let stored = strict_cast(&counts, &storage)?.to_data().into_builder().data_type(target.clone()).build()?;
    Ok(make_array(stored))
}

/// Converts dates, timestamps or ISO 8601 text. Every day has 86,400 seconds, and the time scale does not change.
pub(super) fn to_mjd(values: &ArrayRef) -> Result<ArrayRef> {
    let given = values.data_type();
    if *given != DataType::Utf8 && !matches!(scale_of(given), Some((Kind::Instant, _))) {
        return Err(wrong_type("a date, a timestamp or ISO 8601 text", given));
    }
    let like = DataType::Timestamp(TimeUnit::Microsecond, None);
    let at_bad_row = |error: Error| {
        let row = (0..values.len()).find(|&row| nanoseconds(&values.slice(row, 1), &like).is_err());
        Error { row: row.map(|row| row as u64), ..Error::data(error.reason) }
    };
    let to_days = |time: i128| time.div_euclid(DAY) as f64 + UNIX_EPOCH_MJD + time.rem_euclid(DAY) as f64 / DAY as f64;
    let days = nanoseconds(values, &like).map_err(at_bad_row)?.into_iter().map(to_days).collect();
    Ok(Arc::new(Float64Array::new(days, values.logical_nulls())))
}

/// Undoes [`to_mjd`], to the nearest microsecond. NaN gives null.
pub(super) fn from_mjd(values: &ArrayRef) -> Result<ArrayRef> {
    const MICROSECONDS: i64 = (DAY / 1000) as i64;
    let nulls = values.logical_nulls();
    let time = |(row, &days): (usize, &f64)| match days {
        _ if days.is_nan() || nulls.as_ref().is_some_and(|nulls| nulls.is_null(row)) => Ok(None),
        _ if CALENDAR.contains(&days) => {
            let within_day = ((days - days.floor()) * MICROSECONDS as f64).round() as i64;
            Ok(Some((days.floor() - UNIX_EPOCH_MJD) as i64 * MICROSECONDS + within_day))
        }
        _ => Err(Error::data(format!("MJD {days} is not within the years 1 to 9999")).at_row(row)),
    };
    let times = Numbers::of(values)?.floats().iter().enumerate().map(time).collect::<Result<Vec<_>>>()?;
    Ok(Arc::new(TimestampMicrosecondArray::from(times)))
}
