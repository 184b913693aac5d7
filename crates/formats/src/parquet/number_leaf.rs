//! Decodes a leaf of plain numbers, or of lists of them.
//!
//! The library visits every level of every value. Levels nearly always come in long runs, which this takes whole.

use std::collections::VecDeque;
use std::sync::Arc;

use arrow_array::{ArrayRef, ArrowPrimitiveType, PrimitiveArray};
use arrow_buffer::{ArrowNativeType, NullBuffer, NullBufferBuilder, ScalarBuffer};
use lsdb_core::{Error, Result};
use parquet::basic::Encoding;
use parquet::column::page::Page;

use super::column_feed::Pages;
use super::runs::Runs;
use super::{damaged, levels, unpack};
use crate::LARGEST_BATCH;

/// The definition levels that matter.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub is_list: bool,
    /// From this level there is a place for a value, and at `present` the value is not null.
    pub has_place: u8,
    pub present: u8,
}

/// Some rows of a leaf.
pub(super) struct Piece {
    pub values: ArrayRef,
    /// For lists: the length and first definition level of each.
    pub lengths: Vec<usize>,
    pub levels: Vec<u8>,
}

pub(super) trait Leaf {
    /// The next `count` of the `wanted` rows, whose pages have been queued. Lists must all be wanted.
    fn next(&mut self, wanted: &Runs, count: usize) -> Result<Piece>;
}

pub(super) struct NumberLeaf<T: ArrowPrimitiveType> {
    pages: Pages,
    shape: Shape,
    dictionary: Vec<T::Native>,
    /// The row with which the next page starts, unless these are lists.
    next_row: usize,
    /// What has been decoded and not yet given.
    values: ScalarBuffer<T::Native>,
    nulls: Option<NullBuffer>,
    /// Where each of those lists starts, counting every value so far, and its level.
    lists: VecDeque<(u64, u8)>,
    values_given: u64,
}

/// A data page, taken apart.
struct Parts<'a> {
    count: usize,
    repetitions: &'a [u8],
    definitions: &'a [u8],
    encoding: Encoding,
    values: &'a [u8],
}

impl<'a> Parts<'a> {
    fn of(page: &'a Page, shape: Shape) -> Option<Self> {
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
        Some(Self { count: page.num_values() as usize, repetitions, definitions, encoding: page.encoding(), values })
    }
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

/// Moves values that are packed at the front to the places that are not null.
fn spread<T: Copy + Default>(values: &mut [T], nulls: &NullBuffer) {
    let mut packed = nulls.len() - nulls.null_count();
    for place in (0..values.len()).rev() {
        packed -= usize::from(nulls.is_valid(place));
        values[place] = if nulls.is_valid(place) { values[packed] } else { T::default() };
    }
}

impl<T: ArrowPrimitiveType> NumberLeaf<T> {
    pub fn boxed(pages: Pages, shape: Shape) -> Box<dyn Leaf> {
        let dictionary = Vec::new();
        let values = Vec::new().into();
        let lists = Default::default();
        Box::new(Self { pages, shape, dictionary, next_row: 0, values, nulls: None, lists, values_given: 0 })
    }

    /// Notes the lists that start in the page, and says which of its places hold a value.
    fn read_levels(&mut self, page: &Parts, values_held: usize) -> Option<NullBufferBuilder> {
        let Shape { is_list, has_place, present } = self.shape;
        let mut validity = NullBufferBuilder::new(0);
        let mut starts = Vec::new();
        let mut position = 0;
        if is_list {
            levels::for_each_run(page.repetitions, 1, page.count, |level, repeats| {
                starts.extend(position..position + if level == 0 { repeats } else { 0 });
                position += repeats;
            })?;
        }
        let mut starts = starts.into_iter().peekable();
        let mut position = 0;
        let mut visit = |level: u8, repeats: usize| {
            while let Some(start) = starts.next_if(|&start| start < position + repeats) {
                let ahead = values_held + validity.len() + if level >= has_place { start - position } else { 0 };
                self.lists.push_back((self.values_given + ahead as u64, level));
            }
            if level == present {
                validity.append_n_non_nulls(repeats);
            } else if level >= has_place {
                validity.append_n_nulls(repeats);
            }
            position += repeats;
        };
        match present {
            0 => visit(0, page.count),
            _ => levels::for_each_run(page.definitions, present.into(), page.count, visit)?,
        }
        Some(validity)
    }

    fn read_values(&self, page: &Parts, count: usize, values: &mut Vec<T::Native>) -> Option<()> {
        if count == 0 || page.encoding == Encoding::PLAIN {
            return extend_plain(values, page.values, count);
        }
        let start = values.len();
        values.resize(start + count, Default::default());
        match page.encoding {
            Encoding::RLE_DICTIONARY | Encoding::PLAIN_DICTIONARY => {
                unpack::from_dictionary(page.values, &self.dictionary, &mut values[start..])
            }
            Encoding::DELTA_BINARY_PACKED if T::DATA_TYPE.is_integer() => {
                // SAFETY: the number is the low bytes of the word, and any bits are valid.
                unpack::from_deltas(&mut { page.values }, &mut values[start..], |sum| unsafe {
                    std::mem::transmute_copy(&sum)
                })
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
        let page = Parts::of(page, self.shape)?;
        let start = values.len();
        let mut own = self.read_levels(&page, start)?;
        let places = own.len();
        let nulls = own.finish();
        self.read_values(&page, places - nulls.as_ref().map_or(0, NullBuffer::null_count), values)?;
        if let Some(nulls) = &nulls {
            values.resize(start + places, Default::default());
            spread(&mut values[start..], nulls);
        }
        let rows = self.next_row..self.next_row + places;
        let kept: Vec<_> = if self.shape.is_list { vec![rows.clone()] } else { wanted.within(rows.clone()).collect() };
        let mut end = start;
        for run in kept {
            let first = run.start - rows.start;
            if start + first != end {
                values.copy_within(start + first..start + first + run.len(), end);
            }
            end += run.len();
            match &nulls {
                Some(nulls) => validity.append_buffer(&nulls.slice(first, run.len())),
                None => validity.append_n_non_nulls(run.len()),
            }
        }
        values.truncate(end);
        self.next_row += if self.shape.is_list { 0 } else { places };
        Some(())
    }

    fn read_queued_pages(&mut self, wanted: &Runs) -> Result<()> {
        let Some(most) = self.pages.values_queued() else { return Ok(()) };
        if most * size_of::<T::Native>() as u64 > LARGEST_BATCH {
            return Err(Error::data("a few rows of the Parquet file take over 1 GiB, or it is damaged"));
        }
        let mut values = Vec::with_capacity(self.values.len() + most as usize);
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
        (self.values, self.nulls) = (values.into(), validity.finish());
        Ok(())
    }
}

impl<T: ArrowPrimitiveType> Leaf for NumberLeaf<T> {
    fn next(&mut self, wanted: &Runs, count: usize) -> Result<Piece> {
        self.read_queued_pages(wanted)?;
        let held = self.values.len();
        let is_list = self.shape.is_list;
        let is_aligned = !is_list || self.lists.front().is_some_and(|&(start, _)| start == self.values_given);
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
