//! Union-find.

/// Sets of the numbers from zero up. The leader of a set is its least member.
#[derive(Clone, Debug)]
pub struct DisjointSets {
    parents: Vec<u32>,
}

impl DisjointSets {
    /// Each number starts in a set of its own.
    pub fn new(count: usize) -> Self {
        Self { parents: (0..count as u32).collect() }
    }

    /// Returns these sets and then those of `other`, whose members are numbered on from these.
    pub fn followed_by(&self, other: &Self) -> Self {
        let offset = self.parents.len() as u32;
        let renumbered = other.parents.iter().map(|parent| parent + offset);
        Self { parents: self.parents.iter().copied().chain(renumbered).collect() }
    }

    pub fn leader(&mut self, mut member: u32) -> u32 {
        while self.parents[member as usize] != member {
            let grandparent = self.parents[self.parents[member as usize] as usize];
            self.parents[member as usize] = grandparent;
            member = grandparent;
        }
        member
    }

    pub fn are_joined(&mut self, a: u32, b: u32) -> bool {
        self.leader(a) == self.leader(b)
    }

    pub fn join(&mut self, a: u32, b: u32) {
        let a = self.leader(a);
        let b = self.leader(b);
        self.parents[a.max(b) as usize] = a.min(b);
    }
}
