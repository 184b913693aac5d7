//! Joins the groups of separate cells, from what each cell reports of its edges.

use crate::disjoint_sets::DisjointSets;

/// One fact about a local group that reaches outside its cell.
#[derive(Clone, Copy, Debug)]
pub enum Crossing {
    Span(Span),
    /// The group has a friend at this index, in another cell.
    Link {
        label: u64,
        friend: u64,
    },
}

/// A group has `rows` rows at the indexes from `first` to `last`, where no other group that crosses has any.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub(super) label: u64,
    pub(super) first: u64,
    pub(super) last: u64,
    pub(super) rows: u64,
}

impl Crossing {
    /// Returns the form in which it travels between tasks.
    pub fn to_words(self) -> [u64; 4] {
        match self {
            Self::Span(Span { label, first, last, rows }) => [label, first, last, rows],
            Self::Link { label, friend } => [label, friend, friend, 0],
        }
    }

    pub fn from_words(words: [u64; 4]) -> Self {
        match words {
            [label, friend, _, 0] => Self::Link { label, friend },
            [label, first, last, rows] => Self::Span(Span { label, first, last, rows }),
        }
    }
}

/// Returns, for each local group that crosses an edge, in order: its label, and the id and size of the whole group.
pub fn join_across_cells(crossings: impl IntoIterator<Item = Crossing>) -> Vec<[u64; 3]> {
    let mut spans = Vec::new();
    let mut links = Vec::new();
    for crossing in crossings {
        match crossing {
            Crossing::Span(span) => spans.push(span),
            Crossing::Link { label, friend } => links.push((label, friend)),
        }
    }
    spans.sort_unstable_by_key(|span| span.first);
    // A label is the least index of its group, so it is where the group's first span starts.
    let labels: Vec<u64> = spans.iter().filter(|span| span.first == span.label).map(|span| span.label).collect();
    let number_of = |label: u64| labels.partition_point(|&other| other < label) as u32;

    let mut groups = DisjointSets::new(labels.len());
    for (label, friend) in links {
        let span = spans.get(spans.partition_point(|span| span.last < friend));
        if let Some(span) = span.filter(|span| span.first <= friend) {
            groups.join(number_of(label), number_of(span.label));
        }
    }
    let mut sizes = vec![0; labels.len()];
    for span in &spans {
        sizes[groups.leader(number_of(span.label)) as usize] += span.rows;
    }
    let whole = |(&label, number)| {
        let leader = groups.leader(number) as usize;
        [label, labels[leader], sizes[leader]]
    };
    labels.iter().zip(0..).map(whole).collect()
}
