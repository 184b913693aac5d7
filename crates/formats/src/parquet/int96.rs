//! INT96, the old form of a time that Spark, Hive and Impala write: a Julian day, and nanoseconds within it.
//!
//! The library converts it to 64 bits of any unit, but wraps round or truncates without a word.

use std::sync::Arc;

use arrow_schema::{DataType, Field, TimeUnit};
use lsdb_core::schema::list_item;
use lsdb_core::{Error, Result};

const JULIAN_DAY_OF_1970: i128 = 2_440_588;
const NANOSECONDS_IN_DAY: i128 = 86_400_000_000_000;

/// The unit of the first time in the type. A file that uses INT96 uses it for all its times.
pub(super) fn unit_in(data_type: &DataType) -> Option<TimeUnit> {
    match data_type {
        DataType::Timestamp(unit, _) => Some(*unit),
        DataType::Struct(children) => children.iter().find_map(|child| unit_in(child.data_type())),
        DataType::Map(entries, _) => unit_in(entries.data_type()),
        other => unit_in(list_item(other)?.data_type()),
    }
}

/// The field with all its times in one unit.
pub(super) fn with_unit(field: &Field, unit: TimeUnit) -> Field {
    let inner = |child: &Field| Arc::new(with_unit(child, unit));
    let data_type = match field.data_type() {
        DataType::Timestamp(_, zone) => DataType::Timestamp(unit, zone.clone()),
        DataType::Struct(children) => DataType::Struct(children.iter().map(|child| inner(child)).collect()),
        DataType::List(item) => DataType::List(inner(item)),
        DataType::FixedSizeList(item, size) => DataType::FixedSizeList(inner(item), *size),
        DataType::Map(entries, is_sorted) => DataType::Map(inner(entries), *is_sorted),
        other => other.clone(),
    };
    field.clone().with_data_type(data_type)
}

/// Checks that each of the plainly encoded times is exactly a 64-bit count of `unit`.
pub(super) fn check(values: &[u8], unit: TimeUnit) -> Result<()> {
    let (tick, name) = match unit {
        TimeUnit::Second => (1_000_000_000, "seconds"),
        TimeUnit::Millisecond => (1_000_000, "milliseconds"),
        TimeUnit::Microsecond => (1000, "microseconds"),
        TimeUnit::Nanosecond => (1, "nanoseconds, which span only the years 1677 to 2262"),
    };
    let fits = |&[within_day @ .., a, b, c, d]: &[u8; 12]| {
        let days = i128::from(i32::from_le_bytes([a, b, c, d])) - JULIAN_DAY_OF_1970;
        let nanoseconds = days * NANOSECONDS_IN_DAY + i128::from(i64::from_le_bytes(within_day));
        nanoseconds % tick == 0 && i64::try_from(nanoseconds / tick).is_ok()
    };
    match values.as_chunks().0.iter().all(fits) {
        true => Ok(()),
        false => Err(Error::data(format!("an INT96 time cannot be held exactly in {name}"))),
    }
}
