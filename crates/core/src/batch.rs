//! Small conveniences over record batches.

use std::iter::once;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{
    Array, ArrayRef, BooleanArray, ListArray, RecordBatch, RecordBatchOptions, StringArray, UInt32Array, new_null_array,
};
use arrow_buffer::OffsetBuffer;
use arrow_schema::{DataType, FieldRef, Fields, Schema};
use arrow_select::concat::concat;
use arrow_select::filter::FilterBuilder;
use arrow_select::take::take;

use crate::{Error, Result, fixed_width};

/// Builds a batch that keeps its length even when it has no columns.
pub fn from_columns(fields: impl Into<Fields>, columns: Vec<ArrayRef>, rows: usize) -> Result<RecordBatch> {
    let options = RecordBatchOptions::new().with_row_count(Some(rows));
    Ok(RecordBatch::try_new_with_options(Arc::new(Schema::new(fields)), columns, &options)?)
}

pub fn position_of(batch: &RecordBatch, name: &str) -> Result<usize> {
    batch.schema_ref().index_of(name).map_err(|_| Error::data("the column is missing").in_column(name))
}

pub fn column<'a>(batch: &'a RecordBatch, name: &str) -> Result<&'a ArrayRef> {
    Ok(batch.column(position_of(batch, name)?))
}

pub fn select(batch: &RecordBatch, names: &[String]) -> Result<RecordBatch> {
    let positions = names.iter().map(|name| position_of(batch, name)).collect::<Result<Vec<_>>>()?;
    Ok(batch.project(&positions)?)
}

/// Returns the values at `rows`. A null row gives a null value, even from an empty array.
pub fn take_values(values: &ArrayRef, rows: &UInt32Array) -> Result<ArrayRef> {
    if values.is_empty() {
        return Ok(new_null_array(values.data_type(), rows.len()));
    }
    if let Some(list) = values.as_list_opt().filter(|list| list.values().len() < list.len() / 2) {
        return take_sparse_lists(list, rows);
    }
    Ok(fixed_width::take(values, rows).map_or_else(|| take(values, rows, None), Ok)?)
}

/// Takes from lists that are mostly empty. Arrow's kernel would visit every sub-column for every row.
fn take_sparse_lists(list: &ListArray, rows: &UInt32Array) -> Result<ArrayRef> {
    let (item, offsets, elements, _) = list.clone().into_parts();
    let present = || rows.iter().map(|row| row.map(|row| row as usize).filter(|&row| list.is_valid(row)));
    let spans = || present().map(|row| row.map_or(0..0, |row| offsets[row] as u32..offsets[row + 1] as u32));
    let elements = take_values(&elements, &UInt32Array::from_iter_values(spans().flatten()))?;
    let nulls = (list.null_count() + rows.null_count() > 0).then(|| present().map(|row| row.is_some()).collect());
    Ok(Arc::new(ListArray::try_new(item, OffsetBuffer::from_lengths(spans().map(|span| span.len())), elements, nulls)?))
}

pub fn take_rows(batch: &RecordBatch, rows: &UInt32Array) -> Result<RecordBatch> {
    let columns = batch.columns().iter().map(|values| take_values(values, rows)).collect::<Result<_>>()?;
    from_columns(batch.schema_ref().fields().clone(), columns, rows.len())
}

/// Returns the rows whose flag is true. The flags have no nulls.
pub(crate) fn filter_rows(batch: &RecordBatch, flags: &BooleanArray) -> Result<RecordBatch> {
    let predicate = FilterBuilder::new(flags).optimize().build();
    let dropped = !flags.values();
    let filter = |values: &ArrayRef| match values.as_list_opt::<i32>() {
        // Dropping only empty rows, as `dropna` does, moves no element.
        Some(list) if dropped.set_indices().all(|row| list.value_length(row) == 0) => {
            let (item, offsets, elements, nulls) = list.clone().into_parts();
            let kept = || flags.values().set_indices();
            let offsets = OffsetBuffer::new(once(offsets[0]).chain(kept().map(|row| offsets[row + 1])).collect());
            let nulls = nulls.map(|nulls| kept().map(|row| nulls.is_valid(row)).collect());
            Ok(Arc::new(ListArray::try_new(item, offsets, elements, nulls)?) as ArrayRef)
        }
        _ => Ok(predicate.filter(values)?),
    };
    let columns = batch.columns().iter().map(filter).collect::<Result<_>>()?;
    from_columns(batch.schema_ref().fields().clone(), columns, predicate.count())
}

