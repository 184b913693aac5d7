//! Which cells can hold a point near another, from the bits of its index alone.

use cdshealpix::nested;

use super::{MAX_ORDER, shift};

/// No base cell is narrower than this, in arcseconds, and each order halves it.
pub(super) const BASE_WIDTH: f64 = 131_922.678;

/// An index interleaves the two coordinates inside a base cell: x in the even bits, y in the odd.
pub(super) const X_BITS: u64 = 0x5555_5555_5555_5555;

fn width(order: u8) -> f64 {
    BASE_WIDTH / (1u64 << order) as f64
}

/// Returns the deepest order whose cells are wider than `arcsec`, or `None` when even a base cell may be narrower.
pub fn deepest_order_wider_than(arcsec: f64) -> Option<u8> {
    (0..=MAX_ORDER).rev().find(|&order| width(order) >= arcsec)
}

/// Moves bit `i` to bit `2i`, so that the number compares with one coordinate of an index.
#[inline(always)]
pub(super) fn spread(value: u32) -> u64 {
    let masks = [
        (16, 0x0000_ffff_0000_ffff),
        (8, 0x00ff_00ff_00ff_00ff),
        (4, 0x0f0f_0f0f_0f0f_0f0f),
        (2, 0x3333_3333_3333_3333),
        (1, X_BITS),
    ];
    masks.iter().fold(value.into(), |bits: u64, (distance, mask)| (bits | bits << distance) & mask)
}

/// Finds, for a point, the cells of one order that lie within a fixed distance of it.
#[derive(Clone, Copy, Debug)]
pub struct Neighbourhood {
    order: u8,
    /// Selects the x coordinate of a point inside its cell.
    inside: u64,
    /// A coordinate from `clear_from` and below `clear_to` is out of reach of both edges.
    clear_from: u64,
    clear_to: u64,
}

impl Neighbourhood {
    /// Uses `order`, or a coarser one if its cells are too narrow. `None` if all cells are.
    pub fn new(arcsec: f64, order: u8) -> Option<Self> {
        let steps = (arcsec / width(MAX_ORDER)).ceil() + 1.0;
        let order = order.min(deepest_order_wider_than((steps + 1.0) * width(MAX_ORDER))?);
        let side = 1u32 << (MAX_ORDER - order);
        Some(Self {
            order,
            inside: X_BITS & ((1 << shift(order)) - 1),
            clear_from: spread(steps as u32),
            clear_to: spread(side - steps as u32),
        })
    }

    pub fn order(&self) -> u8 {
        self.order
    }

    /// Says whether everything in reach of the point lies in the point's own cell.
    #[inline]
    pub fn is_clear_of_edges(&self, index: u64) -> bool {
        let (x, y) = (index & self.inside, (index >> 1) & self.inside);
        (x.min(y) >= self.clear_from) & (x.max(y) < self.clear_to)
    }

    /// Replaces `cells` with those in reach of the point, its own included.
    pub fn cells(&self, index: u64, cells: &mut Vec<u64>) {
        cells.clear();
        let cell = index >> shift(self.order);
        let in_base = (1u64 << (2 * self.order)) - 1;
        let axis = X_BITS & in_base;
        let along = |bit: u32| self.steps_along((index >> bit) & self.inside, (cell >> bit) & axis, axis);
        match (along(0), along(1)) {
            (Some(xs), Some(ys)) => {
                for x in xs.into_iter().flatten() {
                    cells.extend(ys.into_iter().flatten().map(|y| (cell & !in_base) | x | (y << 1)));
                }
            }
            _ => {
                cells.push(cell);
                nested::append_bulk_neighbours(self.order, cell, cells);
            }
        }
    }

    /// Returns the cell coordinates in reach along one axis, or `None` if they leave the base cell.
    fn steps_along(&self, inside: u64, coordinate: u64, axis: u64) -> Option<[Option<u64>; 3]> {
        let (back, forth) = (inside < self.clear_from, inside >= self.clear_to);
        if (back && coordinate == 0) || (forth && coordinate == axis) {
            return None;
        }
        Some([
            back.then(|| (coordinate - 1) & axis),
            Some(coordinate),
            forth.then(|| ((coordinate | !axis) + 1) & axis),
        ])
    }
}
