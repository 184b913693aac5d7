//! Decodes the wanted rows of a leaf of plain numbers, or of lists of them.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use arrow_array::{ArrayRef, ArrowPrimitiveType, PrimitiveArray};
use arrow_buffer::{ArrowNativeType, NullBuffer, NullBufferBuilder, ScalarBuffer};
use lsdb_core::{Error, Result};
use parquet::basic::Encoding;
use parquet::column::page::Page;

use super::column_feed::Pages;
use super::data_page::{DataPage, Selection, Shape};
use super::runs::Runs;
use super::{damaged, unpack};
use crate::LARGEST_BATCH;

/// Some rows of a leaf.
pub(super) struct Piece {
    pub values: ArrayRef,
    /// For lists: the length and first definition level of each.
    pub lengths: Vec<usize>,
    pub levels: Vec<u8>,
}

pub(super) trait Leaf {
    /// The next `count` of the `wanted` rows, whose pages have been queued.
    fn next(&mut self, wanted: &Runs, count: usize) -> Result<Piece>;
}

pub(super) struct NumberLeaf<T: ArrowPrimitiveType> {
    pages: Pages,
    shape: Shape,
    dictionary: Vec<T::Native>,
    /// The first row that starts in the next page.
    next_row: usize,
    /// What has been decoded and not yet given.
    values: ScalarBuffer<T::Native>,
    nulls: Option<NullBuffer>,
    /// Where each of those lists starts, counting every value so far, and its level.
    lists: VecDeque<(u64, u8)>,
    values_given: u64,
}

fn extend_plain<T: ArrowNativeType>(values: &mut Vec<T>, bytes: &[u8], count: usize) -> Option<()> {
    let bytes = bytes.get(..count.checked_mul(size_of::<T>())?)?;
    values.reserve(count);
    // SAFETY: there is room for `count` more, and any bits are a valid number.
    unsafe {
        std::ptr::copy_nonoverlapping(bytes.as_ptr(), values.as_mut_ptr().add(values.len()).cast(), bytes.len());
        values.set_len(values.len() + count);
    }
    Some(())
}

/// Moves the values from `start` on, which are packed together, to the places that are not null.
#[inline(never)]
fn spread<T: Copy + Default>(values: &mut Vec<T>, start: usize, nulls: &NullBuffer) {
    let packed = values.split_off(start);
    values.resize(start + nulls.len(), T::default());
    nulls.valid_indices().zip(packed).for_each(|(place, value)| values[start + place] = value);
}

impl<T: ArrowPrimitiveType> NumberLeaf<T> {
    pub fn boxed(pages: Pages, shape: Shape) -> Box<dyn Leaf> {
        let dictionary = Vec::new();
        let values = Vec::new().into();
        let lists = Default::default();
        Box::new(Self { pages, shape, dictionary, next_row: 0, values, nulls: None, lists, values_given: 0 })
    }

    /// Appends the values of a page that lie in some ranges, which ascend.
    #[inline(never)]
    fn read_values(&self, page: &DataPage, wanted: &[Range<usize>], values: &mut Vec<T::Native>) -> Option<()> {
        let Some(last) = wanted.last() else { return Some(()) };
        let start = values.len();
        match page.encoding {
            Encoding::PLAIN => wanted.iter().try_for_each(|run| {
                extend_plain(values, page.values.get(run.start.checked_mul(size_of::<T::Native>())?..)?, run.len())
            }),
            Encoding::RLE_DICTIONARY | Encoding::PLAIN_DICTIONARY => {
                unpack::from_dictionary(page.values, &self.dictionary, wanted, values)
            }
            Encoding::DELTA_BINARY_PACKED if T::DATA_TYPE.is_integer() => {
                values.resize(start + last.end, Default::default());
                // SAFETY: the number is the low bytes of the word, and any bits are valid.
                unpack::from_deltas(&mut { page.values }, &mut values[start..], |sum| unsafe {
                    std::mem::transmute_copy(&sum)
                })?;
                let mut end = start;
                for run in wanted {
                    if start + run.start != end {
                        values.copy_within(start + run.start..start + run.end, end);
                    }
                    end += run.len();
                }
                values.truncate(end);
                Some(())
            }
            _ => None,
        }
    }