/// Casts as Arrow's `cast` does, but skips it in the commonest cases.
pub(crate) fn cast(values: &ArrayRef, target: &DataType) -> Result<ArrayRef> {
    if values.data_type() == target {
        return Ok(values.clone());
    }
    Ok(fixed_width::widen(values, target).map_or_else(|| arrow_cast::cast(values, target), Ok)?)
}

/// Bytes of the rows in view, leaving out what a slice shares with its parent.
pub fn byte_size(batch: &RecordBatch) -> usize {
    let mut total = [0];
    batch.columns().iter().for_each(|values| add_sizes(values, &[0, batch.num_rows()], &mut total));
    total[0] as usize
}

/// Adds about what the values between each two `bounds` take to `sizes`.
fn add_sizes(values: &ArrayRef, bounds: &[usize], sizes: &mut [u64]) {
    let through = |offsets: &[i32]| bounds.iter().map(|&bound| offsets[bound] as usize).collect::<Vec<_>>();
    let mut add = |bounds: &[usize], width: usize| {
        sizes.iter_mut().zip(bounds.windows(2)).for_each(|(size, ends)| *size += ((ends[1] - ends[0]) * width) as u64)
    };
    match values.data_type() {
        DataType::Utf8 | DataType::Binary => {
            add(bounds, 4);
            add(
                &through(
                    values
                        .as_string_opt::<i32>()
                        .map_or_else(|| values.as_binary::<i32>().value_offsets(), |text| text.value_offsets()),
                ),
                1,
            );
        }
        DataType::List(_) => {
            add(bounds, 4);
            add_sizes(values.as_list::<i32>().values(), &through(values.as_list::<i32>().value_offsets()), sizes);
        }
        DataType::FixedSizeList(_, size) => {
            let inner: Vec<_> = bounds.iter().map(|bound| bound * *size as usize).collect();
            add_sizes(values.as_fixed_size_list().values(), &inner, sizes);
        }
        DataType::Struct(_) => {
            let children = values.as_struct().columns();
            let width = |child: &ArrayRef| child.data_type().primitive_width();
            add(bounds, children.iter().filter_map(width).sum());
            children.iter().filter(|child| width(child).is_none()).for_each(|child| add_sizes(child, bounds, sizes));
        }
        DataType::FixedSizeBinary(width) => add(bounds, *width as usize),
        DataType::Boolean | DataType::Null => add(bounds, 1),
        other => add(
            bounds,
            other.primitive_width().unwrap_or_else(|| values.get_buffer_memory_size() / values.len().max(1)),
        ),
    }
}

/// Returns about how many bytes each row takes in memory.
pub fn row_sizes(batch: &RecordBatch) -> Vec<u64> {
    let width = |values: &ArrayRef| values.data_type().primitive_width();
    let mut sizes = vec![batch.columns().iter().filter_map(width).sum::<usize>() as u64; batch.num_rows()];
    for values in batch.columns().iter().filter(|values| width(values).is_none()) {
        add_sizes(values, &(0..=batch.num_rows()).collect::<Vec<_>>(), &mut sizes);
    }
    sizes
}

