//! Lets a reader be written as straight-line code while its caller does all the I/O.
//!
//! The reader is an `async` block that pauses whenever it needs bytes or has a batch. There is no
//! runtime: the caller steps it by hand.

use std::cell::RefCell;
use std::future::poll_fn;
use std::ops::Range;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};

use bytes::Bytes;
use lsdb_core::{Error, Result};

pub enum Step<T> {
    /// Call [`Pull::supply`] with the bytes of these ranges before the next step.
    Need(Vec<Range<u64>>),
    Item(T),
    Done,
}

struct Exchange<T> {
    step: Option<Step<T>>,
    supplied: Vec<Bytes>,
}

/// The reader's end.
pub struct Io<T> {
    size: u64,
    exchange: Rc<RefCell<Exchange<T>>>,
}

impl<T> Io<T> {
    pub fn size(&self) -> u64 {
        self.size
    }

    async fn pause(&self, step: Step<T>) {
        self.exchange.borrow_mut().step = Some(step);
        poll_fn(|_| if self.exchange.borrow().step.is_some() { Poll::Pending } else { Poll::Ready(()) }).await;
    }

    pub async fn read(&self, ranges: Vec<Range<u64>>) -> Result<Vec<Bytes>> {
        if ranges.iter().any(|range| range.start > range.end || range.end > self.size) {
            return Err(Error::data("the file is truncated or damaged: it refers to bytes past its end"));
        }
        if !ranges.is_empty() {
            self.pause(Step::Need(ranges)).await;
        }
        Ok(std::mem::take(&mut self.exchange.borrow_mut().supplied))
    }

    pub async fn read_one(&self, range: Range<u64>) -> Result<Bytes> {
        Ok(self.read(vec![range]).await?.pop().unwrap_or_default())
    }

    pub async fn emit(&self, item: T) {
        self.pause(Step::Item(item)).await;
    }
}

/// The caller's end.
pub struct Pull<T> {
    reader: Option<Pin<Box<dyn Future<Output = Result<()>>>>>,
    exchange: Rc<RefCell<Exchange<T>>>,
}

impl<T> Pull<T> {
    pub fn new<F: Future<Output = Result<()>> + 'static>(file_size: u64, reader: impl FnOnce(Io<T>) -> F) -> Self {
        let exchange = Rc::new(RefCell::new(Exchange { step: None, supplied: Vec::new() }));
        Self { reader: Some(Box::pin(reader(Io { size: file_size, exchange: exchange.clone() }))), exchange }
    }

    pub fn supply(&mut self, buffers: Vec<Bytes>) {
        self.exchange.borrow_mut().supplied = buffers;
    }

    pub fn step(&mut self) -> Result<Step<T>> {
        if let Some(reader) = &mut self.reader
            && let Poll::Ready(outcome) = reader.as_mut().poll(&mut Context::from_waker(Waker::noop()))
        {
            self.reader = None;
            outcome?;
        }
        Ok(self.exchange.borrow_mut().step.take().unwrap_or(Step::Done))
    }
}
