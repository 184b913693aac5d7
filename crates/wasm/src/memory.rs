use std::collections::VecDeque;

use arrow_buffer::{Buffer, MutableBuffer};
use js_sys::Uint8Array;
use lsdb_core::Error;
use wasm_bindgen::prelude::*;

use crate::failure::Outcome;

/// Aligned room that JavaScript fills in place, so that bytes are copied in only once.
#[wasm_bindgen]
pub struct Input(MutableBuffer);

#[wasm_bindgen]
impl Input {
    #[wasm_bindgen(constructor)]
    pub fn new(length: f64) -> Outcome<Input> {
        let too_large = || Error::data(format!("{length} bytes do not fit in WebAssembly's memory"));
        // Arrow aborts when it cannot allocate, so try first.
        Vec::<u8>::new().try_reserve_exact((length as usize).saturating_add(64)).map_err(|_| too_large())?;
        let mut room = MutableBuffer::with_capacity(length as usize);
        // SAFETY: the room is there, and the caller fills it through `view` before anything reads it.
        unsafe { room.set_len(length as usize) };
        Ok(Self(room))
    }

    /// Valid only until the next call into the module.
    pub fn view(&mut self) -> Uint8Array {
        // SAFETY: nothing allocates between here and the return, and the caller drops the view
        // before it calls in again.
        unsafe { Uint8Array::view_mut_raw(self.0.as_mut_ptr(), self.0.len()) }
    }
}

impl From<Input> for Buffer {
    fn from(input: Input) -> Self {
        input.0.into()
    }
}

/// Text that came in as bytes. A JavaScript string would be copied a character at a time.
#[wasm_bindgen]
pub struct Text(String);

#[wasm_bindgen]
impl Text {
    pub fn of(text: String) -> Text {
        Self(text)
    }

    /// Returns nothing if the bytes are not UTF-8.
    #[wasm_bindgen(js_name = fromUtf8)]
    pub fn from_utf8(bytes: Vec<u8>) -> Option<Text> {
        String::from_utf8(bytes).ok().map(Self)
    }

    #[wasm_bindgen(js_name = toString)]
    pub fn copy(&self) -> String {
        self.0.clone()
    }
}

impl Text {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

/// Joins pieces in JavaScript's memory, with one copy.
pub fn copy_out(pieces: &[impl AsRef<[u8]>]) -> Uint8Array {
    let joined = Uint8Array::new_with_length(pieces.iter().map(|piece| piece.as_ref().len() as u32).sum());
    let mut offset = 0;
    for piece in pieces.iter().map(AsRef::as_ref) {
        joined.subarray(offset, offset + piece.len() as u32).copy_from(piece);
        offset += piece.len() as u32;
    }
    joined
}

/// Bytes on their way to a file. They leave through one small buffer, since fresh memory is slow to touch.
#[wasm_bindgen]
pub struct Output(pub(crate) VecDeque<Buffer>);

#[wasm_bindgen]
impl Output {
    /// All the bytes at once, for another thread.
    pub fn take(&mut self) -> Uint8Array {
        copy_out(&self.0.drain(..).collect::<Vec<_>>().iter().map(Buffer::as_slice).collect::<Vec<_>>())
    }

    /// Moves the next bytes to the start of `target`, and returns how many.
    pub fn fill(&mut self, target: &Uint8Array) -> u32 {
        let mut filled = 0;
        let room = target.length();
        while let Some(piece) = self.0.pop_front_if(|_| filled < room) {
            let count = (room - filled).min(piece.len() as u32);
            target.subarray(filled, filled + count).copy_from(&piece[..count as usize]);
            filled += count;
            if (count as usize) < piece.len() {
                self.0.push_front(piece.slice(count as usize));
            }
        }
        filled
    }
}
