//! HEALPix in the NESTED scheme. An "index" is the number of a cell of order 29.

mod counts;
mod cover;
mod distance;
mod neighbourhood;
mod ranges;
mod square;

pub use counts::CellCounts;
pub use cover::{cover_near, surroundings, tight_cover};
pub use distance::{is_near_cell, unmatched};
pub use neighbourhood::{Neighbourhood, deepest_order_wider_than};
pub use ranges::Ranges;
pub(crate) use square::Square;

pub const MAX_ORDER: u8 = 29;
pub const INDEX_COLUMN: &str = "_healpix_29";
pub const INDEX_END: u64 = 12 << 58;

/// Returns the bits to drop from an index to get its cell at `order`.
pub const fn shift(order: u8) -> u32 {
    2 * (MAX_ORDER - order) as u32
}

/// Returns the index of a position in degrees. RA must be finite and Dec within ±90.
pub fn index_of(ra: f64, dec: f64) -> u64 {
    let wrapped = if (0.0..360.0).contains(&ra) { ra } else { ra.rem_euclid(360.0) % 360.0 };
    // Adding zero turns -0 into +0, which the library would otherwise put on the far side of RA 0.
    cdshealpix::nested::hash(MAX_ORDER, (wrapped + 0.0).to_radians(), dec.to_radians())
}

/// Returns RA and Dec, in degrees, of the middle of a cell.
pub fn center(order: u8, cell: u64) -> (f64, f64) {
    let (ra, dec) = cdshealpix::nested::center(order, cell);
    (ra.to_degrees(), dec.to_degrees())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_an_ra_gives_one_index() {
        assert_eq!(index_of(-10.0, 0.0), index_of(350.0, 0.0));
        for ra in [-0.0, 360.0, -360.0, 720.0, -1e-20] {
            assert_eq!(index_of(ra, 50.0), index_of(0.0, 50.0), "RA {ra}");
        }
    }
}
