//! Takes a data page of numbers apart, and finds which of its values belong to wanted rows.
//!
//! The library visits every level of every value. Levels nearly always come in long runs, which this takes whole.

use std::ops::Range;

use arrow_buffer::{BooleanBufferBuilder, NullBuffer, NullBufferBuilder};
use parquet::basic::Encoding;
use parquet::column::page::Page;

use super::levels;
use super::runs::Runs;

/// The definition levels that matter.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub is_list: bool,
    /// From this level there is a place for a value, and at `present` the value is not null.
    pub has_place: u8,
    pub present: u8,
}

pub(super) struct DataPage<'a> {
    pub encoding: Encoding,
    /// The encoded values. Nulls have none.
    pub values: &'a [u8],
    pub places: Places,
}

/// The place at which a list starts, and its first definition level.
type ListStart = (usize, u8);

/// Room for values, each of which may be null.
#[derive(Default)]
pub(super) struct Places {
    pub count: usize,
    pub nulls: Option<NullBuffer>,
    pub lists: Vec<ListStart>,
}

fn without_needless(nulls: Option<NullBuffer>) -> Option<NullBuffer> {
    nulls.filter(|nulls| nulls.null_count() > 0)
}

#[inline(never)]
fn places_in_lists(repetitions: &[u8], definitions: &[u8], count: usize, shape: Shape) -> Option<Places> {
    let mut starts = Vec::new();
    let mut position = 0;
    levels::for_each_run(repetitions, 1, count, |level, repeats| {
        starts.extend(position..position + if level == 0 { repeats } else { 0 });
        position += repeats;
    })?;
    let mut validity = NullBufferBuilder::new(0);
    let mut lists = Vec::with_capacity(starts.len());
    let mut starts = starts.into_iter().peekable();
    let mut position = 0;
    levels::for_each_run(definitions, shape.present.into(), count, |level, repeats| {
        let has_place = level >= shape.has_place;
        while let Some(start) = starts.next_if(|&start| start < position + repeats) {
            lists.push((validity.len() + if has_place { start - position } else { 0 }, level));
        }
        if level == shape.present {
            validity.append_n_non_nulls(repeats);
        } else if has_place {
            validity.append_n_nulls(repeats);
        }
        position += repeats;
    })?;
    Some(Places { count: validity.len(), nulls: validity.finish(), lists })
}

impl<'a> DataPage<'a> {
    /// `None` if the page is damaged.
    #[inline(never)]
    pub fn of(page: &'a Page, shape: Shape) -> Option<Self> {
        let mut values = &page.buffer()[..];
        let [repetitions, definitions] = match *page {
            Page::DataPageV2 { rep_levels_byte_len, def_levels_byte_len, .. } => {
                [values.split_off(..rep_levels_byte_len as usize)?, values.split_off(..def_levels_byte_len as usize)?]
            }
            Page::DataPage { rep_level_encoding, def_level_encoding, .. } => {
                let mut take = |is_there: bool, encoding| match is_there {
                    true => levels::take_levels(&mut values).filter(|_| encoding == Encoding::RLE),
                    false => Some(&[][..]),
                };
                [take(shape.is_list, rep_level_encoding)?, take(shape.present > 0, def_level_encoding)?]
            }
            Page::DictionaryPage { .. } => return None,
        };
        let count = page.num_values() as usize;
        let places = match shape {
            Shape { is_list: true, .. } => places_in_lists(repetitions, definitions, count, shape)?,
            Shape { present: 0, .. } => Places { count, ..Places::default() },
            _ => {
                let nulls = without_needless(Some(levels::flags(definitions, count)?.into()));
                Places { count, nulls, lists: Vec::new() }
            }
        };
        Some(Self { encoding: page.encoding(), values, places })
    }
}

/// The part of a page that belongs to wanted rows.
pub(super) struct Selection {
    pub places: Places,
    /// Which of the page's encoded values go in those places.
    pub values: Vec<Range<usize>>,
}

impl Places {
    /// Returns how many rows start here.
    pub fn rows(&self, shape: Shape) -> usize {
        if shape.is_list { self.lists.len() } else { self.count }
    }

    fn values_in(&self, places: Range<usize>) -> usize {
        self.nulls
            .as_ref()
            .map_or(places.len(), |nulls| nulls.inner().slice(places.start, places.len()).count_set_bits())
    }

    /// Returns the places of the wanted lists, and where each list starts once those places are put end to end.
    fn wanted_lists(&self, first_row: usize, wanted: &Runs) -> Option<(Vec<Range<usize>>, Vec<ListStart>)> {
        let start_of = |list: usize| self.lists.get(list).map_or(self.count, |&(start, _)| start);
        let mut kept = Vec::new();
        let mut lists = Vec::new();
        let mut total = 0;
        // The page may open with the end of a list from the page before.
        if start_of(0) > 0 && wanted.overlaps(first_row.checked_sub(1)?..first_row) {
            total = start_of(0);
            kept.push(0..total);
        }
        for rows in wanted.within(first_row..first_row + self.lists.len()) {
            let own = rows.start - first_row..rows.end - first_row;
            let places = start_of(own.start)..start_of(own.end);
            lists.extend(self.lists[own].iter().map(|&(start, level)| (total + start - places.start, level)));
            total += places.len();
            kept.push(places);
        }
        Some((kept, lists))
    }

    /// `first_row` is the first row that starts in the page. `None` if the page is damaged.
    #[inline(never)]
    pub fn select(&self, shape: Shape, first_row: usize, wanted: &Runs) -> Option<Selection> {
        let (kept, lists) = if shape.is_list {
            self.wanted_lists(first_row, wanted)?
        } else {
            let rows = wanted.within(first_row..first_row + self.count);
            (rows.map(|rows| rows.start - first_row..rows.end - first_row).collect(), Vec::new())
        };
        let count = kept.iter().map(Range::len).sum();
        let nulls = self.nulls.as_ref().map(|nulls| {
            let mut validity = BooleanBufferBuilder::new(count);
            kept.iter().for_each(|places| validity.append_buffer(&nulls.inner().slice(places.start, places.len())));
            validity.finish().into()
        });
        let mut values = Vec::with_capacity(kept.len());
        let mut next_place = 0;
        let mut next_value = 0;
        for places in kept {
            let first = next_value + self.values_in(next_place..places.start);
            next_place = places.end;
            next_value = first + self.values_in(places);
            values.extend(Some(first..next_value).filter(|own| !own.is_empty()));
        }
        Some(Selection { places: Places { count, nulls: without_needless(nulls), lists }, values })
    }
}
