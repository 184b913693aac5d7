//! Joins friends into groups by walking two trees together.
//!
//! A crowd has too many pairs of friends to list. Two nodes are passed over when they are out of each other's reach,
//! or already in one group, so little more is visited than the links that join something new.

use super::bounds::{Bounds, slab_between};
use super::tree::{Node, Tree};
use crate::crossmatch::separation::{CHORD_ERROR, chord, separation};
use crate::disjoint_sets::DisjointSets;
use crate::positions::vector::{difference, dot};

/// A slab costs a pass over both nodes, which would be repeated too often if one had far more points.
const MAX_SLAB_IMBALANCE: usize = 8;

/// The linking length, and the chords between which rounding leaves a link in doubt.
#[derive(Clone, Copy)]
pub(super) struct Radius {
    arcsec: f64,
    longest_chord: f64,
    shortest_chord: f64,
}

impl Radius {
    pub fn new(arcsec: f64) -> Self {
        let chord = chord(arcsec);
        Self { arcsec, longest_chord: chord + CHORD_ERROR, shortest_chord: (chord - CHORD_ERROR).max(0.0) }
    }

    #[inline]
    fn may_span(&self, a: &Bounds, b: &Bounds) -> bool {
        a.squared_gap(b) <= self.longest_chord.powi(2)
    }
}

/// Joins the friends among a tree's points in `groups`, and marks the nodes that are then one group.
pub(super) fn link_within(tree: &mut Tree, radius: Radius, groups: &mut DisjointSets) {
    for at in 0..tree.nodes.len() {
        let node = &tree.nodes[at];
        let mut walk = Walk { left: tree, right: tree, right_offset: 0, radius, groups, on_link: |_, _| {} };
        tree.nodes[at].is_one_group = if let Some(children) = node.children {
            let [first, second] = children.map(|child| &tree.nodes[child as usize]);
            walk.link_nodes(first, second);
            walk.are_one_group(first, second)
        } else {
            for point in node.points.clone() {
                (node.points.start..point).for_each(|earlier| walk.link_points(earlier, point));
            }
            node.points.clone().all(|point| groups.are_joined(node.points.start, point))
        };
    }
}

/// Calls `on_link` with enough pairs of a left and a right point to join all the groups that touch.
///
/// `groups` has the left points and then the right ones, as [`link_within`] left them.
pub(super) fn link_between(
    left: &Tree,
    right: &Tree,
    radius: Radius,
    groups: &mut DisjointSets,
    on_link: impl FnMut(u32, u32),
) {
    if let Some((left_root, right_root)) = left.root().zip(right.root()) {
        let right_offset = left.points.len() as u32;
        Walk { left, right, right_offset, radius, groups, on_link }.link_nodes(left_root, right_root);
    }
}

struct Walk<'a, OnLink> {
    left: &'a Tree,
    right: &'a Tree,
    /// The number that the first right point has in `groups`.
    right_offset: u32,
    radius: Radius,
    groups: &'a mut DisjointSets,
    on_link: OnLink,
}

impl<OnLink: FnMut(u32, u32)> Walk<'_, OnLink> {
    fn link_nodes(&mut self, left: &Node, right: &Node) {
        if !self.radius.may_span(&left.bounds, &right.bounds)
            || self.are_one_group(left, right)
            || self.has_slab_between(left, right)
        {
            return;
        }
        if left.children.is_none() && right.children.is_none() {
            self.link_leaves(left, right);
        } else if is_split_before(left, right) {
            self.left.for_each_part(left, |part| self.link_nodes(part, right));
        } else {
            self.right.for_each_part(right, |part| self.link_nodes(left, part));
        }
    }

    fn are_one_group(&mut self, left: &Node, right: &Node) -> bool {
        left.is_one_group
            && right.is_one_group
            && self.groups.are_joined(left.points.start, self.right_offset + right.points.start)
    }

    /// Parts two crowds that face each other just out of reach, which boxes do only when they are tiny.
    fn has_slab_between(&self, left: &Node, right: &Node) -> bool {
        let fewest = left.points.len().min(right.points.len());
        let most = left.points.len().max(right.points.len());
        left.is_one_group
            && right.is_one_group
            && most <= fewest * MAX_SLAB_IMBALANCE
            && slab_between(self.left.vectors_in(left), self.right.vectors_in(right)) > self.radius.longest_chord
    }

    fn link_leaves(&mut self, left: &Node, right: &Node) {
        for point in left.points.clone() {
            if self.radius.may_span(&Bounds::at(self.left.vectors[point as usize]), &right.bounds) {
                right.points.clone().for_each(|other| self.link_points(point, other));
                if self.are_one_group(left, right) {
                    return;
                }
            }
        }
    }

    #[inline(always)]
    fn link_points(&mut self, left: u32, right: u32) {
        if self.are_friends(left as usize, right as usize) && !self.groups.are_joined(left, self.right_offset + right) {
            self.groups.join(left, self.right_offset + right);
            (self.on_link)(left, right);
        }
    }

    /// Agrees with a crossmatch to the last bit, since [`separation`] settles every close call.
    #[inline(always)]
    fn are_friends(&self, left: usize, right: usize) -> bool {
        let line = difference(self.left.vectors[left], self.right.vectors[right]);
        let squared_chord = dot(line, line);
        squared_chord <= self.radius.longest_chord.powi(2)
            && (squared_chord < self.radius.shortest_chord.powi(2)
                || separation(self.left.points.at(left), self.right.points.at(right)) < self.radius.arcsec)
    }
}

/// Says which of two nodes to split first: the wider, unless it is a single point.
fn is_split_before(node: &Node, other: &Node) -> bool {
    node.points.len() > 1 && node.bounds.squared_diagonal() >= other.bounds.squared_diagonal()
}
