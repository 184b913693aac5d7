//! Turns associations into the rows of the result.

use std::f64::consts::LN_10;
use std::sync::Arc;

use arrow_array::{Array, ArrayRef, Float64Array, Int32Array, RecordBatch, UInt32Array};
use arrow_buffer::NullBuffer;
use arrow_schema::Field;
use serde::Deserialize;

use super::Groups;
use super::group::{Association, pair_number};
use crate::table::NO_ROW;
use crate::{Result, batch};

#[derive(Clone, Debug, Deserialize)]
pub struct Output {
    name: String,
    from: Source,
}

/// Catalogs are numbered from the primary's 0.
#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Source {
    /// A catalog and its column.
    Column(usize, String),
    /// A later catalog and an earlier one.
    Separation(usize, usize),
    /// A catalog and its prior.
    Bias(usize, usize),
    SeparationMax,
    Ncat,
    DistBayesfactor,
    DistBayesfactorCorrected,
    DistPost,
    PSingle,
    PAny,
    PI,
    MatchFlag,
}

fn nulls_unless(is_valid: impl Iterator<Item = bool>) -> Option<NullBuffer> {
    Some(is_valid.collect::<NullBuffer>()).filter(|nulls| nulls.null_count() > 0)
}

/// `kept` has places among the scored associations.
pub(super) fn assemble(groups: &Groups, kept: &[usize], outputs: &[Output]) -> Result<RecordBatch> {
    let Groups { scored, candidates, model, .. } = groups;
    let others = candidates.len();
    let member = |at: usize, catalog: usize| match catalog {
        0 => scored.rows[at].primary,
        _ => scored.members[at * others + catalog - 1],
    };
    let members_of = |catalog: usize| {
        let rows = || kept.iter().map(|&at| member(at, catalog));
        let present = rows().map(|row| if row == NO_ROW { 0 } else { row }).collect();
        UInt32Array::new(present, nulls_unless(rows().map(|row| row != NO_ROW)))
    };
    let members: Vec<UInt32Array> = (0..=others).map(members_of).collect();
    let floats = |value: &dyn Fn(usize) -> f64| -> ArrayRef {
        let values: Vec<f64> = kept.iter().map(|&at| value(at)).collect();
        let nulls = nulls_unless(values.iter().map(|value| !value.is_nan()));
        Arc::new(Float64Array::new(values.into(), nulls))
    };
    let scores = |score: fn(&Association) -> f64| floats(&|at| score(&scored.rows[at]));
    let integers = |value: fn(&Association) -> i32| -> ArrayRef {
        Arc::new(Int32Array::from_iter_values(kept.iter().map(|&at| value(&scored.rows[at]))))
    };
    let mut fields = Vec::new();
    let mut columns = Vec::new();
    for Output { name, from } in outputs {
        let mut carried = None;
        let values = match *from {
            Source::Column(catalog, ref column) => {
                let rows = if catalog == 0 { &groups.rows } else { &candidates[catalog - 1].rows[0] };
                let position = batch::position_of(rows, column)?;
                carried = Some(rows.schema_ref().field(position).clone().with_name(name).with_nullable(true));
                batch::take_values(rows.column(position), &members[catalog])?
            }
            Source::Separation(later, earlier) => {
                floats(&|at| scored.separations[at * pair_number(others + 1, 0) + pair_number(later, earlier)])
            }
            Source::Bias(catalog, prior) => {
                let priors = &model.others[catalog - 1].priors;
                floats(&|at| match member(at, catalog) {
                    NO_ROW => 1.0,
                    row => priors[prior].bias(candidates[catalog - 1].values[row as usize * priors.len() + prior]),
                })
            }
            Source::SeparationMax => scores(|row| row.separation_max),
            Source::Ncat => integers(|row| 1 + row.pattern.count_ones() as i32),
            Source::DistBayesfactor => scores(|row| row.ln_bayes / LN_10),
            Source::DistBayesfactorCorrected => scores(|row| (row.ln_bayes + row.ln_correction) / LN_10),
            Source::DistPost => scores(Association::dist_post),
            Source::PSingle => scores(Association::p_single),
            Source::PAny => scores(|row| row.p_any),
            Source::PI => scores(|row| row.p_i),
            Source::MatchFlag => integers(|row| row.flag),
        };
        fields.push(carried.unwrap_or_else(|| Field::new(name, values.data_type().clone(), true)));
        columns.push(values);
    }
    batch::from_columns(fields, columns, kept.len())
}
