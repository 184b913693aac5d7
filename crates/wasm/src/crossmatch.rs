use std::rc::Rc;

use lsdb_core::crossmatch::{self, friends};
use lsdb_core::healpix;
use lsdb_core::pairing::{self, AsOf, ByChiSquare, EqualKeys, Keep, Layout, MatchSpec, Nearest, PairSource};
use lsdb_core::positions::Positions;
use wasm_bindgen::prelude::*;

use crate::batch::Batch;
use crate::failure::{Outcome, from_json};

#[wasm_bindgen]
pub struct Probes(pub(crate) crossmatch::Probes);

#[wasm_bindgen]
impl Probes {
    #[wasm_bindgen(constructor)]
    pub fn new(rows: &Batch, spec: &str) -> Outcome<Probes> {
        Ok(Self(crossmatch::Probes::new(&rows.0, &from_json(spec)?)?))
    }

    #[wasm_bindgen(getter)]
    pub fn count(&self) -> usize {
        self.0.positions.len()
    }

    #[wasm_bindgen(getter, js_name = largestRadius)]
    pub fn largest_radius(&self) -> f64 {
        self.0.largest_radius
    }

    #[wasm_bindgen(getter, js_name = largestShift)]
    pub fn largest_shift(&self) -> f64 {
        self.0.largest_shift
    }

    /// Index ranges that hold every row within `arcsec` of a probe.
    pub fn cover(&self, arcsec: f64) -> Vec<u64> {
        healpix::cover_near(&self.0.positions.index, crossmatch::reach(arcsec)).0
    }

    /// The same with far less to spare, and with a few ranges for each probe.
    #[wasm_bindgen(js_name = tightCover)]
    pub fn tight_cover(&self, arcsec: f64) -> Vec<u64> {
        healpix::tight_cover(&self.0.positions.index, &self.0.positions.dec, crossmatch::reach(arcsec)).0
    }
}

/// The right rows of a join, ready to be looked up by their keys.
#[wasm_bindgen]
pub struct HashTable(Rc<pairing::HashTable>);

#[wasm_bindgen]
impl HashTable {
    #[wasm_bindgen(constructor)]
    pub fn new(rows: &Batch, keys: Vec<String>) -> Outcome<HashTable> {
        Ok(Self(Rc::new(pairing::HashTable::new(rows.0.clone(), &keys)?)))
    }
}

#[wasm_bindgen]
pub struct Pairing(pairing::Pairing);

fn pair_up(left: &Batch, right: &Batch, layout: Layout, source: impl PairSource + 'static) -> Outcome<Pairing> {
    Ok(Pairing(pairing::Pairing::new(left.0.clone(), right.0.clone(), layout, Box::new(source))))
}

#[wasm_bindgen]
impl Pairing {
    /// Frees `rivals`.
    pub fn nearest(
        left: &Batch,
        probes: &Probes,
        right: &Batch,
        rivals: Option<Batch>,
        spec: &str,
        layout: &str,
    ) -> Outcome<Pairing> {
        let spec: MatchSpec = from_json(spec)?;
        let layout: Layout = from_json(layout)?;
        if let Some(errors) = &spec.chi_square {
            return pair_up(
                left,
                right,
                layout,
                ByChiSquare::new(probes.0.clone(), [&left.0, &right.0], &spec, errors)?,
            );
        }
        let source = Nearest::new(
            probes.0.clone(),
            &right.0,
            rivals.as_ref().map(|rivals| &rivals.0),
            &spec,
            layout.keep != Keep::Matched,
        )?;
        pair_up(left, right, layout, source)
    }

    #[wasm_bindgen(js_name = byKeys)]
    pub fn by_keys(left: &Batch, left_on: Vec<String>, right: &HashTable, layout: &str) -> Outcome<Pairing> {
        let rows = Batch(right.0.rows.clone());
        pair_up(left, &rows, from_json(layout)?, EqualKeys::new(&left.0, &left_on, right.0.clone())?)
    }

    #[wasm_bindgen(js_name = asOf)]
    pub fn as_of(left: &Batch, right: &Batch, direction: &str, layout: &str) -> Outcome<Pairing> {
        pair_up(left, right, from_json(layout)?, AsOf::new(&left.0, &right.0, from_json(direction)?)?)
    }

    #[wasm_bindgen(js_name = nextBatch)]
    pub fn next_batch(&mut self) -> Outcome<Option<Batch>> {
        Ok(self.0.next_batch()?.map(Batch))
    }
}

/// How far apart the stored indexes of two matching rows can lie.
#[wasm_bindgen]
pub fn reach(radius_arcsec: f64) -> f64 {
    crossmatch::reach(radius_arcsec)
}

#[wasm_bindgen]
pub struct LocalGroups(friends::LocalGroups);

#[wasm_bindgen]
impl LocalGroups {
    #[wasm_bindgen(constructor)]
    pub fn new(rows: &Batch, coordinates: &str, radius_arcsec: f64) -> Outcome<LocalGroups> {
        Ok(Self(friends::LocalGroups::new(&Positions::of(&rows.0, &from_json(coordinates)?)?, radius_arcsec)))
    }

    pub fn crossings(&self, outside: &Batch, coordinates: &str) -> Outcome<Vec<u64>> {
        let crossings = self.0.crossings(&Positions::of(&outside.0, &from_json(coordinates)?)?);
        Ok(crossings.into_iter().flat_map(friends::Crossing::to_words).collect())
    }

    pub fn label(&self, rows: &Batch, joined: &[u64], id_name: &str, size_name: &str) -> Outcome<Batch> {
        Ok(Batch(self.0.label(&rows.0, joined.as_chunks().0, [id_name, size_name])?))
    }
}

#[wasm_bindgen(js_name = joinGroups)]
pub fn join_groups(crossings: &[u64]) -> Vec<u64> {
    friends::join_across_cells(crossings.as_chunks().0.iter().copied().map(friends::Crossing::from_words))
        .into_flattened()
}
