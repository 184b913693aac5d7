//! The rows of one other catalog that lie within the radius of each primary.

use std::ops::Range;

use arrow_array::{Array, RecordBatch};

use super::model::{Model, usable};
use crate::crossmatch::{Criteria, Matcher, Pairs, Probes};
use crate::positions::uncertainty::{Covariance, Errors};
use crate::positions::{Positions, floats, identity};
use crate::{Result, batch};

#[derive(Clone, Copy, Debug)]
pub struct Candidate {
    /// With `ordinal`, this says which row of its catalog it is.
    pub index: u64,
    pub ordinal: u32,
    pub position: (f64, f64),
    /// From its primary, in arcseconds.
    pub separation: f64,
    pub covariance: Covariance,
    /// The logarithm of the product of its biases.
    pub ln_bias: f64,
}

/// A row that is near several primaries is here once for each.
pub struct Candidates {
    pub list: Vec<Candidate>,
    /// For each candidate, its value in each prior's column.
    pub values: Vec<f64>,
    /// Laid end to end, these have a row for each candidate.
    pub rows: Vec<RecordBatch>,
    /// Each primary's part of the list, in the catalog's order.
    spans: Vec<Range<usize>>,
    pub bytes: usize,
}

impl Candidates {
    pub fn new(primaries: usize) -> Self {
        Self { list: Vec::new(), values: Vec::new(), rows: Vec::new(), spans: vec![0..0; primaries], bytes: 0 }
    }

    pub fn of(&self, primary: usize) -> Range<usize> {
        self.spans[primary].clone()
    }

    /// `primaries` has the row number of each probe. Returns false if the candidates would take over `room` bytes.
    pub fn add(
        &mut self,
        model: &Model,
        other: usize,
        primaries: &[u32],
        probes: &Probes,
        nearby: &RecordBatch,
        room: usize,
    ) -> Result<bool> {
        let other = &model.others[other];
        let positions = Positions::of(nearby, &other.errors.coordinates)?;
        let each_bytes = batch::byte_size(nearby) / nearby.num_rows().max(1) + size_of::<Candidate>();
        let most = room / each_bytes;
        let radius_arcsec = model.radius_arcsec;
        let criteria = Criteria { n_neighbors: u32::MAX, radius_arcsec, min_radius_arcsec: 0.0, keep_unmatched: false };
        let mut pairs = Pairs::default();
        Matcher::new(positions.clone(), criteria).match_rows(probes, 0, most + 1, &mut pairs)?;
        if pairs.left.len() > most {
            return Ok(false);
        }

        let errors = Errors::new(nearby, &other.errors)?;
        let columns = other.priors.iter().map(|prior| floats(nearby, &prior.column)).collect::<Result<Vec<_>>>()?;
        // Only a prior's learning tells rows apart.
        let ordinals = (!columns.is_empty()).then(|| identity::ordinals(&positions.index));
        let mut taken: Vec<u32> = Vec::with_capacity(pairs.left.len());
        let mut found: Vec<(u64, u32, u64)> = Vec::new();
        self.list.reserve_exact(pairs.left.len());
        for own in pairs.left.chunk_by(|a, b| a == b) {
            let entry = |pair: usize| {
                let row = pairs.right[pair];
                (positions.index[row as usize], row, pairs.distance[pair].to_bits())
            };
            found.clear();
            found.extend((taken.len()..taken.len() + own.len()).map(entry));
            found.sort_unstable();
            self.spans[primaries[own[0] as usize] as usize] = self.list.len()..self.list.len() + own.len();
            for &(index, row, separation) in &found {
                taken.push(row);
                let row = row as usize;
                let mut ln_bias = 0.0;
                for (prior, column) in other.priors.iter().zip(&columns) {
                    let value = usable(column.is_valid(row).then(|| column.value(row)), model.is_nway);
                    ln_bias += prior.bias(value).ln();
                    self.values.push(value);
                }
                self.list.push(Candidate {
                    index,
                    ordinal: ordinals.as_ref().map_or(0, |ordinals| ordinals[row]),
                    position: positions.at(row),
                    separation: f64::from_bits(separation),
                    covariance: errors.at(row)?,
                    ln_bias,
                });
            }
        }
        self.bytes += taken.len() * each_bytes;
        self.rows.push(batch::take_rows(nearby, &taken.into())?);
        Ok(true)
    }

    /// Makes one batch of the rows, and returns the bytes of an average one.
    pub fn join_rows(&mut self) -> Result<usize> {
        self.rows = batch::join(std::mem::take(&mut self.rows))?.into_iter().collect();
        Ok(self.bytes / self.list.len().max(1))
    }
}
