//! Gives each page of a finished column chunk its checksum, which the library cannot write.

use std::sync::Arc;

use bytes::Bytes;
use parquet::arrow::arrow_writer::ArrowColumnChunk;
use parquet::column::writer::ColumnCloseResult;
use parquet::errors::{ParquetError, Result};
use parquet::file::writer::{SerializedRowGroupWriter, TrackedWrite};
use parquet::schema::types::{ColumnDescriptor, SchemaDescPtr, SchemaDescriptor, Type, TypePtr};

use super::crc::crc32;
use super::page_header::{self, PageKind};

/// The type with nothing in it but the leaf at `path`.
fn only_leaf(parent: &TypePtr, path: &[String], leaf: &ColumnDescriptor) -> Result<TypePtr> {
    let Some((name, rest)) = path.split_first() else { return Ok(leaf.self_type_ptr()) };
    let child = parent.get_fields().iter().find(|child| child.name() == name);
    let child = child.ok_or_else(|| ParquetError::General(format!("the schema lacks {name}")))?;
    let basic_info = parent.get_basic_info().clone();
    Ok(Arc::new(Type::GroupType { basic_info, fields: vec![only_leaf(child, rest, leaf)?] }))
}

/// The library gives up a chunk's bytes only to a row group, so this makes one of that chunk alone.
pub(super) fn pages_of(chunk: ArrowColumnChunk, schema: &SchemaDescriptor) -> Result<(Bytes, ColumnCloseResult)> {
    let closed = chunk.close().clone();
    let leaf = closed.metadata.column_descr();
    let alone =
        SchemaDescPtr::new(SchemaDescriptor::new(only_leaf(&schema.root_schema_ptr(), leaf.path().parts(), leaf)?));
    let mut sink = TrackedWrite::new(Vec::with_capacity(closed.bytes_written as usize));
    chunk.append_to_row_group(&mut SerializedRowGroupWriter::new(alone, Arc::default(), &mut sink, 0, None))?;
    Ok((sink.into_inner()?.into(), closed))
}

/// The same pages with longer headers, and their description with its sizes and offsets made to fit.
pub(super) fn with_checksums(pages: Bytes, mut closed: ColumnCloseResult) -> Result<(Bytes, ColumnCloseResult)> {
    let unreadable = || ParquetError::General("a page that was just written cannot be read".to_owned());
    let mut out = Vec::with_capacity(pages.len() + pages.len() / 1024 + 64);
    let mut locations = closed.offset_index.iter_mut().flat_map(|index| &mut index.page_locations);
    let mut dictionary_bytes = 0;
    let mut rest = &pages[..];
    while !rest.is_empty() {
        let header = page_header::parse(rest).map_err(|_| unreadable())?;
        let page = rest.split_off(..header.header_bytes + header.stored_bytes).ok_or_else(unreadable)?;
        let (head, body) = page.split_at(header.header_bytes);
        let start = out.len();
        page_header::copy_with_checksum(head, crc32(body), &mut out).ok_or_else(unreadable)?;
        out.extend_from_slice(body);
        if matches!(header.kind, PageKind::Dictionary) {
            dictionary_bytes = out.len() as i64;
        } else if let Some(location) = locations.next() {
            location.offset = start as i64;
            location.compressed_page_size = (out.len() - start) as i32;
        }
    }
    let plain_bytes = closed.metadata.uncompressed_size() + (out.len() - pages.len()) as i64;
    closed.bytes_written = out.len() as u64;
    closed.metadata = (closed.metadata.into_builder())
        .set_total_compressed_size(out.len() as i64)
        .set_total_uncompressed_size(plain_bytes)
        .set_dictionary_page_offset((dictionary_bytes > 0).then_some(0))
        .set_data_page_offset(dictionary_bytes)
        .build()?;
    Ok((out.into(), closed))
}
