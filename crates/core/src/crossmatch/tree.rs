//! The general kernel: a k-d tree over unit vectors.

use std::num::NonZero;

use kiddo::{ImmutableKdTree, SquaredEuclidean};

use super::separation::{CHORD_ERROR, chord};
use super::{Criteria, Neighbour, keep_nearest, separation};
use crate::positions::Positions;
use crate::positions::vector::unit_vector;
use crate::{Error, Result};

pub(super) struct Tree {
    /// One point for each distinct position, so that a pile of duplicates costs no more than one row.
    points: Option<ImmutableKdTree<f64, 3>>,
    /// Ranks grouped by point, ascending in each group, and where each group starts.
    ranks: Vec<u32>,
    starts: Vec<u32>,
    last_position: (f64, f64),
    last_radius: f64,
    last_found: Vec<Neighbour>,
}

/// Returns a key that is equal for equal positions. At a pole every RA is the same place.
fn identity((ra, dec): (f64, f64)) -> (u64, u64) {
    (if dec.abs() == 90.0 { 0 } else { ra.to_bits() }, dec.to_bits())
}

/// The axes are tilted, because rows on one parallel or meridian would share a coordinate, and the
/// tree cannot split on equal values.
fn tilted_vector(position: (f64, f64)) -> [f64; 3] {
    let [x, y, z] = unit_vector(position);
    [(2.0 * x + 3.0 * y + 6.0 * z) / 7.0, (3.0 * x - 6.0 * y + 2.0 * z) / 7.0, (6.0 * x + 2.0 * y - 3.0 * z) / 7.0]
}

impl Tree {
    pub(super) fn new(right: &Positions) -> Result<Self> {
        let key = |&rank: &u32| (right.index[rank as usize], identity(right.at(rank as usize)));
        let mut ranks: Vec<u32> = (0..right.len() as u32).collect();
        ranks.sort_by_key(key);
        let mut starts = vec![0];
        let mut vectors = Vec::new();
        for group in ranks.chunk_by(|a, b| key(a) == key(b)) {
            starts.push(starts[vectors.len()] + group.len() as u32);
            vectors.push(tilted_vector(right.at(group[0] as usize)));
        }
        let points = (!vectors.is_empty()).then(|| ImmutableKdTree::new_from_slice(&vectors)).transpose();
        let points = points.map_err(|error| Error::data(format!("the positions cannot be put in a tree: {error}")))?;
        Ok(Self {
            points,
            ranks,
            starts,
            last_position: (f64::NAN, f64::NAN),
            last_radius: 0.0,
            last_found: Vec::new(),
        })
    }

    /// Puts the nearest rows in the empty `found`.
    pub(super) fn search(
        &mut self,
        right: &Positions,
        criteria: &Criteria,
        position: (f64, f64),
        found: &mut Vec<Neighbour>,
    ) {
        if identity(position) == identity(self.last_position) && criteria.radius_arcsec == self.last_radius {
            return found.clone_from(&self.last_found);
        }
        self.search_points(right, criteria, position, found);
        (self.last_position, self.last_radius) = (position, criteria.radius_arcsec);
        self.last_found.clone_from(found);
    }

    /// The tree knows nothing of ties or of a smallest radius, so this asks it for more and more
    /// points until the farthest is beyond the last row needed.
    fn search_points(&self, right: &Positions, criteria: &Criteria, position: (f64, f64), found: &mut Vec<Neighbour>) {
        let Some(points) = &self.points else { return };
        let vector = tilted_vector(position);
        let limit = (chord(criteria.radius_arcsec) + CHORD_ERROR).powi(2);
        let wanted = criteria.n_neighbors as usize;
        let mut asked = wanted.min(63) + 1;
        loop {
            let count = NonZero::new(asked).unwrap_or(NonZero::<usize>::MIN);
            let nearest = points.query(&vector).nearest_n::<SquaredEuclidean<f64>>(count).within(limit).execute();
            found.clear();
            for point in &nearest {
                let item = point.item as usize;
                let group = &self.ranks[self.starts[item] as usize..self.starts[item + 1] as usize];
                let distance = separation(position, right.at(group[0] as usize));
                if criteria.accepts(distance) {
                    found.extend(group.iter().take(wanted).map(|&rank| Neighbour { distance, rank }));
                }
            }
            keep_nearest(found, criteria.n_neighbors);
            let farthest = || nearest.iter().map(|point| point.distance).fold(0.0, f64::max).sqrt();
            if nearest.len() < asked
                || (found.len() == wanted && farthest() > chord(found[wanted - 1].distance) + CHORD_ERROR)
            {
                return;
            }
            asked *= 4;
        }
    }
}
