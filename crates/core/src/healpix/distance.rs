//! What a margin must hold, by true distance.

use super::{MAX_ORDER, center};
use crate::crossmatch::separation;

/// No point of a base cell is farther than this from its middle, in arcseconds, and each order halves it.
const BASE_RADIUS: f64 = 230_000.0;

/// Says whether some point of the cell is within `arcsec` of a position. It may say no within 0.1% of the limit.
pub fn is_near_cell(position: (f64, f64), order: u8, cell: u64, arcsec: f64) -> bool {
    let distance = separation(center(order, cell), position);
    let radius = BASE_RADIUS / (1u64 << order) as f64;
    distance <= arcsec
        || (distance - radius <= arcsec
            && order < MAX_ORDER
            && radius > arcsec / 1000.0
            && (0..4).any(|child| is_near_cell(position, order + 1, 4 * cell + child, arcsec)))
}

/// Returns the indexes of `wanted` that are left when each of `found` cancels one equal to it.
pub fn unmatched(mut wanted: Vec<u64>, mut found: Vec<u64>) -> Vec<u64> {
    wanted.sort_unstable();
    found.sort_unstable();
    let mut found = found.into_iter().peekable();
    wanted.retain(|index| {
        while found.next_if(|other| other < index).is_some() {}
        found.next_if_eq(index).is_none()
    });
    wanted
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::crossmatch::tests::{awkward_center, scatter};
    use crate::healpix::{index_of, shift};

    #[test]
    fn a_cell_is_near_whatever_is_near_one_of_its_points() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..3000 {
            let arcsec = 10f64.powf(random.f64() * 4.0);
            let order = random.u8(0..14);
            let middle = awkward_center(&mut random);
            let inside = scatter(&mut random, middle, arcsec);
            let cell = index_of(inside.0, inside.1) >> shift(order);
            assert!(is_near_cell(scatter(&mut random, inside, 0.99 * arcsec), order, cell, arcsec));
            assert!(!is_near_cell((inside.0 + 180.0, -inside.1), order, cell, arcsec));
        }
    }
}
