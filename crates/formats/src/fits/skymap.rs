use super::header::Value::{Integer, Text};
use super::header::{pad_to_block, write_empty_primary, write_header};

/// A HEALPix map of row counts, from pairs of cell and count in any order; repeated cells add up.
/// It lists only the occupied cells when they are the minority.
pub fn write_skymap(order: u8, pairs: &[u64]) -> Vec<u8> {
    let mut counts = vec![0u64; 12 << (2 * order)];
    for pair in pairs.chunks_exact(2) {
        counts[pair[0] as usize] += pair[1];
    }
    let (cells, occupied) = (counts.len() as u64, counts.iter().filter(|&&count| count > 0).count() as u64);
    let is_sparse = occupied * 2 < cells;
    let (columns, rows) = if is_sparse { (2, occupied) } else { (1, cells) };

    // Python's reader wants the table's cards in exactly this order.
    let mut cards = vec![
        ("XTENSION", Text("BINTABLE")),
        ("BITPIX", Integer(8)),
        ("NAXIS", Integer(2)),
        ("NAXIS1", Integer(8 * columns)),
        ("NAXIS2", Integer(rows)),
        ("PCOUNT", Integer(0)),
        ("GCOUNT", Integer(1)),
        ("TFIELDS", Integer(columns)),
    ];
    if is_sparse {
        cards.extend([
            ("TTYPE1", Text("PIXEL")),
            ("TTYPE2", Text("VALUE")),
            ("TFORM1", Text("K")),
            ("TFORM2", Text("K")),
        ]);
        cards.extend([("INDXSCHM", Text("EXPLICIT")), ("COORDSYS", Text("C")), ("OBS_NPIX", Integer(rows))]);
    } else {
        cards.extend([
            ("TTYPE1", Text("T")),
            ("TFORM1", Text("K")),
            ("INDXSCHM", Text("IMPLICIT")),
            ("COORDSYS", Text("CEL")),
        ]);
        cards.extend([("FIRSTPIX", Integer(0)), ("LASTPIX", Integer(cells - 1)), ("OBJECT", Text("FULLSKY"))]);
    }
    cards.extend([("PIXTYPE", Text("HEALPIX")), ("ORDERING", Text("NESTED")), ("NSIDE", Integer(1 << order))]);
    cards.extend([("EXTNAME", Text("xtension")), ("CREATOR", Text("lsdb-ts"))]);

    let mut file = Vec::new();
    write_empty_primary(&mut file);
    write_header(&mut file, &cards);
    for (cell, count) in (0u64..).zip(counts).filter(|&(_, count)| !is_sparse || count > 0) {
        if is_sparse {
            file.extend(cell.to_be_bytes());
        }
        file.extend(count.to_be_bytes());
    }
    pad_to_block(&mut file, 0);
    file
}
