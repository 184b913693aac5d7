//! Tables of one int64 column, whose values the caller streams.

use super::header::Value::{Integer, Text};
use super::header::{write_empty_primary, write_header};

/// Returns all that comes before the values. With `moc_order` they are a MOC's ranges, and otherwise a map's counts.
pub fn integer_table_start(rows: u64, moc_order: Option<u8>) -> Vec<u8> {
    let mut cards = vec![
        ("XTENSION", Text("BINTABLE")),
        ("BITPIX", Integer(8)),
        ("NAXIS", Integer(2)),
        ("NAXIS1", Integer(8)),
        ("NAXIS2", Integer(rows)),
        ("PCOUNT", Integer(0)),
        ("GCOUNT", Integer(1)),
        ("TFIELDS", Integer(1)),
        ("TTYPE1", Text(if moc_order.is_some() { "RANGE" } else { "VALUE" })),
        ("TFORM1", Text("K")),
    ];
    if let Some(order) = moc_order {
        cards.extend([("MOCVERS", Text("2.0")), ("MOCDIM", Text("SPACE")), ("ORDERING", Text("RANGE"))]);
        cards.extend([("COORDSYS", Text("C")), ("MOCORD_S", Integer(order.into())), ("MOCTOOL", Text("lsdb-ts"))]);
    }
    let mut file = Vec::new();
    write_empty_primary(&mut file);
    write_header(&mut file, &cards);
    file
}
