//! The part of the sky near some points, or near a cell.

use cdshealpix::nested;

use super::{INDEX_END, MAX_ORDER, Neighbourhood, Ranges, Square, deepest_order_wider_than, shift};

const SAMPLED_POINTS: usize = 8192;
const SAMPLED_CELLS: usize = 2048;

fn whole_sky() -> Ranges {
    Ranges(vec![0, INDEX_END])
}

/// Returns the deepest order at which the points fill no more than a few thousand cells.
fn order_for(indexes: &[u64]) -> u8 {
    let mut sample: Vec<u64> = indexes.iter().copied().step_by(indexes.len() / SAMPLED_POINTS + 1).collect();
    sample.sort_unstable();
    let cells = |order: u8| sample.windows(2).filter(|pair| (pair[0] ^ pair[1]) >> shift(order) != 0).count();
    (1..=MAX_ORDER).take_while(|&order| cells(order) < SAMPLED_CELLS).last().unwrap_or(0)
}

/// Ranges that hold everything within `arcsec` of any of the points, and not much else.
pub fn cover_near(indexes: &[u64], arcsec: f64) -> Ranges {
    let Some(neighbourhood) = Neighbourhood::new(arcsec, order_for(indexes)) else {
        return whole_sky();
    };
    let shift = shift(neighbourhood.order());
    let mut cells = Vec::new();
    let mut nearby = Vec::new();
    // Forgets cells now and then, but keeps nearly all repeats out of the list.
    let mut seen = vec![u64::MAX; 1 << 14];
    let mut add = |cell: u64| {
        if std::mem::replace(&mut seen[cell as usize % (1 << 14)], cell) != cell {
            cells.push(cell);
        }
    };
    for &index in indexes {
        if neighbourhood.is_clear_of_edges(index) {
            add(index >> shift);
        } else {
            neighbourhood.cells(index, &mut nearby);
            nearby.iter().copied().for_each(&mut add);
        }
    }
    Ranges::from_cells(neighbourhood.order(), cells)
}

/// Does what [`cover_near`] does, but with up to four small ranges for each point, however many those make.
pub fn tight_cover(indexes: &[u64], decs: &[f64], arcsec: f64) -> Ranges {
    let halves = |square: Square| square.halves().unwrap_or([square; 2]);
    let mut spans = Vec::new();
    let mut on_edges = Vec::new();
    for (&index, &dec) in indexes.iter().zip(decs) {
        match Square::around(index, dec, arcsec) {
            Some(square) => {
                spans.extend(halves(square).map(halves).as_flattened().iter().map(|own| [own.low, own.high + 1]))
            }
            None => on_edges.push(index),
        }
    }
    if !on_edges.is_empty() {
        spans.extend(cover_near(&on_edges, arcsec).0.as_chunks().0);
    }
    Ranges::from_spans(spans)
}

/// Ranges that hold everything outside a cell but within `arcsec` of it, drawn with cells at most
/// `detail` orders deeper. They include the cell itself if `arcsec` is wider than it.
pub fn surroundings(order: u8, cell: u64, arcsec: f64, detail: u8) -> Ranges {
    let Some(ring_order) = deepest_order_wider_than(arcsec).map(|deepest| deepest.min(order + detail)) else {
        return whole_sky();
    };
    if ring_order > order {
        return Ranges::from_cells(ring_order, nested::external_edge(order, cell, ring_order - order).into_vec());
    }
    let parent = cell >> (2 * (order - ring_order));
    let mut cells = vec![parent];
    nested::append_bulk_neighbours(ring_order, parent, &mut cells);
    Ranges::from_cells(ring_order, cells)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::crossmatch::tests::{awkward_center, scatter};
    use crate::healpix::index_of;

    #[test]
    fn covers_hold_every_point_in_reach() {
        let mut random = fastrand::Rng::with_seed(7);
        for _ in 0..400 {
            let arcsec = 10f64.powf(random.f64() * 8.5 - 3.0);
            let center = awkward_center(&mut random);
            let away = arcsec * 2.0 * random.f64();
            let point = scatter(&mut random, center, away);
            let index = index_of(point.0, point.1);
            let order = random.u8(0..12);
            let cell = index >> shift(order);
            let cover = cover_near(&[index], arcsec);
            let tight = tight_cover(&[index], &[point.1], arcsec);
            let ring = surroundings(order, cell, arcsec, random.u8(0..7));
            for _ in 0..100 {
                let (ra, dec) = scatter(&mut random, point, arcsec);
                let other = index_of(ra, dec);
                assert!(cover.contains(other) && tight.contains(other), "{point:?} at {arcsec}″ misses ({ra}, {dec})");
                assert!(other >> shift(order) == cell || ring.contains(other), "({order}, {cell}) at {arcsec}″");
            }
        }
    }

    #[test]
    fn a_ring_reaches_round_a_polar_corner() {
        let ring = surroundings(5, 1000, 10.0, 14);
        assert!(ring.contains(index_of(11.26724867, 78.28314478)));
        assert!(ring.contains(index_of(11.26660872, 78.28447675)));
    }
}
