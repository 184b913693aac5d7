//! Compresses pages with zstd, but spends no time on their noise.
//!
//! The low bytes of measurements are random, and come first in a page. They are stored as raw blocks of an
//! ordinary frame, which every reader takes, and which is quicker to read too.

use std::cell::RefCell;
use std::io;

use zstd::stream::raw::{CParameter, Encoder, InBuffer, Operation, OutBuffer};

const LARGEST_BLOCK: usize = 128 << 10;
/// The magic number, then: one segment, with its size in four bytes.
const FRAME_START: [u8; 5] = [0x28, 0xb5, 0x2f, 0xfd, 0xa0];
const EMPTY_LAST_BLOCK: [u8; 3] = [1, 0, 0];
/// The magic number, a descriptor and a window size.
const SIZELESS_HEADER_BYTES: usize = 6;
/// One page in this many is compressed whole, to see which planes are noise now.
const PAGES_PER_TRIAL: usize = 8;
/// A plane that shrinks by less than one part in this many is noise.
const WORTHWHILE: usize = 32;
/// In a shorter plane, a table of its own would cost more than it saves.
const SHORTEST_PLANE: usize = 1024;

thread_local! {
    static ZSTD: RefCell<Option<Encoder<'static>>> = const { RefCell::new(None) };
}

/// The blocks of a frame of `parts`, each of which starts a block, and how many bytes each took.
fn compress(level: i32, parts: &[&[u8]]) -> io::Result<(Vec<u8>, Vec<usize>)> {
    let mut zstd = ZSTD.take().map_or_else(|| Encoder::new(level), Ok)?;
    let length: usize = parts.iter().map(|part| part.len()).sum();
    zstd.set_parameter(CParameter::CompressionLevel(level))?;
    zstd.set_parameter(CParameter::ContentSizeFlag(false))?;
    zstd.set_pledged_src_size(Some(length as u64))?;
    let mut frame = Vec::with_capacity(zstd::zstd_safe::compress_bound(length) + 32 * (parts.len() + 1));
    let mut out = OutBuffer::around(&mut frame);
    let mut sizes = Vec::new();
    for part in parts {
        let before = out.pos();
        let mut input = InBuffer::around(part);
        while input.pos() < part.len() {
            zstd.run(&mut input, &mut out)?;
        }
        zstd.flush(&mut out)?;
        sizes.push(out.pos() - before);
    }
    if zstd.finish(&mut out, true)? > 0 {
        return Err(io::Error::other("a page outgrew its room"));
    }
    ZSTD.set(Some(zstd));
    frame.drain(..SIZELESS_HEADER_BYTES);
    Ok((frame, sizes))
}

/// For the pages of one column.
pub(super) struct NoiseSkipper {
    level: i32,
    pages: usize,
    noisy_planes: usize,
}

impl NoiseSkipper {
    pub fn new(level: i32) -> Self {
        Self { level, pages: 0, noisy_planes: 0 }
    }

    /// `page` is `level_bytes` of levels, and then `planes` equal parts.
    pub fn compress(&mut self, page: &[u8], level_bytes: usize, planes: usize) -> io::Result<Vec<u8>> {
        let plane_bytes = (page.len() - level_bytes) / planes;
        let is_trial = self.pages.is_multiple_of(PAGES_PER_TRIAL) || plane_bytes < SHORTEST_PLANE;
        self.pages += 1;
        let skipped = if is_trial { 0 } else { self.noisy_planes };
        let (raw, rest) = page.split_at(if skipped == 0 { 0 } else { level_bytes + skipped * plane_bytes });
        let (first, others) = match plane_bytes {
            ..SHORTEST_PLANE => (rest, &[][..]),
            _ => rest.split_at(rest.len() - (planes - skipped).saturating_sub(1) * plane_bytes),
        };
        let parts: Vec<_> = std::iter::once(first).chain(others.chunks(plane_bytes.max(1))).collect();
        // The compressed blocks come last, so they start with the repeat offsets that they were made with.
        let (blocks, sizes) =
            if rest.is_empty() { (EMPTY_LAST_BLOCK.into(), vec![]) } else { compress(self.level, &parts)? };
        if is_trial {
            let is_noise =
                |&&size: &&usize| plane_bytes >= SHORTEST_PLANE && size > plane_bytes - plane_bytes / WORTHWHILE;
            self.noisy_planes = sizes.iter().take_while(is_noise).count();
        }
        let mut frame = Vec::with_capacity(raw.len() + blocks.len() + 32);
        frame.extend(FRAME_START.into_iter().chain((page.len() as u32).to_le_bytes()));
        for block in raw.chunks(LARGEST_BLOCK) {
            frame.extend_from_slice(&((block.len() as u32) << 3).to_le_bytes()[..3]);
            frame.extend_from_slice(block);
        }
        frame.extend_from_slice(&blocks);
        Ok(frame)
    }
}
