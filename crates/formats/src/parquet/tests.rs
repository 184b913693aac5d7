use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float32Type, Float64Type, Int32Type, Int64Type};
use arrow_array::{
    ArrayRef, BooleanArray, Float32Array, Float64Array, Int32Array, Int64Array, ListArray, RecordBatch, StringArray,
    StructArray,
};
use arrow_select::concat::concat_batches;
use arrow_select::filter::filter_record_batch;
use bytes::Bytes;
use fastrand::Rng;
use lsdb_core::conform::conform_batch;
use lsdb_core::healpix::{INDEX_COLUMN, Ranges};
use lsdb_core::schema::{canonical, to_columns};
use lsdb_core::{Result, positions};
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use parquet::basic::{Compression, Encoding};
use parquet::file::properties::{EnabledStatistics, WriterProperties, WriterVersion};
use parquet::file::statistics::Statistics;

use super::scan::{Screen, SkySpec};
use super::writer::Codec;
use super::*;
use crate::pull::Step;

const INDEXES: u64 = 1 << 40;

fn random_rows(random: &mut Rng, rows: usize, is_sorted: bool) -> RecordBatch {
    let mut index: Vec<i64> = (0..rows).map(|_| random.u64(0..INDEXES) as i64).collect();
    if is_sorted {
        index.sort();
    }
    let blank_one_in = [2, 50, u32::MAX][random.usize(0..3)];
    let mut present = |count: usize| {
        (0..count).map(|_| (random.u32(0..blank_one_in) > 0).then(|| random.i64(..))).collect::<Vec<_>>()
    };
    let lengths = present(rows).into_iter().map(|length| length.map(|length| length.unsigned_abs() as usize % 7));
    let lists: Vec<_> = lengths.map(|length| length.map(&mut present)).collect();
    let list = |scale: i64| -> ArrayRef {
        let scaled = |values: &Vec<Option<i64>>| {
            values.iter().map(|value| value.map(|value| (value / scale) as i32)).collect::<Vec<_>>()
        };
        Arc::new(ListArray::from_iter_primitive::<Int32Type, _, _>(
            lists.iter().map(|values| values.as_ref().map(scaled)),
        ))
    };
    let mut column = || present(rows).into_iter();
    RecordBatch::try_from_iter([
        (INDEX_COLUMN, Arc::new(Int64Array::from(index)) as ArrayRef),
        ("lc", Arc::new(StructArray::try_from(vec![("t", list(1)), ("flag", list(1 << 61))]).unwrap())),
        ("id", Arc::new(Int64Array::from_iter(column()))),
        ("flags", Arc::new(Int32Array::from_iter(column().map(|value| value.map(|value| value as i32 >> 24))))),
        ("flux", Arc::new(Float64Array::from_iter(column().map(|value| value.map(|value| value as f64 / 3.0))))),
        ("mag", Arc::new(Float32Array::from_iter(column().map(|value| value.map(|value| value as f32))))),
        ("band", Arc::new(StringArray::from_iter(column().map(|value| value.map(|value| (value % 5).to_string()))))),
        ("list", list(7)),
    ])
    .unwrap()
}

