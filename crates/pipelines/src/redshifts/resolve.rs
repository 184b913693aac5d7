//! Links the rows of one cell, and labels those whose groups cannot reach outside it.

use std::sync::Arc;

use arrow_array::builder::StringBuilder;
use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_array::{BooleanArray, Int8Array, Int64Array, RecordBatch};
use arrow_select::filter::filter_record_batch;

use super::ORDINAL;
use super::ties::{BEST, Judge, STAR, TieRules};
use lsdb_core::crossmatch::{Criteria, Matcher, Pairs, reach};
use lsdb_core::disjoint_sets::DisjointSets;
use lsdb_core::healpix::Neighbourhood;
use lsdb_core::positions::{CoordinateColumns, Positions, floats};
use lsdb_core::steps::with_column;
use lsdb_core::{Error, Result, batch};

/// Every row lists its neighbours, so a heap of rows at one spot would take the square of its size.
const MAX_NEIGHBOURS: usize = 1000;
const MAX_LINKS: usize = 1 << 24;
const STAR_FLAG: f64 = 6.0;

pub struct Resolved {
    /// The rows, with `tie_result`, `compared_to` and `group_id` added.
    pub labelled: RecordBatch,
    /// The rows that are linked, however distantly, to one near the cell's edge. They are as they came.
    pub open: RecordBatch,
    /// How many groups of the labelled rows have more than one row.
    pub groups: u32,
}

/// Returns each row's neighbours, and where each row's begin.
fn neighbours_of(positions: &Positions, radius_arcsec: f64) -> Result<(Vec<u32>, Vec<usize>)> {
    let n_neighbors = MAX_NEIGHBOURS as u32 + 2;
    let criteria = Criteria { n_neighbors, radius_arcsec, min_radius_arcsec: 0.0, keep_unmatched: false };
    let mut matcher = Matcher::new(positions.clone(), criteria);
    let probes = positions.clone().into();
    let mut neighbours = Vec::new();
    let mut starts = vec![0; positions.len() + 1];
    let mut row = 0;
    while row < positions.len() {
        let mut pairs = Pairs::default();
        row = matcher.match_rows(&probes, row, 1 << 16, &mut pairs)?;
        for (own, other) in pairs.left.into_iter().zip(pairs.right).filter(|(own, other)| own != other) {
            neighbours.push(other);
            starts[own as usize + 1] += 1;
            if starts[own as usize + 1] > MAX_NEIGHBOURS || neighbours.len() > MAX_LINKS {
                let (ra, dec) = positions.at(own as usize);
                return Err(Error::data(format!(
                    "too many rows lie within {radius_arcsec}″ of each other near ({ra}, {dec}), where a row may have {MAX_NEIGHBOURS} neighbours; remove rows with placeholder positions, or lower the radius"
                )));
            }
        }
    }
    (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
    Ok((neighbours, starts))
}

fn open_rows(positions: &Positions, linked: &mut DisjointSets, order: u8, radius_arcsec: f64) -> Vec<bool> {
    let edges = Neighbourhood::new(reach(radius_arcsec), order).filter(|edges| edges.order() == order);
    let mut is_open = vec![false; positions.len()];
    for (&index, row) in positions.index.iter().zip(0..) {
        if !edges.is_some_and(|edges| edges.is_clear_of_edges(index)) {
            is_open[linked.leader(row) as usize] = true;
        }
    }
    (0..positions.len() as u32).map(|row| is_open[linked.leader(row) as usize]).collect()
}

/// `order` is that of the cell that the rows fill. Without it, they are all that there are.
pub fn resolve(rows: &RecordBatch, rules: &TieRules, order: Option<u8>) -> Result<Resolved> {
    let count = rows.num_rows();
    let coordinates = CoordinateColumns { ra: "ra".to_owned(), dec: "dec".to_owned() };
    let positions = Positions::of(rows, &coordinates)?;
    let (all_neighbours, starts) = neighbours_of(&positions, rules.radius_arcsec)?;
    let neighbours = |row: usize| &all_neighbours[starts[row]..starts[row + 1]];
    let is_star: Vec<bool> = floats(rows, "z_flag_homogenized")?.iter().map(|flag| flag == Some(STAR_FLAG)).collect();

    let mut linked = DisjointSets::new(count);
    let mut galaxies = DisjointSets::new(count);
    for (row, &other) in (0..count).flat_map(|row| neighbours(row).iter().map(move |other| (row, other))) {
        linked.join(row as u32, other);
        if !is_star[row] && !is_star[other as usize] {
            galaxies.join(row as u32, other);
        }
    }
    let is_open =
        order.map_or(vec![false; count], |order| open_rows(&positions, &mut linked, order, rules.radius_arcsec));

    let judge = Judge::new(rows, rules)?;
    let mut group_ids = batch::column(rows, ORDINAL)?.as_primitive::<Int64Type>().values().to_vec();
    let mut results: Vec<i8> = is_star.iter().map(|&is_star| if is_star { STAR } else { BEST }).collect();
    let mut members: Vec<u32> =
        (0..count).filter(|&row| !is_open[row] && !neighbours(row).is_empty()).map(|row| row as u32).collect();
    let leaders: Vec<u32> = (0..count as u32).map(|row| galaxies.leader(row)).collect();
    members.sort_by_key(|&row| leaders[row as usize]);
    let mut groups = 0;
    for group in members.chunk_by(|&a, &b| leaders[a as usize] == leaders[b as usize]).filter(|group| group.len() > 1) {
        let id = group.iter().map(|&row| group_ids[row as usize]).min().unwrap_or_default();
        group.iter().for_each(|&row| group_ids[row as usize] = id);
        judge.decide(group, id, &mut results);
        groups += 1;
    }

    let mut compared_to = StringBuilder::new();
    let mut names = Vec::new();
    for (row, &is_open) in is_open.iter().enumerate() {
        names.clear();
        names.extend(neighbours(row).iter().filter(|_| !is_open).map(|&other| judge.ids.value(other as usize)));
        names.sort_unstable();
        compared_to.append_option((!names.is_empty()).then(|| names.join(", ")));
    }
    let labelled = with_column(rows, "tie_result", Arc::new(Int8Array::from(results)))?;
    let labelled = with_column(&labelled, "compared_to", Arc::new(compared_to.finish()))?;
    let labelled = with_column(&labelled, "group_id", Arc::new(Int64Array::from(group_ids)))?;
    let is_open = BooleanArray::from(is_open);
    let labelled = filter_record_batch(&labelled, &BooleanArray::new(!is_open.values(), None))?;
    Ok(Resolved { labelled, open: filter_record_batch(rows, &is_open)?, groups })
}
