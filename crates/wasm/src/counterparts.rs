use lsdb_core::counterparts::learning::{self, Tally};
use lsdb_core::counterparts::{self, Output, completeness, density};
use lsdb_core::positions::Positions;
use wasm_bindgen::prelude::*;

use crate::batch::Batch;
use crate::crossmatch::Probes;
use crate::failure::{Outcome, from_json, to_json};

#[wasm_bindgen(js_name = numberedRows)]
pub fn numbered_rows(rows: &Batch) -> Outcome<Batch> {
    Ok(Batch(counterparts::numbered(&rows.0)?))
}

#[wasm_bindgen]
pub struct Densities(density::Densities);

#[wasm_bindgen]
impl Densities {
    #[wasm_bindgen(constructor)]
    pub fn new(rows: usize, horizon_arcsec: f64) -> Densities {
        Self(density::Densities::new(rows, horizon_arcsec))
    }

    pub fn waiting(&self, numbered: &Batch) -> Outcome<Batch> {
        Ok(Batch(self.0.waiting(&numbered.0)?))
    }

    pub fn measure(&mut self, piece: &Batch, probes: &Probes, nearby: &Batch, coordinates: &str) -> Outcome<()> {
        Ok(self.0.measure(&piece.0, &probes.0, &Positions::of(&nearby.0, &from_json(coordinates)?)?)?)
    }

    #[wasm_bindgen(js_name = addedTo)]
    pub fn added_to(&self, rows: &Batch, density: &str, covered: &str) -> Outcome<Batch> {
        Ok(Batch(self.0.added_to(&rows.0, [density, covered])?))
    }
}

#[wasm_bindgen]
pub struct CounterpartGroups(counterparts::Groups);

#[wasm_bindgen]
impl CounterpartGroups {
    #[wasm_bindgen(constructor)]
    pub fn new(rows: &Batch, probes: &Probes, model: &str, room_bytes: usize) -> Outcome<CounterpartGroups> {
        Ok(Self(counterparts::Groups::new(&rows.0, &probes.0, from_json(model)?, room_bytes)?))
    }

    #[wasm_bindgen(js_name = addCandidates)]
    pub fn add_candidates(&mut self, other: usize, piece: &Batch, probes: &Probes, nearby: &Batch) -> Outcome<bool> {
        Ok(self.0.add_candidates(other, &piece.0, &probes.0, &nearby.0)?)
    }

    pub fn crowding(&self, row: usize) -> Outcome<String> {
        Ok(self.0.crowding(row)?)
    }

    #[wasm_bindgen(js_name = nextBatch)]
    pub fn next_batch(&mut self, outputs: &str, batch_bytes: usize) -> Outcome<Option<Batch>> {
        Ok(self.0.next_batch(&from_json::<Vec<Output>>(outputs)?, batch_bytes)?.map(Batch))
    }

    pub fn records(&self) -> Outcome<Vec<f64>> {
        Ok(self.0.records()?)
    }

    pub fn sightings(&self, other: usize, prior: usize, rule: &str) -> Outcome<Vec<u64>> {
        Ok(self.0.sightings(other, prior, from_json(rule)?)?.into_flattened())
    }
}

#[wasm_bindgen(js_name = summariseRecords)]
pub fn summarise_records(records: &[f64], others: usize, radius_arcsec: f64) -> Outcome<String> {
    to_json(&completeness::summarise(records, others, radius_arcsec))
}

/// Returns the tally's least and greatest values, and then its weights.
#[wasm_bindgen(js_name = tallyColumn)]
pub fn tally_column(rows: &Batch, column: &str, edges: &[f64], excluded: &[u64], is_nway: bool) -> Outcome<Vec<f64>> {
    let Tally { weights, least, most } = Tally::of(&rows.0, column, edges, excluded.as_chunks().0, is_nway)?;
    Ok([vec![least, most], weights].concat())
}

#[wasm_bindgen]
pub struct SelectedSample(learning::Selected);

#[wasm_bindgen]
impl SelectedSample {
    #[wasm_bindgen(constructor)]
    pub fn new(sightings: &[u64]) -> SelectedSample {
        Self(learning::Selected::new(sightings.as_chunks().0.to_vec()))
    }

    #[wasm_bindgen(getter)]
    pub fn count(&self) -> usize {
        self.0.count()
    }

    pub fn edges(&self) -> Vec<f64> {
        self.0.edges.clone()
    }

    /// Returns each row's index and then its ordinal.
    pub fn excluded(&self) -> Vec<u64> {
        self.0.excluded.as_flattened().to_vec()
    }

    pub fn bins(&self, weights: Vec<f64>, least: f64, most: f64) -> Outcome<String> {
        to_json(&self.0.bins(&Tally { weights, least, most }))
    }
}