    fn read_page(
        &mut self,
        page: &Page,
        wanted: &Runs,
        values: &mut Vec<T::Native>,
        validity: &mut NullBufferBuilder,
    ) -> Option<()> {
        if page.is_dictionary_page() {
            self.dictionary.clear();
            return extend_plain(&mut self.dictionary, page.buffer(), page.num_values() as usize);
        }
        let page = DataPage::of(page, self.shape)?;
        let Selection { places, values: chosen } = page.places.select(self.shape, self.next_row, wanted)?;
        self.next_row += page.places.rows(self.shape);
        let start = values.len();
        let before = self.values_given + start as u64;
        self.lists.extend(places.lists.iter().map(|&(place, level)| (before + place as u64, level)));
        self.read_values(&page, &chosen, values)?;
        match &places.nulls {
            Some(nulls) => {
                spread(values, start, nulls);
                validity.append_buffer(nulls);
            }
            None => validity.append_n_non_nulls(places.count),
        }
        Some(())
    }

    #[inline(never)]
    fn read_queued_pages(&mut self, wanted: &Runs, count: usize) -> Result<()> {
        let Some(most) = self.pages.values_queued() else { return Ok(()) };
        if most * size_of::<T::Native>() as u64 > LARGEST_BATCH {
            return Err(Error::data("a few rows of the Parquet file take over 1 GiB, or it is damaged"));
        }
        // Of scattered rows, the pages hold far more than are wanted.
        let expected = if wanted.0.len() == 1 { most as usize } else { (2 * count).min(most as usize) };
        let mut values = Vec::with_capacity(self.values.len() + expected);
        let mut validity = NullBufferBuilder::new(0);
        values.extend_from_slice(&self.values);
        match &self.nulls {
            Some(nulls) => validity.append_buffer(nulls),
            None => validity.append_n_non_nulls(values.len()),
        }
        while let Some((skipped, page)) = self.pages.take_wanted()? {
            self.next_row += skipped;
            let Some(page) = page else { continue };
            let read = self.read_page(&page, wanted, &mut values, &mut validity);
            read.ok_or_else(|| damaged("a page cannot be decoded"))?;
        }
        // A batch's size is reckoned from its length, so it must not hold more.
        values.shrink_to_fit();
        (self.values, self.nulls) = (values.into(), validity.finish());
        Ok(())
    }
}

impl<T: ArrowPrimitiveType> Leaf for NumberLeaf<T> {
    fn next(&mut self, wanted: &Runs, count: usize) -> Result<Piece> {
        self.read_queued_pages(wanted, count)?;
        let held = self.values.len();
        let is_list = self.shape.is_list;
        let is_aligned = !is_list || self.lists.front().is_none_or(|&(start, _)| start == self.values_given);
        if !is_aligned || count > if is_list { self.lists.len() } else { held } {
            return Err(damaged("it holds fewer rows than it says"));
        }
        let (starts, levels): (Vec<u64>, _) = self.lists.drain(..if is_list { count } else { 0 }).unzip();
        let end = self
            .lists
            .front()
            .map_or(self.values_given + if is_list { held } else { count } as u64, |&(start, _)| start);
        let ends = starts.iter().skip(1).chain([&end]);
        let lengths = starts.iter().zip(ends).map(|(start, end)| (end - start) as usize).collect();
        let given = (end - std::mem::replace(&mut self.values_given, end)) as usize;
        let part = |start, length| {
            let nulls = self.nulls.as_ref().map(|nulls| nulls.slice(start, length));
            (self.values.slice(start, length), nulls.filter(|nulls| nulls.null_count() > 0))
        };
        let (values, nulls) = part(0, given);
        let rest = part(given, held - given);
        (self.values, self.nulls) = rest;
        Ok(Piece { values: Arc::new(PrimitiveArray::<T>::new(values, nulls)), lengths, levels })
    }
}
