//! Encodes one row group: columns of plain numbers by our own writer, and the others by the library's.

use arrow_array::RecordBatch;
use arrow_schema::Fields;
use parquet::arrow::arrow_writer::{ArrowColumnWriter, ArrowRowGroupWriterFactory, compute_leaves};
use parquet::errors::Result;
use parquet::file::writer::SerializedFileWriter;

use super::checksums::{pages_of, with_checksums};
use super::number_chunk::{NumberChunk, number_chunk};

enum ColumnWriter {
    Numbers(Box<dyn NumberChunk>),
    Leaves(Vec<ArrowColumnWriter>),
}

pub(super) struct GroupWriter {
    columns: Vec<ColumnWriter>,
    pub rows: usize,
}

impl GroupWriter {
    pub fn new(
        file: &SerializedFileWriter<Vec<u8>>,
        factory: &ArrowRowGroupWriterFactory,
        fields: &Fields,
    ) -> Result<Self> {
        let schema = file.schema_descr();
        let mut columns = Vec::new();
        let mut general = None;
        for leaf in 0..schema.num_columns() {
            let root = schema.get_column_root_idx(leaf);
            let column = schema.column(leaf);
            let compression = file.properties().compression(column.path());
            if let Some(numbers) = number_chunk(fields[root].data_type(), column, compression) {
                columns.push(ColumnWriter::Numbers(numbers));
                continue;
            }
            let writers: &mut Vec<_> = match &mut general {
                Some(writers) => writers,
                None => general.insert(factory.create_column_writers(0)?.into_iter().map(Some).collect()),
            };
            match columns.get_mut(root) {
                Some(ColumnWriter::Leaves(leaves)) => leaves.extend(writers[leaf].take()),
                _ => columns.push(ColumnWriter::Leaves(writers[leaf].take().into_iter().collect())),
            }
        }
        Ok(Self { columns, rows: 0 })
    }

    pub fn write(&mut self, rows: &RecordBatch) -> Result<()> {
        for ((column, field), values) in self.columns.iter_mut().zip(rows.schema_ref().fields()).zip(rows.columns()) {
            match column {
                ColumnWriter::Numbers(numbers) => numbers.write(values)?,
                ColumnWriter::Leaves(writers) => {
                    for (writer, leaf) in writers.iter_mut().zip(compute_leaves(field, values)?) {
                        writer.write(&leaf)?;
                    }
                }
            }
        }
        self.rows += rows.num_rows();
        Ok(())
    }

    /// About what it will take in the file.
    pub fn size(&self) -> usize {
        let size = |column: &ColumnWriter| match column {
            ColumnWriter::Numbers(numbers) => numbers.size(),
            ColumnWriter::Leaves(writers) => writers.iter().map(ArrowColumnWriter::get_estimated_total_bytes).sum(),
        };
        self.columns.iter().map(size).sum()
    }

    pub fn append_to(self, file: &mut SerializedFileWriter<Vec<u8>>) -> Result<()> {
        file.inner_mut().reserve(self.size() + self.size() / 64);
        let schema = file.schema_descr().clone();
        let mut group = file.next_row_group()?;
        let mut append = |(pages, closed)| {
            let (pages, closed) = with_checksums(pages, closed)?;
            group.append_column(&pages, closed)
        };
        for column in self.columns {
            match column {
                ColumnWriter::Numbers(numbers) => append(numbers.close()?)?,
                ColumnWriter::Leaves(writers) => {
                    writers.into_iter().try_for_each(|writer| append(pages_of(writer.close()?, &schema)?))?
                }
            }
        }
        group.close().map(drop)
    }
}