/// Returns one batch of all the rows, or `None` if there are no batches. Each column of the parts is freed as soon as
/// it is copied, so the peak is little more than the result.
pub fn join(parts: Vec<RecordBatch>) -> Result<Option<RecordBatch>> {
    if parts.len() == 1 {
        return Ok(parts.into_iter().next());
    }
    let Some(fields) = parts.first().map(|first| first.schema_ref().fields().clone()) else {
        return Ok(None);
    };
    let rows = parts.iter().map(RecordBatch::num_rows).sum();
    let mut parts: Vec<_> = parts.into_iter().map(|part| part.into_parts().1.into_iter()).collect();
    let join_next_column = |_| {
        let pieces: Vec<ArrayRef> = parts.iter_mut().filter_map(Iterator::next).collect();
        Ok(fixed_width::join(&pieces)
            .map_or_else(|| concat(&pieces.iter().map(AsRef::as_ref).collect::<Vec<_>>()), Ok)?)
    };
    let columns = fields.iter().map(join_next_column).collect::<Result<_>>()?;
    from_columns(fields, columns, rows).map(Some)
}

/// Parses each column's values into its field's type.
pub fn from_text(fields: Fields, values: Vec<Vec<Option<String>>>) -> Result<RecordBatch> {
    let rows = values.first().map_or(0, Vec::len);
    let parse = |(field, texts): (&FieldRef, Vec<Option<String>>)| match field.data_type() {
        DataType::Null => Ok(new_null_array(&DataType::Null, rows)),
        target => Ok(arrow_cast::cast(&StringArray::from(texts), target)?),
    };
    let columns = fields.iter().zip(values).map(parse).collect::<Result<_>>()?;
    from_columns(fields, columns, rows)
}

#[cfg(test)]
mod tests {
    use arrow_array::types::Int32Type;
    use arrow_array::{Float32Array, Int32Array};
    use arrow_select::filter::filter_record_batch;

    use super::*;

    #[test]
    fn takes_mostly_empty_lists_as_arrow_does() {
        for seed in 0..100 {
            let mut random = fastrand::Rng::with_seed(seed);
            let list =
                |_| (random.u8(..9) > 0).then(|| vec![Some(random.i32(..)); random.usize(..12).saturating_sub(9)]);
            let lists: ArrayRef = Arc::new(ListArray::from_iter_primitive::<Int32Type, _, _>((0..60).map(list)));
            let lists = lists.slice(5, 50);
            let rows: UInt32Array = (0..seed).map(|_| (random.u8(..9) > 0).then(|| random.u32(..50))).collect();
            assert_eq!(
                &take_sparse_lists(lists.as_list(), &rows).unwrap(),
                &take(&lists, &rows, None).unwrap(),
                "seed {seed}"
            );
        }
    }

    #[test]
    fn filters_and_casts_as_arrow_does() {
        for seed in 0..300 {
            let mut random = fastrand::Rng::with_seed(seed);
            let count = random.usize(1..20);
            let drops_only_empty = random.bool();
            let lengths: Vec<_> = (0..count).map(|_| random.i32(-1..3)).collect();
            let lists =
                lengths.iter().map(|&length| (length >= 0).then(|| vec![Some(random.i32(..)); length as usize]));
            let lists: ArrayRef = Arc::new(ListArray::from_iter_primitive::<Int32Type, _, _>(lists));
            let mut number = |_| random.bool().then(|| random.i32(..));
            let whole: Int32Array = (0..count).map(&mut number).collect();
            let floats: Float32Array = (0..count).map(number).map(|whole| whole.map(|at| at as f32 / 7.0)).collect();
            let columns = [("lists", lists), ("whole", Arc::new(whole)), ("floats", Arc::new(floats))];
            let start = random.usize(..count);
            let rows = RecordBatch::try_from_iter(columns).unwrap().slice(start, count - start);

            let keeps = |&length: &i32| Some(random.bool() || drops_only_empty && length > 0);
            let flags: BooleanArray = lengths[start..].iter().map(keeps).collect();
            assert_eq!(filter_rows(&rows, &flags).unwrap(), filter_record_batch(&rows, &flags).unwrap(), "seed {seed}");
            for (values, target) in rows.columns()[1..].iter().zip([DataType::Int64, DataType::Float64]) {
                assert_eq!(&cast(values, &target).unwrap(), &arrow_cast::cast(values, &target).unwrap(), "seed {seed}");
            }
        }
    }
}