fn library_file(random: &mut Rng, rows: &RecordBatch, has_page_index: bool) -> Bytes {
    let mut properties = WriterProperties::builder()
        .set_writer_version([WriterVersion::PARQUET_1_0, WriterVersion::PARQUET_2_0][random.usize(0..2)])
        .set_compression(
            [Compression::UNCOMPRESSED, Compression::SNAPPY, Compression::ZSTD(Default::default())][random.usize(0..3)],
        )
        .set_dictionary_enabled(random.bool())
        .set_dictionary_page_size_limit(2000)
        .set_write_batch_size(random.usize(1..200))
        .set_data_page_row_count_limit(random.usize(1..900))
        .set_max_row_group_row_count(Some(random.usize(1500..9000)))
        .set_statistics_enabled(if has_page_index { EnabledStatistics::Page } else { EnabledStatistics::Chunk })
        .set_offset_index_disabled(!has_page_index);
    for name in [INDEX_COLUMN, "id", "flags", "flux", "mag"] {
        let packed = if matches!(name, "flux" | "mag") { Encoding::PLAIN } else { Encoding::DELTA_BINARY_PACKED };
        properties = properties.set_column_encoding(
            name.into(),
            [Encoding::PLAIN, Encoding::BYTE_STREAM_SPLIT, packed][random.usize(0..3)],
        );
    }
    let of_text = [Encoding::PLAIN, Encoding::DELTA_BYTE_ARRAY, Encoding::DELTA_LENGTH_BYTE_ARRAY][random.usize(0..3)];
    properties = properties.set_column_encoding("band".into(), of_text);
    let mut writer = ArrowWriter::try_new(Vec::new(), rows.schema(), Some(properties.build())).unwrap();
    writer.write(rows).unwrap();
    writer.into_inner().unwrap().into()
}

fn in_memory_form(rows: &RecordBatch) -> RecordBatch {
    conform_batch(rows, &rows.schema().fields().iter().map(|field| canonical(field)).collect()).unwrap()
}

/// The rows, and how many bytes were fetched for them.
fn read(file: &Bytes, like: &RecordBatch, ranges: Option<Ranges>, batch_bytes: usize) -> Result<(RecordBatch, u64)> {
    read_screened(file, like, ranges, None, batch_bytes)
}

fn read_screened(
    file: &Bytes,
    like: &RecordBatch,
    ranges: Option<Ranges>,
    screen: Option<Screen>,
    batch_bytes: usize,
) -> Result<(RecordBatch, u64)> {
    let sky = SkySpec {
        coordinates: None,
        index: Some((INDEX_COLUMN.to_owned(), 29)),
        partition: None,
        check_positions: false,
    };
    let spec = ScanSpec {
        rows: None,
        columns: to_columns(like.schema().fields()),
        batch_bytes,
        sky: Some(sky),
        skip: Vec::new(),
        screen,
    };
    let mut reader = scan(file.len() as u64, spec, ranges);
    let mut batches = Vec::new();
    let mut fetched = 0;
    loop {
        match reader.step()? {
            Step::Need(ranges) => {
                fetched += ranges.iter().map(|range| range.end - range.start).sum::<u64>();
                reader
                    .supply(ranges.iter().map(|range| file.slice(range.start as usize..range.end as usize)).collect());
            }
            Step::Item(batch) => batches.push(batch),
            Step::Done => return Ok((concat_batches(&like.schema(), &batches)?, fetched)),
        }
    }
}

#[test]
fn a_range_scan_equals_filtering_every_row() {
    for seed in 0..60 {
        let mut random = Rng::with_seed(seed);
        let count = random.usize(0..6000);
        let is_sorted = random.bool();
        let has_page_index = random.bool();
        let stored = random_rows(&mut random, count, is_sorted);
        let file = library_file(&mut random, &stored, has_page_index);
        let rows = in_memory_form(&stored);
        assert!(read(&file, &rows, None, random.usize(1000..400_000)).unwrap().0 == rows, "seed {seed}");
        for _ in 0..4 {
            let mut bounds: Vec<u64> = (0..random.usize(0..6))
                .map(|_| random.u64(0..INDEXES))
                .flat_map(|start| [start, start + (INDEXES >> (1 + start % 11))])
                .collect();
            bounds.sort();
            let ranges = Ranges(bounds);
            let inside: Vec<_> =
                positions::indexes(&rows).unwrap().iter().map(|&index| ranges.contains(index)).collect();
            let expected = filter_record_batch(&rows, &BooleanArray::from(inside)).unwrap();
            let found = read(&file, &rows, Some(ranges), random.usize(1000..400_000));
            assert!(found.unwrap_or_else(|error| panic!("seed {seed}: {error}")).0 == expected, "seed {seed}");
        }
    }
}

