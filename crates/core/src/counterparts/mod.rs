//! The probabilistic match of Budavári & Szalay (2008) and Salvato et al. (2018).
//!
//! An association is a primary row with, for each other catalog, one row or none. A primary's associations are its group.

mod bayes;
mod candidates;
pub mod completeness;
pub mod density;
mod group;
pub mod learning;
mod model;
mod output;
mod shared;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::UInt32Type;
use arrow_array::{RecordBatch, UInt32Array};

use candidates::Candidates;
use group::{Associations, Primary, Scorer};
pub use model::Model;
pub use output::Output;

use crate::crossmatch::Probes;
use crate::positions::Positions;
use crate::positions::uncertainty::{Covariance, Errors, Quantities};
use crate::steps::with_column;
use crate::{Error, Result, batch};

const ROW_COLUMN: &str = "_healpix_29 row";

/// Adds each row's number, so that it is still known after the rows are sorted and searched in pieces.
pub fn numbered(rows: &RecordBatch) -> Result<RecordBatch> {
    with_column(rows, ROW_COLUMN, Arc::new(UInt32Array::from_iter_values(0..rows.num_rows() as u32)))
}

fn row_numbers(numbered: &RecordBatch) -> Result<&[u32]> {
    Ok(batch::column(numbered, ROW_COLUMN)?.as_primitive::<UInt32Type>().values())
}

/// Some primaries, with the candidates that have been found for them.
pub struct Groups {
    model: Model,
    rows: RecordBatch,
    positions: Positions,
    errors: Vec<Covariance>,
    /// These two have an entry for each other catalog.
    densities: Vec<Quantities>,
    candidates: Vec<Candidates>,
    /// The most that the candidates may take, and also the most that one group may.
    room_bytes: usize,
    next_primary: usize,
    /// Associations that are scored, of which those before `given` have been given out.
    scored: Associations,
    given: usize,
}

impl Groups {
    pub fn new(rows: &RecordBatch, probes: &Probes, model: Model, room_bytes: usize) -> Result<Self> {
        Ok(Self {
            rows: rows.clone(),
            positions: probes.positions.clone(),
            errors: Errors::new(rows, &model.primary)?.all()?,
            densities: model.others.iter().map(|other| other.density.read(rows)).collect::<Result<_>>()?,
            candidates: model.others.iter().map(|_| Candidates::new(rows.num_rows())).collect(),
            room_bytes,
            next_primary: 0,
            scored: Associations::default(),
            given: 0,
            model,
        })
    }

    /// Finds the candidates in one other catalog for some of the [`numbered`] primaries. Returns false if they do not
    /// fit, after which these groups are of no use.
    pub fn add_candidates(
        &mut self,
        other: usize,
        piece: &RecordBatch,
        probes: &Probes,
        nearby: &RecordBatch,
    ) -> Result<bool> {
        let used: usize = self.candidates.iter().map(|own| own.bytes).sum();
        let room = self.room_bytes.saturating_sub(used);
        self.candidates[other].add(&self.model, other, row_numbers(piece)?, probes, nearby, room)
    }

    /// Says why a primary's candidates are refused.
    pub fn crowding(&self, row: usize) -> Result<String> {
        let place = self.model.primary.describe_row(&self.rows, row)?;
        Ok(format!("{place} has too many candidates within {}″", self.model.radius_arcsec))
    }

    /// Returns each other catalog's rows in a square degree at a primary.
    fn densities_at(&self, row: usize) -> Result<Vec<f64>> {
        let least = self.model.shared_per_deg2.unwrap_or(0.0);
        let check = |(values, other): (&Quantities, &model::Other)| {
            let density = values.at(row);
            if density > least && density.is_finite() {
                return Ok(density);
            }
            let place = self.model.primary.describe_row(&self.rows, row)?;
            let name = &other.errors.catalog;
            let reason =
                format!("at {place} the density of \"{name}\" is {density}, but must be above {least} per deg²");
            Err(Error { column: other.density.column.clone(), ..Error::data(reason) })
        };
        self.densities.iter().zip(&self.model.others).map(check).collect()
    }

    /// Adds a primary's group to `into`. The only argument error is a group that is too large.
    fn score(&self, row: usize, into: &mut Associations) -> Result<()> {
        let primary = Primary { row, position: self.positions.at(row), covariance: self.errors[row] };
        let scorer = Scorer::new(&self.model, primary, &self.candidates, self.densities_at(row)?);
        let most = self.room_bytes / Associations::row_bytes(self.candidates.len());
        if scorer.add_group(most, into) {
            return Ok(());
        }
        let counts: Vec<_> = self.candidates.iter().map(|own| own.of(row).len().to_string()).collect();
        Err(Error::argument(format!("{} ({}) to weigh every combination", self.crowding(row)?, counts.join(" × "))))
    }

    /// Gives `visit` each primary's row number and group in turn.
    fn each_group(&self, visit: &mut dyn FnMut(usize, &Associations) -> Result<()>) -> Result<()> {
        let mut group = Associations::default();
        for row in 0..self.rows.num_rows() {
            group.clear();
            self.score(row, &mut group)?;
            visit(row, &group)?;
        }
        Ok(())
    }

    /// Returns about `batch_bytes` more of the result, or `None` at its end.
    pub fn next_batch(&mut self, outputs: &[Output], batch_bytes: usize) -> Result<Option<RecordBatch>> {
        let mut row_bytes = batch::byte_size(&self.rows) / self.rows.num_rows().max(1);
        for candidates in &mut self.candidates {
            row_bytes += candidates.join_rows()?;
        }
        let wanted = (batch_bytes / (row_bytes + Associations::row_bytes(self.candidates.len()))).max(1);
        loop {
            if self.given == self.scored.rows.len() {
                let mut scored = std::mem::take(&mut self.scored);
                scored.clear();
                while scored.rows.len() < wanted && self.next_primary < self.rows.num_rows() {
                    self.score(self.next_primary, &mut scored)?;
                    self.next_primary += 1;
                }
                self.scored = scored;
                self.given = 0;
            }
            let next = self.given..self.scored.rows.len().min(self.given + wanted);
            if next.is_empty() {
                return Ok(None);
            }
            self.given = next.end;
            let kept: Vec<usize> = next.filter(|&at| self.scored.rows[at].p_i >= self.model.min_p_i).collect();
            if !kept.is_empty() {
                return output::assemble(self, &kept, outputs).map(Some);
            }
        }
    }
}
