//! Row-wise changes to a batch, described as plain data. Frames and catalogs both run these.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, RecordBatch, StructArray};
use arrow_buffer::OffsetBuffer;
use arrow_schema::{DataType, Field, Fields};
use serde::Deserialize;

use crate::conform::{conform, conform_batch};
use crate::curves::{Binning, CurveColumns, FeatureRequest, with_bins, with_features};
use crate::expression::{Instruction, Layer, evaluate, evaluate_mask};
use crate::nest::Reduction;
use crate::periodogram::{Search, with_periods};
use crate::positions::declared::{AngleSource, in_icrs, with_angle};
use crate::positions::frames::Frame;
use crate::positions::{CoordinateColumns, with_good_positions};
use crate::range_index::RangeIndex;
use crate::schema::{Column, FRAME, UNIT, canonical, canonical_unnested, element, list_item, retyped, to_fields};
use crate::table::Ordering;
use crate::{Error, Result, batch, missing, nest};

#[derive(Clone, Debug, Deserialize)]
#[serde(tag = "do", rename_all = "camelCase", rename_all_fields = "camelCase")]
pub enum Step {
    /// Picks columns and sub-columns by name, converting them exactly.
    Select {
        columns: Vec<Column>,
    },
    /// Gives the columns and sub-columns these names, in order.
    Rename {
        columns: Vec<Column>,
    },
    /// Brings types from elsewhere to their form in memory.
    Canonicalise {
        reject_nesting: Vec<String>,
    },
    /// Adds the index that pandas' metadata may describe. The batch starts at `first_row` of a table of `table_rows`.
    RangeIndex {
        pandas_metadata: String,
        first_row: u64,
        table_rows: u64,
    },
    /// Keeps rows, or the elements of the nest that the condition is on.
    Filter {
        code: Vec<Instruction>,
    },
    Assign {
        nest: Option<String>,
        name: String,
        code: Vec<Instruction>,
    },
    /// Gives just the values, which for a nest are one for each element.
    Evaluate {
        name: String,
        code: Vec<Instruction>,
    },
    SortElements {
        nest: String,
        ordering: Ordering,
    },
    Pack {
        name: String,
        lists: Vec<String>,
    },
    Explode {
        columns: Vec<String>,
        keep_empty: bool,
    },
    Periods {
        curves: CurveColumns,
        search: Search,
    },
    Features {
        curves: CurveColumns,
        request: FeatureRequest,
    },
    Bins {
        curves: CurveColumns,
        binning: Binning,
    },
    /// Reduces the whole of each column to one row.
    Total {
        reduction: Reduction,
    },
    /// Makes a column null where its mask is true.
    Mask {
        column: String,
        mask: String,
    },
    /// Makes null every value that equals a marker.
    Unmark {
        markers: Vec<String>,
    },
    /// Makes a column of degrees.
    Angle(AngleSource),
    ToIcrs {
        coordinates: CoordinateColumns,
        frame: Frame,
    },
    DropBadPositions {
        coordinates: CoordinateColumns,
    },
}

/// Replaces the column of that name, or adds one at the end.
pub fn with_column(rows: &RecordBatch, name: &str, values: ArrayRef) -> Result<RecordBatch> {
    let mut fields = rows.schema_ref().fields().to_vec();
    let mut columns = rows.columns().to_vec();
    match rows.schema_ref().index_of(name) {
        Ok(at) => (fields[at], columns[at]) = (Arc::new(retyped(&fields[at], values.data_type().clone())), values),
        Err(_) => {
            fields.push(Arc::new(Field::new(name, values.data_type().clone(), true)));
            columns.push(values);
        }
    }
    batch::from_columns(fields, columns, rows.num_rows())
}