#[test]
fn a_screen_leaves_out_most_rows_that_fail_and_none_that_pass() {
    let columns = r#"[{"name": "flags", "type": "Int32"}]"#;
    let code = r#"[{"op": "column", "name": "flags"}, {"op": "literal", "literal": {"type": "integer", "value": "126"}},
        {"op": "call", "name": ">", "arity": 2}]"#;
    let screen = Screen { columns: serde_json::from_str(columns).unwrap(), code: serde_json::from_str(code).unwrap() };
    let passing = |rows: &RecordBatch| {
        let flags = rows["flags"].as_primitive::<Int32Type>();
        filter_record_batch(rows, &BooleanArray::from_unary(flags, |flags| flags > 126)).unwrap()
    };
    for seed in 0..60 {
        let mut random = Rng::with_seed(seed);
        let has_page_index = random.bool();
        let stored = random_rows(&mut random, 6000, true);
        let file = library_file(&mut random, &stored, has_page_index);
        let rows = in_memory_form(&stored);
        let ranges = random.bool().then(|| Ranges((0..400).map(|bound| bound * INDEXES / 400).collect()));
        let all = read(&file, &rows, ranges.clone(), 1 << 20).unwrap().0;
        let found = read_screened(&file, &rows, ranges, Some(screen.clone()), random.usize(1000..400_000)).unwrap().0;
        assert!(passing(&found) == passing(&all), "seed {seed}");
        assert!(found.num_rows() < all.num_rows() / 10, "seed {seed}");
    }
}

fn our_file(rows: &RecordBatch) -> Bytes {
    packed_file(rows, Codec::Zstd)
}

fn packed_file(rows: &RecordBatch, compression: Codec) -> Bytes {
    let spec = WriterSpec {
        sorted_by: None,
        columns: to_columns(rows.schema().fields()),
        compression,
        compression_level: 1,
        list_struct: false,
        row_group_rows: None,
        row_group_bytes: None,
        metadata: Default::default(),
    };
    let mut writer = Writer::new(&spec).unwrap();
    let half = rows.num_rows() / 2;
    let pieces =
        [writer.write(&rows.slice(0, half)), writer.write(&rows.slice(half, rows.num_rows() - half)), writer.finish()];
    pieces.map(Result::unwrap).concat().into()
}

#[test]
fn our_files_read_back_and_a_small_range_fetches_little() {
    let rows = in_memory_form(&random_rows(&mut Rng::with_seed(1), 200_000, true));
    let file = our_file(&rows);
    assert!(read(&file, &rows, None, 1 << 20).unwrap().0 == rows);
    let (found, fetched) =
        read(&file, &rows, Some(Ranges(vec![INDEXES / 3, INDEXES / 3 + INDEXES / 1000])), 1 << 20).unwrap();
    assert!(found.num_rows() > 100);
    assert!(fetched < file.len() as u64 / 5, "fetched {fetched} of {}", file.len());
}

#[test]
fn a_file_cut_at_either_end_is_an_error() {
    let rows = in_memory_form(&random_rows(&mut Rng::with_seed(2), 3000, true));
    let file = our_file(&rows);
    for cut in [file.slice(..0), file.slice(..file.len() / 2), file.slice(file.len() / 2..), file.slice(1..)] {
        let reason = read(&cut, &rows, None, 1 << 20).unwrap_err().reason;
        assert!(reason.contains("truncated") || reason.contains("damaged"), "{reason}");
    }
}

