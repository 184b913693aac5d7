use arrow_array::RecordBatch;
use arrow_schema::Field;
use arrow_select::concat::concat_batches;
use lsdb_core::Result;
use lsdb_core::schema::to_columns;

use super::*;

fn read_in_pieces(text: &str, piece: usize) -> Result<RecordBatch> {
    let symbols: Vec<char> = text.chars().collect();
    let pieces: Vec<(String, bool)> =
        symbols.chunks(piece).map(|piece| (piece.iter().collect(), false)).chain([(String::new(), true)]).collect();
    let mut survey = Survey::new(Dialect::default());
    pieces.iter().try_for_each(|(text, is_final)| survey.push(text, *is_final))?;
    let shape = survey.shape().unwrap();
    let verdicts = decide_types(&shape.evidence.iter().map(|one| vec![one.clone()]).collect::<Vec<_>>());
    let fields = shape
        .names
        .iter()
        .zip(verdicts)
        .map(|(name, verdict)| Field::new(name, verdict.type_name.parse().unwrap(), true));
    let mut decoder = Decoder::new(&to_columns(&fields.collect()), Dialect::default())?;
    let batches = pieces.iter().map(|(text, is_final)| decoder.push(text, *is_final)).collect::<Result<Vec<_>>>()?;
    Ok(concat_batches(&batches[0].schema(), &batches)?)
}

fn read(text: &str) -> Result<RecordBatch> {
    read_in_pieces(text, 7)
}

fn types(text: &str) -> String {
    read(text)
        .unwrap()
        .schema()
        .fields()
        .iter()
        .map(|field| field.data_type().to_string())
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn saved_variants_read_like_the_clean_file() {
    let clean = read("name,ra,dec\nVega,279.25,38.5\n\"M 31\",10.5,-41.25\n").unwrap();
    assert_eq!(clean.num_rows(), 2);
    for variant in [
        "name,ra,dec\r\nVega,279.25,38.5\r\nM 31,10.5,-41.25",
        "name,ra,dec\rVega,279.25,38.5\rM 31,10.5,−41.25\r",
        "name;ra;dec\nVega;279,25;38,5\nM 31;10,5;-41,25\n",
        "sep=;\nname;ra;dec\nVega;279.25;38.5\nM 31;10.5;-41.25\n",
        "name\tra\tdec\n\tdeg\tdeg\n----\t---\t---\nVega\t279.25\t38.5\nM 31\t10.5\t-41.25\n",
        "name | ra | dec\nVega | 279.25 | 38.5\nM 31 | 10.5 | -41.25\n",
        "# from a paper\n#  name   ra  dec\n  Vega  279.25  38.5 \n\"M 31\"\t10.5 -41.25\n",
        "# a \"note, with, commas\n#\nname,ra,dec\nVega,279.25,38.5\n# one, more, note\nM 31,10.5,-41.25\n",
        "Bright stars, 2026\n\nname,ra,dec\n\nVega,279.25,38.5\n,,\nM 31,10.5,-41.25\n\n",
        "Bright stars,,,\nExported,2026,,\nname,ra,dec,\nVega,279.25,38.5,\nM 31,10.5,-41.25,\n",
        "\"name\", \"ra\", \"dec\"\n\"Vega\", \"279.25\", \"38.5\"\n \"M 31\" , 10.5 , -41.25\n",
    ] {
        assert_eq!(read(variant).as_ref(), Ok(&clean), "{variant}");
    }
}

#[test]
fn no_type_changes_a_value() {
    assert_eq!(
        types("a,b,c,d\n9007199254740993,18446744073709551615,007,True\n-1,1,8,FALSE\n"),
        "Int64 UInt64 Utf8 Boolean"
    );
    assert_eq!(types("a,b,c,d\n9007199254740993,1,NA,\n0.5,2.5,3,\n"), "Utf8 Float64 Int64 Null");
    assert_eq!(types("a;b\n1,234;2\n5,678;3\n"), "Utf8 Int64");
    assert_eq!(types("a;b\n1,234;2,5\n5,678;3\n"), "Float64 Float64");
}

#[test]
fn a_type_is_decided_by_the_last_row_too() {
    let text = format!("# note\nid,remark\n{}2,\"two\nlines\"\n", "1,\r\n".repeat(1_000_000));
    let rows = read_in_pieces(&text, 99_991).unwrap();
    assert_eq!(rows.num_rows(), 1_000_001);
    assert_eq!(Writer::default().rows(&rows.slice(999_999, 2)).unwrap(), b"1,\n2,\"two\nlines\"\n");
}

#[test]
fn faults_name_their_place() {
    for (text, row, reason) in [
        ("a,b,c\n1,2,3\n\n4,5\n6,7,8\n", Some(1), "line 4 has 2 values"),
        ("a,b\n1,2,3\n4,5,6\n", Some(0), "line 2 has 3 values"),
        ("a,b\n1,x\n2,\"y\n3,z\n", Some(1), "line 3 never closes"),
        ("a,a\n1,2\n", None, "twice"),
        ("1.5,2.5\n3.5,4.5\n", None, "no header"),
        ("\n\n", None, "empty"),
    ] {
        let error = read(text).unwrap_err();
        assert!(error.reason.contains(reason) && error.row == row, "{text:?} gave {error:?}");
    }
}

#[test]
fn text_survives_writing_and_formulas_are_defused() {
    let text = "name,n\n\"#1\",1\n\"\",2\n,3\n\" a \"\"b\"\", c\",4\n=1+1,5\n-00 30 00,6\n+cmd,-7\n";
    let rows = read(text).unwrap();
    assert_eq!([b"name,n\n", &Writer::default().rows(&rows).unwrap()[..]].concat(), text.as_bytes());
    let mut guarded = Writer { guards_formulas: true, guarded_cells: 0 };
    assert_eq!(guarded.rows(&rows.slice(4, 3)).unwrap(), b"'=1+1,5\n-00 30 00,6\n'+cmd,-7\n");
    assert_eq!(guarded.guarded_cells, 2);
}
