use std::sync::Arc;

use arrow_array::Int64Array;
use js_sys::Uint8Array;
use lsdb_core::table::Ordering;
use lsdb_core::table::keyed;
use lsdb_core::{batch, steps};
use lsdb_formats::fits;
use lsdb_pipelines::selection::{self, Quotas};
use wasm_bindgen::prelude::*;

use crate::batch::Batch;
use crate::failure::{Outcome, from_json};
use crate::memory::copy_out;

/// The count, the least and the greatest.
#[wasm_bindgen]
pub fn extremes(rows: &Batch, name: &str) -> Outcome<Vec<f64>> {
    let found = selection::extremes(batch::column(&rows.0, name)?);
    Ok(found.map_err(|error| error.in_column(name))?.to_vec())
}

#[wasm_bindgen]
pub fn histogram(rows: &Batch, name: &str, edges: &[f64], sentinel: Option<f64>) -> Outcome<Vec<f64>> {
    let counts = selection::histogram(batch::column(&rows.0, name)?, edges, sentinel);
    Ok(counts.map_err(|error| error.in_column(name))?)
}

#[wasm_bindgen(js_name = withOrdinals)]
pub fn with_ordinals(rows: &Batch, name: &str, first: i64) -> Outcome<Batch> {
    let ordinals = Int64Array::from_iter_values((first..).take(rows.0.num_rows()));
    Ok(Batch(steps::with_column(&rows.0, name, Arc::new(ordinals))?))
}

#[wasm_bindgen]
pub struct TopRows(Ordering, Vec<Quotas>);

#[wasm_bindgen]
impl TopRows {
    #[wasm_bindgen(constructor)]
    pub fn new(ordering: &str) -> Outcome<TopRows> {
        Ok(Self(from_json(ordering)?, Vec::new()))
    }

    #[wasm_bindgen(js_name = addLevel)]
    pub fn add_level(&mut self, shift: u32, groups: Vec<i64>, counts: Vec<u32>) {
        self.1.push(Quotas { shift, groups, counts });
    }

    pub fn prune(&self, rows: &Batch, key: &str) -> Outcome<Batch> {
        Ok(Batch(selection::top_rows(&rows.0, key, &self.0, &self.1)?))
    }
}

/// `picks` are ascending, each a row's ordinal times 32 plus its depth.
#[wasm_bindgen(js_name = withTileKeys)]
pub fn with_tile_keys(
    rows: &Batch,
    key: &str,
    value: &str,
    edges: &[f64],
    depths: &[u8],
    ordinal: &str,
    picks: &[i64],
) -> Outcome<Batch> {
    let ordinals = rows.integers(ordinal)?;
    let picked = |row: usize| {
        let at = picks.binary_search_by_key(&ordinals[row], |pick| pick >> 5).ok()?;
        Some((picks[at] & 31) as u8)
    };
    Ok(Batch(selection::with_tile_keys(&rows.0, key, value, edges, depths, picked)?))
}

/// The text of the tiles in a batch that is sorted by their keys.
#[wasm_bindgen]
pub struct TileText(String, Vec<u64>);

#[wasm_bindgen]
impl TileText {
    #[wasm_bindgen(constructor)]
    pub fn new(rows: &Batch, ordering: &str, columns: Vec<String>) -> Outcome<TileText> {
        let keys = keyed::keys(&rows.0)?;
        let mut offsets = vec![0];
        keys.chunk_by(u64::eq).for_each(|tile| offsets.push(offsets[offsets.len() - 1] + tile.len() as i32));
        let order = selection::ranked(&rows.0, &offsets, &from_json(ordering)?)?;
        let (text, ends) = selection::tile_lines(&batch::select(&rows.0, &columns)?, &order)?;
        let tile =
            |span: &[i32]| [keys[span[0] as usize], (span[1] - span[0]) as u64, ends[span[1] as usize - 1].into()];
        Ok(Self(text, offsets.windows(2).flat_map(tile).collect()))
    }

    pub fn bytes(&self) -> Uint8Array {
        copy_out(&[&self.0])
    }

    /// For each tile: its key, its rows, and where its bytes end.
    pub fn tiles(&self) -> Vec<u64> {
        self.1.clone()
    }
}

#[wasm_bindgen(js_name = integerTableStart)]
pub fn integer_table_start(rows: f64, moc_order: Option<u8>) -> Vec<u8> {
    fits::integer_table_start(rows as u64, moc_order)
}