/// Columns of every width of difference, with extremes, noise and NaN.
fn awkward_numbers(random: &mut Rng, rows: usize) -> RecordBatch {
    let shift = random.u32(0..64);
    let blank_one_in = [1, 3, 500, u32::MAX][random.usize(0..4)];
    let extremes = [i64::MIN, i64::MAX, 0, f64::NAN.to_bits() as i64, f64::INFINITY.to_bits() as i64];
    let is_constant = random.u8(0..5) == 0;
    let has_extremes = random.bool();
    let mut draw = || match random.usize(0..200) {
        _ if is_constant => 7,
        at if has_extremes && at < extremes.len() => extremes[at],
        _ => random.i64(..) >> shift,
    };
    let words: Vec<i64> = (0..rows).map(|_| draw()).collect();
    let bits: Vec<_> = words.iter().map(|&word| (random.u32(0..blank_one_in) > 0).then_some(word)).collect();
    let cells = || bits.iter().copied();
    let pairs = cells().map(|bits| bits.map(|bits| [Some(bits as f32), (bits % 3 != 0).then_some(0.5)]));
    let lists: ArrayRef = Arc::new(ListArray::from_iter_primitive::<Float32Type, _, _>(pairs));
    RecordBatch::try_from_iter([
        (INDEX_COLUMN, Arc::new(Int64Array::from_iter_values(0..rows as i64)) as ArrayRef),
        ("id", Arc::new(Int64Array::from_iter(cells()))),
        ("flags", Arc::new(Int32Array::from_iter(cells().map(|bits| bits.map(|bits| bits as i32))))),
        ("flux", Arc::new(Float64Array::from_iter(cells().map(|bits| bits.map(|bits| f64::from_bits(bits as u64)))))),
        ("mag", Arc::new(Float32Array::from_iter(cells().map(|bits| bits.map(|bits| f32::from_bits(bits as u32)))))),
        ("lc", Arc::new(StructArray::try_from(vec![("t", lists.clone())]).unwrap())),
        ("list", lists),
    ])
    .unwrap()
}

#[test]
fn our_number_coding_and_the_librarys_read_each_other() {
    for seed in 0..80 {
        let mut random = Rng::with_seed(seed);
        let count = [1, 2, 33, 129, 1000, 5000, 40_000][random.usize(0..7)];
        let stored = awkward_numbers(&mut random, count);
        let rows = in_memory_form(&stored);
        let ours = packed_file(&rows, [Codec::Zstd, Codec::Zstd, Codec::Snappy, Codec::None][random.usize(0..4)]);
        for file in [&ours, &library_file(&mut random, &stored, true)] {
            assert!(read(file, &rows, None, random.usize(1000..400_000)).unwrap().0 == rows, "seed {seed}");
        }
        let reader = ParquetRecordBatchReaderBuilder::try_new(ours).unwrap().with_batch_size(count);
        let group = reader.metadata().row_group(0).clone();
        assert!(in_memory_form(&reader.build().unwrap().next().unwrap().unwrap()) == rows, "seed {seed}");

        let ids = || rows["id"].as_primitive::<Int64Type>().iter().flatten();
        let fluxes = || rows["flux"].as_primitive::<Float64Type>().iter().flatten().filter(|flux| !flux.is_nan());
        let (Some(Statistics::Int64(id)), Some(Statistics::Double(flux))) =
            (group.column(1).statistics(), group.column(3).statistics())
        else {
            panic!("seed {seed}: no statistics")
        };
        assert_eq!((id.min_opt().copied(), id.max_opt().copied()), (ids().min(), ids().max()), "seed {seed}");
        assert_eq!(id.null_count_opt(), Some((count - ids().count()) as u64), "seed {seed}");
        let bounds = (fluxes().reduce(f64::min), fluxes().reduce(f64::max));
        assert_eq!((flux.min_opt().copied(), flux.max_opt().copied()), bounds, "seed {seed}");
    }
}

#[test]
fn impossible_lengths_of_text_are_refused() {
    // Blocks of 128 in 4 parts, and then the count and the first length, which is doubled.
    let lengths = |count: u8, first: u8| vec![0x80, 1, 4, count, 2 * first];
    let check = |parts: &[Vec<u8>]| delta_text::check(Encoding::DELTA_BYTE_ARRAY, &parts.concat(), 5).is_some();
    assert!(check(&[lengths(1, 0), lengths(1, 2), b"ab".into()]));
    assert!(!check(&[lengths(1, 0), lengths(1, 3), b"ab".into()]));
    assert!(!check(&[lengths(1, 1), lengths(1, 2), b"ab".into()]));
    assert!(!check(&[lengths(100, 0), lengths(1, 2), b"ab".into()]));
}
