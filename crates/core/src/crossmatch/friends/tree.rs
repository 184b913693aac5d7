//! A tree of boxes over points in the order of their spatial index.

use std::ops::Range;

use super::bounds::Bounds;
use crate::positions::Positions;
use crate::positions::vector::{Vector, unit_vector};

const LEAF_POINTS: usize = 16;

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub points: Range<u32>,
    pub bounds: Bounds,
    /// Places in [`Tree::nodes`]. A leaf has none.
    pub children: Option<[u32; 2]>,
    /// Whether its points are known to be in one group.
    pub is_one_group: bool,
}

pub(super) struct Tree {
    pub points: Positions,
    pub vectors: Vec<Vector>,
    /// Each comes after its children, so the root is last.
    pub nodes: Vec<Node>,
}

impl Tree {
    /// The points must be in the order of their index.
    pub fn new(points: Positions) -> Self {
        let vectors = (0..points.len()).map(|point| unit_vector(points.at(point))).collect();
        let mut tree = Self { points, vectors, nodes: Vec::new() };
        if !tree.points.is_empty() {
            tree.add_node(0..tree.points.len());
        }
        tree
    }

    pub fn root(&self) -> Option<&Node> {
        self.nodes.last()
    }

    pub fn vectors_in(&self, node: &Node) -> &[Vector] {
        &self.vectors[node.points.start as usize..node.points.end as usize]
    }

    /// Calls `visit` with each of a node's children, or with each of a leaf's points as a node of its own.
    pub fn for_each_part(&self, node: &Node, mut visit: impl FnMut(&Node)) {
        if let Some(children) = node.children {
            return children.into_iter().for_each(|child| visit(&self.nodes[child as usize]));
        }
        for point in node.points.clone() {
            let bounds = Bounds::at(self.vectors[point as usize]);
            visit(&Node { points: point..point + 1, bounds, children: None, is_one_group: true });
        }
    }

    fn add_node(&mut self, points: Range<usize>) -> u32 {
        let children = (points.len() > LEAF_POINTS).then(|| {
            let middle = points.start + first_half(&self.points.index[points.clone()]);
            [self.add_node(points.start..middle), self.add_node(middle..points.end)]
        });
        let bounds = match children {
            Some([first, second]) => self.nodes[first as usize].bounds.union(&self.nodes[second as usize].bounds),
            None => Bounds::around(&self.vectors[points.clone()]),
        };
        let points = points.start as u32..points.end as u32;
        self.nodes.push(Node { points, bounds, children, is_one_group: false });
        self.nodes.len() as u32 - 1
    }
}

/// Returns how many sorted indexes lie in the first half of the smallest cell that holds them all.
fn first_half(indexes: &[u64]) -> usize {
    match (indexes[0] ^ indexes[indexes.len() - 1]).checked_ilog2() {
        Some(bit) => indexes.partition_point(|index| index >> bit & 1 == 0),
        None => indexes.len() / 2,
    }
}
