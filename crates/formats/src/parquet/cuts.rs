//! Finds where a leaf can be cut into parts of the sky that keep its rows in their stored order.

use std::ops::Range;

use arrow_schema::{DataType, Field};
use lsdb_core::healpix::{INDEX_END, MAX_ORDER};

use super::footer::read_footer;
use super::projection::leaves_for;
use super::pruning::{Stretch, group_stretch, page_stretches};
use crate::pull::Pull;

/// A cut lies where every earlier row has a lower index than every later one.
fn cuts_between(stretches: &[Stretch]) -> Vec<u64> {
    let span = |stretch: &Stretch| -> Range<u64> { stretch.indexes.clone().unwrap_or(0..INDEX_END) };
    let mut least_after = vec![INDEX_END; stretches.len() + 1];
    for (at, stretch) in stretches.iter().enumerate().rev() {
        least_after[at] = span(stretch).start.min(least_after[at + 1]);
    }
    let mut cuts = Vec::new();
    let mut end = 0;
    let mut rows = 0;
    for (stretch, &next) in stretches.iter().zip(&least_after[1..]) {
        end = span(stretch).end.max(end);
        rows += stretch.rows.len() as u64;
        if end <= next {
            cuts.extend([next, rows]);
        }
    }
    cuts
}

/// Gives index, rows, index, rows: each cut with the rows before it. The last is the end of the sky.
pub fn index_cuts(file_size: u64, column: String) -> Pull<Vec<u64>> {
    Pull::new(file_size, async move |io| {
        let footer = read_footer(&io).await?;
        let wanted = vec![Field::new(column, DataType::Int64, true)].into();
        let leaf = leaves_for(&footer.fields, &wanted).ok().and_then(|leaves| leaves.first().copied());
        let index = leaf.map(|leaf| (leaf, MAX_ORDER));
        let mut stretches = Vec::new();
        for group in footer.metadata.row_groups() {
            match page_stretches(&io, group, index).await? {
                Some(pages) => stretches.extend(pages),
                None => stretches.push(group_stretch(group, index)?),
            }
        }
        io.emit(cuts_between(&stretches)).await;
        Ok(())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_cut_parts_equal_or_disordered_indexes() {
        let stretch = |indexes| Stretch { rows: 0..10, indexes };
        let spans = [Some(0..5), Some(7..9), Some(8..20), Some(30..40), Some(25..28), Some(50..60)];
        assert_eq!(cuts_between(&spans.map(stretch)), [7, 10, 25, 30, 50, 50, INDEX_END, 60]);
        assert_eq!(cuts_between(&[Some(0..5), None, Some(9..12)].map(stretch)), [INDEX_END, 30]);
    }
}
