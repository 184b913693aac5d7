//! Lists the associations of one primary, and weighs them against one another.
//!
//! Catalogs are numbered from the primary's 0. A pattern has a bit for each other catalog that gives a member.

use super::bayes;
use super::candidates::{Candidate, Candidates};
use super::model::Model;
use super::shared::Discounts;
use crate::crossmatch::separation;
use crate::positions::tangent::Tangent;
use crate::positions::uncertainty::Covariance;
use crate::table::NO_ROW;

const SKY_DEG2: f64 = 129_600.0 / std::f64::consts::PI;
/// The primary, and at most eight others.
const MOST_CATALOGS: usize = 9;

/// Returns the place of two catalogs' separation: (1, 0), (2, 0), (2, 1) and so on.
pub fn pair_number(later: usize, earlier: usize) -> usize {
    later * (later - 1) / 2 + earlier
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Association {
    pub primary: u32,
    pub pattern: u32,
    pub separation_max: f64,
    pub ln_bayes: f64,
    /// NWAY's allowance for neighbours that match each other but not the primary.
    pub ln_correction: f64,
    /// The odds before any position is seen.
    pub ln_prior_odds: f64,
    pub ln_bias: f64,
    /// The weight in its group, without the factors that come from the completeness.
    pub ln_evidence: f64,
    pub p_any: f64,
    pub p_i: f64,
    pub flag: i32,
}

fn probability(ln_odds: f64) -> f64 {
    1.0 / (1.0 + (-ln_odds).exp())
}

impl Association {
    /// The chance that it is real, by positions alone and blind to its rivals.
    pub fn dist_post(&self) -> f64 {
        self.against_chance(0.0)
    }

    pub fn p_single(&self) -> f64 {
        self.against_chance(self.ln_bias)
    }

    fn against_chance(&self, ln_bias: f64) -> f64 {
        if self.pattern == 0 {
            return 1.0;
        }
        probability(self.ln_prior_odds + self.ln_bayes + self.ln_correction + ln_bias)
    }
}

#[derive(Debug, Default)]
pub struct Associations {
    pub rows: Vec<Association>,
    /// For each association, its candidate in each other catalog, or `NO_ROW`.
    pub members: Vec<u32>,
    /// For each association, the arcseconds between each pair of catalogs, or NaN.
    pub separations: Vec<f64>,
}

impl Associations {
    pub fn row_bytes(others: usize) -> usize {
        // A list that grows may have twice the room that it uses.
        2 * (size_of::<Association>() + 4 * others + 8 * pair_number(others + 1, 0))
    }

    pub fn clear(&mut self) {
        self.rows.clear();
        self.members.clear();
        self.separations.clear();
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Primary {
    pub row: usize,
    pub position: (f64, f64),
    pub covariance: Covariance,
}

/// An association that is being put together.
struct Choice {
    members: [u32; MOST_CATALOGS - 1],
    separations: [f64; MOST_CATALOGS * (MOST_CATALOGS - 1) / 2],
}

pub struct Scorer<'a> {
    model: &'a Model,
    primary: Primary,
    candidates: &'a [Candidates],
    /// For each other catalog, the rows that it would have on the whole sky.
    sky_rows: Vec<f64>,
    /// This is set if any error is an ellipse.
    plane: Option<Tangent>,
}

impl<'a> Scorer<'a> {
    pub fn new(model: &'a Model, primary: Primary, candidates: &'a [Candidates], mut per_deg2: Vec<f64>) -> Self {
        per_deg2.iter_mut().for_each(|density| *density *= SKY_DEG2);
        let plane = model.has_ellipses().then(|| Tangent::at(primary.position));
        Self { model, primary, candidates, sky_rows: per_deg2, plane }
    }

    fn others(&self) -> usize {
        self.candidates.len()
    }

    fn candidate(&self, other: usize, member: u32) -> &Candidate {
        &self.candidates[other].list[member as usize]
    }

    /// Returns false if the group would have over `most` associations, or is too tangled to weigh.
    pub fn add_group(&self, most: usize, into: &mut Associations) -> bool {
        let first = into.rows.len();
        let mut choice = Choice { members: [NO_ROW; _], separations: [f64::NAN; _] };
        if !self.choose(0, &mut choice, first + most, into) {
            return false;
        }
        if self.model.is_nway && self.others() > 1 {
            self.correct_as_nway(first, into);
        }
        if self.model.shared_per_deg2.is_some() && !self.discount_shared(first, into) {
            return false;
        }
        self.share_out(&mut into.rows[first..]);
        true
    }

    /// Tries no member of this other catalog, and then each that is within the radius of all those chosen before.
    fn choose(&self, other: usize, choice: &mut Choice, end: usize, into: &mut Associations) -> bool {
        if other == self.others() {
            self.add_association(choice, into);
            return into.rows.len() <= end;
        }
        let own = pair_number(other + 1, 0)..pair_number(other + 2, 0);
        choice.members[other] = NO_ROW;
        choice.separations[own.clone()].fill(f64::NAN);
        if !self.choose(other + 1, choice, end, into) {
            return false;
        }
        for member in self.candidates[other].of(self.primary.row) {
            let candidate = &self.candidates[other].list[member];
            choice.members[other] = member as u32;
            choice.separations[own.start] = candidate.separation;
            for earlier in (0..other).filter(|&earlier| choice.members[earlier] != NO_ROW) {
                let position = self.candidate(earlier, choice.members[earlier]).position;
                choice.separations[own.start + earlier + 1] = separation(candidate.position, position);
            }
            let is_too_wide = choice.separations[own.clone()].iter().any(|&arcsec| arcsec >= self.model.radius_arcsec);
            if !is_too_wide && !self.choose(other + 1, choice, end, into) {
                return false;
            }
        }
        true
    }

    /// Returns the logarithm of the Bayes factor of some members, with the primary or without it.
    fn ln_bayes(&self, members: &[u32], separations: &[f64], has_primary: bool) -> f64 {
        let mut catalogs = [0; MOST_CATALOGS];
        let mut placed = [([0.0; 2], self.primary.covariance); MOST_CATALOGS];
        let mut count = usize::from(has_primary);
        for (other, &member) in members.iter().enumerate().filter(|&(_, &member)| member != NO_ROW) {
            let &Candidate { position, covariance, .. } = self.candidate(other, member);
            catalogs[count] = other + 1;
            placed[count] = match &self.plane {
                Some(plane) => (plane.offset(position), covariance.seen_in(plane, position)),
                None => ([0.0; 2], covariance),
            };
            count += 1;
        }
        if count < 2 {
            return 0.0;
        }
        if self.plane.is_some() {
            return bayes::of_ellipses(&placed[..count]);
        }
        let variances = placed.map(|(_, covariance)| covariance.east);
        bayes::of_circles(&variances[..count], &|later, earlier| {
            separations[pair_number(catalogs[later], catalogs[earlier])]
        })
    }

    fn shared_sky_rows(&self) -> f64 {
        self.model.shared_per_deg2.unwrap_or(0.0) * SKY_DEG2
    }

    fn add_association(&self, choice: &Choice, into: &mut Associations) {
        let members = &choice.members[..self.others()];
        let separations = &choice.separations[..pair_number(self.others() + 1, 0)];
        let mut row = Association {
            primary: self.primary.row as u32,
            separation_max: separations.iter().copied().fold(0.0, f64::max),
            ln_bayes: self.ln_bayes(members, separations, true),
            ..Association::default()
        };
        let mut prior = 1.0;
        let mut unrelated = 1.0;
        for (other, &member) in members.iter().enumerate().filter(|&(_, &member)| member != NO_ROW) {
            row.pattern |= 1 << other;
            row.ln_bias += self.candidate(other, member).ln_bias;
            prior *= self.model.others[other].completeness / self.sky_rows[other];
            unrelated *= self.sky_rows[other] - self.shared_sky_rows();
        }
        row.ln_prior_odds = (prior / (1.0 - prior).max(f64::MIN_POSITIVE)).ln();
        row.ln_evidence = row.ln_bayes + row.ln_bias - unrelated.ln();
        into.rows.push(row);
        into.members.extend_from_slice(members);
        into.separations.extend_from_slice(separations);
    }

    /// Raises each association by the best match among the catalogs that it lacks. Every such set of members is itself
    /// in the group, joined to the primary.
    fn correct_as_nway(&self, first: usize, into: &mut Associations) {
        let others = self.others();
        let pairs = pair_number(others + 1, 0);
        let mut best = vec![0.0_f64; 1 << others];
        for (at, row) in into.rows.iter().enumerate().skip(first).filter(|(_, row)| row.pattern.count_ones() > 1) {
            let lead = row.pattern.trailing_zeros() as usize;
            let rest = (lead + 1..others).filter(|other| row.pattern >> other & 1 == 1);
            let ln_prior = self.model.others[lead].rows.map_or(0.0, |rows| (rows / (rows + 1.0)).ln())
                - rest.map(|other| self.sky_rows[other].ln()).sum::<f64>();
            let ln_bayes =
                self.ln_bayes(&into.members[at * others..][..others], &into.separations[at * pairs..], false);
            let own = &mut best[row.pattern as usize];
            *own = own.max(ln_bayes + ln_prior);
        }
        for other in 0..others {
            for pattern in 0..best.len() {
                best[pattern] = best[pattern].max(best[pattern & !(1 << other)]);
            }
        }
        for row in &mut into.rows[first..] {
            row.ln_correction = best[!(row.pattern as usize) & (best.len() - 1)];
            row.ln_evidence += row.ln_correction;
        }
    }

    /// Lowers each association whose members could instead be an unrelated object that both other catalogs have.
    fn discount_shared(&self, first: usize, into: &mut Associations) -> bool {
        let spans = [0, 1].map(|other| self.candidates[other].of(self.primary.row));
        let shared = self.shared_sky_rows();
        let ln_prior = (shared / ((self.sky_rows[0] - shared) * (self.sky_rows[1] - shared))).ln();
        let affinity = |a: usize, b: usize| {
            let members = [(spans[0].start + a) as u32, (spans[1].start + b) as u32];
            let arcsec = separation(self.candidate(0, members[0]).position, self.candidate(1, members[1]).position);
            (self.ln_bayes(&members, &[f64::NAN, f64::NAN, arcsec], false) + ln_prior).exp()
        };
        let Some(discounts) = Discounts::new([spans[0].len(), spans[1].len()], &affinity) else {
            return false;
        };
        for (row, members) in into.rows.iter_mut().zip(into.members.as_chunks::<2>().0).skip(first) {
            let place = |other: usize| (members[other] != NO_ROW).then(|| members[other] as usize - spans[other].start);
            row.ln_evidence += discounts.without([place(0), place(1)]).ln();
        }
        true
    }

    fn ln_weight(&self, row: &Association) -> f64 {
        let factor = |(other, model): (usize, &super::model::Other)| match row.pattern >> other & 1 {
            1 => model.completeness,
            _ if self.model.is_nway => 1.0,
            _ => 1.0 - model.completeness,
        };
        row.ln_evidence + self.model.others.iter().enumerate().map(factor).product::<f64>().ln()
    }

    /// Sets the probabilities and flags of a group, whose first association has no counterpart.
    fn share_out(&self, group: &mut [Association]) {
        let Some((alone, rest)) = group.split_first_mut() else { return };
        let ln_weights: Vec<f64> = rest.iter().map(|row| self.ln_weight(row)).collect();
        let top = ln_weights.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        if top == f64::NEG_INFINITY {
            alone.flag = 1;
            return;
        }
        let total: f64 = ln_weights.iter().map(|ln_weight| (ln_weight - top).exp()).sum();
        alone.p_any = probability(top + total.ln() - self.ln_weight(alone));
        for (row, &ln_weight) in rest.iter_mut().zip(&ln_weights) {
            let of_best = (ln_weight - top).exp();
            row.p_any = alone.p_any;
            row.p_i = of_best / total;
            row.flag = if ln_weight == top { 1 } else { 2 * i32::from(of_best > self.model.rival_ratio) };
        }
    }
}
