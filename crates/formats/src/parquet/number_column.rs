//! The columns that our own decoder reads: numbers, lists of numbers, and nests of those.

use std::sync::Arc;

use arrow_array::types::{Float32Type, Float64Type, Int32Type, Int64Type};
use arrow_array::{ArrayRef, ListArray, StructArray};
use arrow_buffer::{NullBuffer, OffsetBuffer};
use arrow_schema::{DataType, FieldRef};
use lsdb_core::Result;
use lsdb_core::schema::retyped;
use parquet::basic::{Encoding, Repetition, Type};
use parquet::file::metadata::ColumnChunkMetaData;

use super::column_feed::Pages;
use super::damaged;
use super::data_page::Shape;
use super::number_leaf::{Leaf, NumberLeaf, Piece};
use super::runs::Runs;

struct Part {
    field: FieldRef,
    shape: Shape,
    leaf: Box<dyn Leaf>,
}

impl Part {
    fn new(field: &FieldRef, chunk: &ColumnChunkMetaData, pages: &Pages) -> Option<Self> {
        let column = chunk.column_descr();
        let is_list = matches!(field.data_type(), DataType::List(_));
        let has_old_levels = column.max_def_level() > 0 && !chunk.encodings_mask().is_set(Encoding::RLE);
        if has_old_levels || column.max_rep_level() != i16::from(is_list) {
            return None;
        }
        let present = u8::try_from(column.max_def_level()).ok().filter(|&level| is_list || level <= 1)?;
        let is_optional = column.self_type().get_basic_info().repetition() == Repetition::OPTIONAL;
        let shape = Shape { is_list, has_place: present.checked_sub(is_optional.into())?, present };
        let number = if let DataType::List(item) = field.data_type() { item } else { field };
        let start = match (number.data_type(), column.physical_type()) {
            (DataType::Int32, Type::INT32) => NumberLeaf::<Int32Type>::boxed,
            (DataType::Int64, Type::INT64) => NumberLeaf::<Int64Type>::boxed,
            (DataType::Float32, Type::FLOAT) => NumberLeaf::<Float32Type>::boxed,
            (DataType::Float64, Type::DOUBLE) => NumberLeaf::<Float64Type>::boxed,
            _ => return None,
        };
        Some(Self { field: field.clone(), shape, leaf: start(pages.clone(), shape) })
    }

    fn next(&mut self, wanted: &Runs, count: usize) -> Result<(ArrayRef, Vec<u8>)> {
        let Piece { values, lengths, levels } = self.leaf.next(wanted, count)?;
        let DataType::List(item) = self.field.data_type() else { return Ok((values, levels)) };
        let nulls = nulls_below(&levels, self.shape.has_place - 1);
        let lists = ListArray::try_new(item.clone(), OffsetBuffer::from_lengths(lengths), values, nulls);
        Ok((Arc::new(lists.map_err(damaged)?), levels))
    }
}

fn nulls_below(levels: &[u8], least: u8) -> Option<NullBuffer> {
    Some(levels.iter().map(|&level| level >= least).collect::<NullBuffer>()).filter(|nulls| nulls.null_count() > 0)
}

pub(super) struct NumberColumn {
    pub field: FieldRef,
    parts: Vec<Part>,
    /// The definition level from which a nest is not null.
    has_nest: u8,
}

impl NumberColumn {
    /// `leaves` are the column's wanted ones, each with its place among all that it has. Nothing for a
    /// column that is left to the library.
    pub fn new(field: &FieldRef, leaves: &[(usize, &ColumnChunkMetaData, &Pages)]) -> Option<Self> {
        let DataType::Struct(children) = field.data_type() else {
            let &[(_, chunk, pages)] = leaves else { return None };
            let parts = vec![Part::new(field, chunk, pages)?];
            return Some(Self { field: field.clone(), parts, has_nest: 0 });
        };
        let is_one_leaf =
            |child: &FieldRef| matches!(child.data_type(), DataType::List(item) if !item.data_type().is_nested());
        children.iter().all(is_one_leaf).then_some(())?;
        let parts = leaves.iter().map(|&(at, chunk, pages)| Part::new(children.get(at)?, chunk, pages));
        let parts = parts.collect::<Option<Vec<_>>>()?;
        let narrowed = DataType::Struct(parts.iter().map(|part| part.field.clone()).collect());
        Some(Self { field: Arc::new(retyped(field, narrowed)), parts, has_nest: field.is_nullable().into() })
    }

    pub fn next(&mut self, wanted: &Runs, count: usize) -> Result<ArrayRef> {
        let pieces = self.parts.iter_mut().map(|part| part.next(wanted, count));
        let (mut arrays, levels): (Vec<_>, Vec<_>) = pieces.collect::<Result<_>>()?;
        let DataType::Struct(children) = self.field.data_type() else { return Ok(arrays.remove(0)) };
        let nulls = nulls_below(&levels[0], self.has_nest);
        Ok(Arc::new(StructArray::try_new(children.clone(), arrays, nulls).map_err(damaged)?))
    }
}
