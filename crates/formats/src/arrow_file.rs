//! Arrow IPC files and streams on disk, Feather included, read one stored batch at a time.

use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_buffer::Buffer;
use arrow_ipc::reader::FileDecoder;
use arrow_ipc::writer::FileWriter;
use arrow_ipc::{Block, MetadataVersion};
use arrow_schema::Schema;
use bytes::{Buf, Bytes};
use lsdb_core::byte_text::{SAMPLE_ROWS, holds_bytes, noting_text};
use lsdb_core::conform::conform_batch;
use lsdb_core::range_index::{PANDAS_KEY, RangeIndex};
use lsdb_core::schema::{Column, canonical, to_fields};
use lsdb_core::{Error, Result, batch};

use crate::pull::{Io, Pull};
use crate::table_file::{Encoder, ReadSpec, TableInfo};
use crate::{LARGEST_BATCH, LONGEST_RECORD, MOST_COLUMNS, ZSTD_MOST_EXPANSION, too_many_columns};

const FILE_MAGIC: &[u8] = b"ARROW1";
const CONTINUATION: [u8; 4] = [0xff; 4];

fn too_large() -> Error {
    Error::data("a batch in the Arrow file is over 1 GiB; write it in smaller batches")
}

fn damaged(detail: impl std::fmt::Display) -> Error {
    Error::data(format!("the Arrow file is truncated or damaged ({detail})"))
}

/// A schema, a dictionary or a batch.
struct Message {
    start: u64,
    /// The message's length prefix and its description.
    head: Bytes,
    /// Where the description starts in `head`.
    prefix: usize,
    body: u64,
    /// The number of rows, if the message is a record batch.
    rows: Option<u64>,
}

fn parse(description: &[u8]) -> Result<arrow_ipc::Message<'_>> {
    arrow_ipc::root_as_message(description).map_err(|_| damaged("a message cannot be parsed"))
}

impl Message {
    async fn at<T>(io: &Io<T>, start: u64) -> Result<Option<Self>> {
        if start == io.size() {
            return Ok(None);
        }
        // Before Arrow 0.15 there was no marker in front of the length.
        let prefix = if io.read_one(start..start.saturating_add(4)).await? == CONTINUATION[..] { 8 } else { 4 };
        let length = u64::from(io.read_one(start + prefix - 4..start + prefix).await?.get_u32_le());
        if length > LONGEST_RECORD as u64 {
            return Err(damaged("a message is not where it should be"));
        }
        if length == 0 {
            return Ok(None);
        }
        let head = io.read_one(start..start + prefix + length).await?;
        let message = parse(&head[prefix as usize..])?;
        let body = message.bodyLength() as u64;
        if body > LARGEST_BATCH {
            return Err(too_large());
        }
        let rows =
            message.header_as_record_batch().map(|rows| u32::try_from(rows.length())).transpose().map_err(damaged)?;
        Ok(Some(Self { start, prefix: prefix as usize, body, rows: rows.map(u64::from), head }))
    }

    fn end(&self) -> u64 {
        self.start + self.head.len() as u64 + self.body
    }

    /// Checks a batch's buffers. The library trusts where each buffer is said to be, and how large it is said to
    /// unpack.
    fn check_buffers(&self, body: &[u8]) -> Result<()> {
        let message = parse(&self.head[self.prefix..])?;
        let rows = message.header_as_record_batch().or_else(|| message.header_as_dictionary_batch()?.data());
        let rows = rows.ok_or_else(|| damaged("a message holds no rows"))?;
        let mut total = 0u64;
        for buffer in rows.buffers().into_iter().flatten() {
            let stored = usize::try_from(buffer.offset()).ok().and_then(|start| body.get(start..));
            let stored = stored.and_then(|rest| rest.get(..usize::try_from(buffer.length()).ok()?));
            let stored = stored.ok_or_else(|| damaged("a buffer lies outside its batch"))?;
            let claimed = rows.compression().and(stored.first_chunk()).map(|size| i64::from_le_bytes(*size));
            let size = claimed.and_then(|size| u64::try_from(size).ok()).unwrap_or(stored.len() as u64);
            if size / ZSTD_MOST_EXPANSION > stored.len() as u64 {
                return Err(damaged("a buffer claims more than it can hold"));
            }
            total = total.saturating_add(size);
        }
        let is_possible = |node: &arrow_ipc::FieldNode| {
            (0..=node.length()).contains(&node.null_count()) && node.length() as u64 <= 8 * LARGEST_BATCH
        };
        match rows.nodes().into_iter().flatten().all(is_possible) {
            false => Err(damaged("a column's length is impossible")),
            true if total > LARGEST_BATCH => Err(too_large()),
            true => Ok(()),
        }
    }
}

/// The schema, and each dictionary before the batches that use it.
struct Contents {
    schema: Schema,
    version: MetadataVersion,
    messages: Vec<Message>,
}

impl Contents {
    fn new(schema: Option<arrow_ipc::Schema>, version: MetadataVersion) -> Result<Self> {
        let schema = schema.ok_or_else(|| damaged("it has no schema"))?;
        if !schema.endianness().equals_to_target_endianness() {
            return Err(Error::data("big-endian Arrow files are not supported"));
        }
        let schema = arrow_ipc::convert::try_fb_to_schema(schema).map_err(damaged)?;
        if schema.fields().len() > MOST_COLUMNS {
            return Err(too_many_columns());
        }
        Ok(Self { schema, version, messages: Vec::new() })
    }

    fn rows(&self) -> u64 {
        self.messages.iter().filter_map(|message| message.rows).sum()
    }