/// Says whether an expression gives values of the column `name` on their old scale: chosen, filled or shifted.
fn keeps_unit(code: &[Instruction], name: &str) -> bool {
    const KEEPING: [&str; 22] = [
        "fillna", "where", "isna", "notna", "isnan", "isfinite", "abs", "negate", "round", "astype", "+", "-", "%",
        "==", "!=", "<", "<=", ">", ">=", "and", "or", "not",
    ];
    let reads_itself = |instruction: &Instruction| matches!(instruction, Instruction::Column { name: own } | Instruction::SubColumn { name: own, .. } if own == name);
    let rescales = |instruction: &Instruction| matches!(instruction, Instruction::Call { name, .. } if !KEEPING.contains(&name.as_str()));
    code.iter().any(reads_itself) && !code.iter().any(rescales)
}

/// Does what [`with_column`] does, but a column that the code converts by hand loses the unit and frame that it
/// declared.
fn assigned(rows: &RecordBatch, name: &str, code: &[Instruction], values: ArrayRef) -> Result<RecordBatch> {
    let (schema, columns, count) = with_column(rows, name, values)?.into_parts();
    let mut fields = schema.fields().to_vec();
    if !keeps_unit(code, name) {
        let field = Arc::make_mut(&mut fields[schema.index_of(name)?]);
        field.metadata_mut().retain(|key, _| key != UNIT && key != FRAME);
    }
    batch::from_columns(fields, columns, count)
}

fn filter(rows: &RecordBatch, code: &[Instruction]) -> Result<RecordBatch> {
    match evaluate_mask(code, rows)? {
        (mask, Layer::Elements { nest, offsets }) => {
            with_column(rows, &nest, Arc::new(nest::filter_elements(&offsets, &nest::elements(rows, &nest)?.1, &mask)?))
        }
        (mask, _) => batch::filter_rows(rows, &mask),
    }
}

fn assign_sub_column(rows: &RecordBatch, nest: &str, name: &str, code: &[Instruction]) -> Result<RecordBatch> {
    let value = evaluate(code, rows)?;
    let (offsets, elements, shape_from) = match &value.layer {
        _ if rows.column_by_name(nest).is_some() => {
            nest::elements(rows, nest).map(|(offsets, elements)| (offsets, elements, nest.to_owned()))?
        }
        Layer::Elements { nest, offsets } => {
            (offsets.clone(), StructArray::new_empty_fields(value.values.len(), None), nest.clone())
        }
        _ => {
            return Err(Error::argument("a new nest needs a value for each element of an existing one").in_column(nest));
        }
    };
    let values = value.spread_over(&Layer::Elements { nest: nest.to_owned(), offsets: offsets.clone() })?.values;
    let elements = StructArray::from(assigned(&RecordBatch::from(elements), name, code, values)?);
    let nulls = batch::column(rows, &shape_from)?.nulls().cloned();
    with_column(rows, nest, Arc::new(nest::assemble(offsets, Arc::new(elements), nulls)?))
}

fn pack(rows: &RecordBatch, name: &str, names: &[String]) -> Result<RecordBatch> {
    let mut fields = Vec::new();
    let mut lists = Vec::new();
    for name in names {
        let field = rows.schema_ref().field(batch::position_of(rows, name)?);
        let item = list_item(field.data_type())
            .ok_or_else(|| Error::argument("only list columns can be nested").in_column(name))?;
        lists.push(conform(batch::column(rows, name)?, &DataType::List(element(item.data_type().clone())))?);
        fields.push(retyped(field, item.data_type().clone()));
    }
    let packed = nest::pack(&fields.into(), &lists, None).map_err(|error| error.in_column(name))?;
    let others =
        rows.schema_ref().fields().iter().map(|field| field.name().clone()).filter(|name| !names.contains(name));
    with_column(&batch::select(rows, &others.collect::<Vec<_>>())?, name, Arc::new(packed))
}