    fn range_index(&self) -> Option<RangeIndex> {
        RangeIndex::find(self.schema.metadata().get(PANDAS_KEY)?, self.schema.fields(), self.rows())
    }

    fn into_batches(self) -> Batches {
        Batches { decoder: FileDecoder::new(Arc::new(self.schema), self.version), messages: self.messages.into_iter() }
    }

    /// Only the footer can be relied on: some writers put no schema at the front.
    async fn of_file<T>(io: &Io<T>) -> Result<Self> {
        let end = io.size().saturating_sub(10);
        let mut tail = io.read_one(end..io.size()).await?;
        let start = (tail.len() == 10 && tail.ends_with(FILE_MAGIC)).then(|| tail.get_u32_le());
        let start = start.and_then(|length| end.checked_sub(length.into()));
        let bytes = io.read_one(start.ok_or_else(|| damaged("its footer is missing"))?..end).await?;
        let footer = arrow_ipc::root_as_footer(&bytes).map_err(|_| damaged("its footer cannot be parsed"))?;
        let mut contents = Self::new(footer.schema(), footer.version())?;
        for block in [footer.dictionaries(), footer.recordBatches()].into_iter().flatten().flatten() {
            let message = Message::at(io, block.offset() as u64).await?;
            contents.messages.push(message.ok_or_else(|| damaged("a batch is missing"))?);
        }
        Ok(contents)
    }

    async fn read<T>(io: &Io<T>) -> Result<Self> {
        if io.read_one(0..io.size().min(6)).await? == FILE_MAGIC {
            return Self::of_file(io).await;
        }
        let first = Message::at(io, 0).await?.ok_or_else(|| damaged("it has no schema"))?;
        let description = parse(&first.head[first.prefix..])?;
        let mut contents = Self::new(description.header_as_schema(), description.version())?;
        while let Some(message) = Message::at(io, contents.messages.last().unwrap_or(&first).end()).await? {
            contents.messages.push(message);
        }
        Ok(contents)
    }
}

/// Decodes the stored batches in order.
struct Batches {
    decoder: FileDecoder,
    messages: std::vec::IntoIter<Message>,
}

impl Batches {
    async fn next<T>(&mut self, io: &Io<T>) -> Result<Option<RecordBatch>> {
        for message in &mut self.messages {
            let bytes = Buffer::from(io.read_one(message.start..message.end()).await?);
            message.check_buffers(&bytes[message.head.len()..])?;
            let block = Block::new(0, message.head.len() as i32, message.body as i64);
            if message.rows.is_none() {
                self.decoder.read_dictionary(&block, &bytes).map_err(damaged)?;
            } else if let Some(stored) = self.decoder.read_record_batch(&block, &bytes).map_err(damaged)? {
                return Ok(Some(stored));
            }
        }
        Ok(None)
    }
}

pub fn describe(file_size: u64) -> Pull<TableInfo> {
    Pull::new(file_size, async move |io| {
        let contents = Contents::read(&io).await?;
        let rows = contents.rows();
        let keywords = contents.schema.metadata().iter().map(|(key, text)| (key.clone(), text.clone())).collect();
        let index = contents.range_index().map(|index| index.field().as_ref().into());
        let mut fields: Vec<_> = contents.schema.fields().iter().map(|field| canonical(field)).collect();
        if fields.iter().any(|field| holds_bytes(field.data_type()))
            && let Some(first) = contents.into_batches().next(&io).await?
        {
            let sample = first.slice(0, first.num_rows().min(SAMPLE_ROWS));
            for (field, values) in fields.iter_mut().zip(sample.columns()) {
                // A column that cannot be read is reported only to whoever wants it.
                *field = noting_text(field, values).unwrap_or_else(|_| field.clone());
            }
        }
        let columns = fields.iter().map(Column::from).chain(index).collect();
        io.emit(TableInfo { columns, rows, warnings: Vec::new(), keywords }).await;
        Ok(())
    })
}

pub fn scan(file_size: u64, spec: ReadSpec) -> Pull<RecordBatch> {
    Pull::new(file_size, async move |io| {
        let contents = Contents::read(&io).await?;
        let fields = to_fields(&spec.columns)?;
        let range_index = contents.range_index();
        let mut batches = contents.into_batches();
        let mut first_row = 0;
        while let Some(stored) = batches.next(&io).await? {
            let pieces = batch::byte_size(&stored) / spec.batch_bytes + 1;
            let step = stored.num_rows().div_ceil(pieces).max(1);
            for start in (0..stored.num_rows()).step_by(step) {
                let mut piece = stored.slice(start, step.min(stored.num_rows() - start));
                if let Some(index) = &range_index {
                    piece = index.append_to(&piece, (first_row..).take(piece.num_rows()))?;
                }
                io.emit(conform_batch(&piece, &fields).map_err(|error| error.map_row(|row| first_row + row))?).await;
                first_row += piece.num_rows() as u64;
            }
        }
        Ok(())
    })
}

pub struct Writer(FileWriter<Vec<u8>>);

impl Writer {
    pub fn new(columns: &[Column]) -> Result<Self> {
        Ok(Self(FileWriter::try_new(Vec::new(), &Arc::new(Schema::new(to_fields(columns)?)))?))
    }
}

impl Encoder for Writer {
    fn start(&mut self) -> Result<Vec<u8>> {
        Ok(std::mem::take(self.0.get_mut()))
    }

    fn rows(&mut self, rows: &RecordBatch) -> Result<Vec<u8>> {
        self.0.write(&conform_batch(rows, self.0.schema().fields())?)?;
        self.start()
    }

    fn finish(&mut self) -> Result<Vec<u8>> {
        self.0.finish()?;
        self.start()
    }
}