fn rename(rows: &RecordBatch, fields: Fields) -> Result<RecordBatch> {
    let rename = |(field, values): (&Arc<Field>, &ArrayRef)| match nest::sub_columns(field.data_type()) {
        Some(sub_columns) if field.data_type() != values.data_type() => {
            let (_, offsets, elements, nulls) = values.as_list::<i32>().clone().into_parts();
            let elements = StructArray::try_new(sub_columns.clone(), elements.as_struct().columns().to_vec(), None)?;
            Ok(Arc::new(nest::assemble(offsets, Arc::new(elements), nulls)?) as ArrayRef)
        }
        _ => Ok(values.clone()),
    };
    let columns = fields.iter().zip(rows.columns()).map(rename).collect::<Result<_>>()?;
    batch::from_columns(fields, columns, rows.num_rows())
}

fn total(rows: &RecordBatch, reduction: Reduction) -> Result<RecordBatch> {
    let everything = OffsetBuffer::from_lengths([rows.num_rows()]);
    let reduce = |(field, values): (&Arc<Field>, &ArrayRef)| {
        let reduced = nest::reduce(reduction, std::slice::from_ref(values), &everything);
        reduced
            .map(|value| (retyped(field, value.data_type().clone()), value))
            .map_err(|error| Error { row: None, ..error.in_column(field.name()) })
    };
    let (fields, columns): (Vec<_>, _) =
        rows.schema_ref().fields().iter().zip(rows.columns()).map(reduce).collect::<Result<_>>()?;
    batch::from_columns(fields, columns, 1)
}

impl Step {
    pub fn apply(&self, rows: &RecordBatch) -> Result<RecordBatch> {
        match self {
            Self::Select { columns } => conform_batch(rows, &to_fields(columns)?),
            Self::Rename { columns } => rename(rows, to_fields(columns)?),
            Self::Canonicalise { reject_nesting } => {
                let convert = |field: &Arc<Field>| {
                    if reject_nesting.contains(field.name()) { canonical_unnested(field) } else { canonical(field) }
                };
                conform_batch(rows, &rows.schema_ref().fields().iter().map(convert).collect())
            }
            Self::RangeIndex { pandas_metadata, first_row, table_rows } => {
                match RangeIndex::find(pandas_metadata, rows.schema_ref().fields(), *table_rows) {
                    Some(index) => index.append_to(rows, (*first_row..).take(rows.num_rows())),
                    None => Ok(rows.clone()),
                }
            }
            Self::Filter { code } => filter(rows, code),
            Self::Assign { nest: Some(nest), name, code } => assign_sub_column(rows, nest, name, code),
            Self::Assign { nest: None, name, code } => {
                assigned(rows, name, code, evaluate(code, rows)?.spread_over(&Layer::Rows(rows.num_rows()))?.values)
            }
            Self::Evaluate { name, code } => {
                Ok(RecordBatch::try_from_iter_with_nullable([(name, evaluate(code, rows)?.values, true)])?)
            }
            Self::SortElements { nest, ordering } => {
                let (offsets, elements) = nest::elements(rows, nest)?;
                with_column(rows, nest, Arc::new(nest::sort_elements(offsets, &elements, ordering)?))
            }
            Self::Pack { name, lists } => pack(rows, name, lists),
            Self::Explode { columns, keep_empty } => nest::explode(rows, columns, *keep_empty),
            Self::Periods { curves, search } => with_periods(rows, curves, search),
            Self::Features { curves, request } => with_features(rows, curves, request),
            Self::Bins { curves, binning } => with_bins(rows, curves, binning),
            Self::Total { reduction } => total(rows, *reduction),
            Self::Mask { column, mask } => missing::apply_mask(rows, column, mask),
            Self::Unmark { markers } => missing::apply_markers(rows, markers),
            Self::Angle(source) => with_angle(rows, source),
            Self::ToIcrs { coordinates, frame } => in_icrs(rows, coordinates, *frame),
            Self::DropBadPositions { coordinates } => with_good_positions(rows, coordinates),
        }
    }
}

pub fn apply_all(steps: &[Step], rows: &RecordBatch) -> Result<RecordBatch> {
    steps.iter().try_fold(rows.clone(), |rows, step| step.apply(&rows))
}
