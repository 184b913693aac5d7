use arrow_array::cast::AsArray;
use arrow_array::types::UInt64Type;
use arrow_schema::DataType;
use lsdb_core::conform::conform;
use lsdb_core::{Error, Result};

use super::header::Value::{Integer, Text};
use super::header::{pad_to_block, write_empty_primary, write_header};
use super::table::Table;
use crate::flat::values_of;
use crate::pull::Pull;

/// Returns a HEALPix map of row counts, from pairs of cell and count in any order; repeated cells add up. It lists only
/// the occupied cells when they are the minority.
pub fn write_skymap(order: u8, pairs: &[u64]) -> Vec<u8> {
    let mut counts = vec![0u64; 12 << (2 * order)];
    for pair in pairs.chunks_exact(2) {
        counts[pair[0] as usize] += pair[1];
    }
    let cells = counts.len() as u64;
    let occupied = counts.iter().filter(|&&count| count > 0).count() as u64;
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

/// Reads a map into its order, followed by each occupied cell and its count.
pub fn read_skymap(file_size: u64) -> Pull<Vec<u64>> {
    Pull::new(file_size, async move |io| {
        let not_a_map = |why: &str| Error::data(format!("this is not a HEALPix map of counts: {why}"));
        let table = Table::find(&io, None).await?;
        let from_side =
            table.header.count("NSIDE").ok().filter(|side| side.is_power_of_two()).map(|side| side.ilog2().into());
        let order: u64 = from_side
            .or(table.header.count("ORDER").ok())
            .filter(|&order| order <= 29)
            .ok_or_else(|| not_a_map("it has no valid NSIDE"))?;
        let is_sparse = table.header.text("INDXSCHM") == Some("EXPLICIT");
        let columns: Vec<_> = table.columns.iter().collect();
        if columns.len() != 1 + usize::from(is_sparse) {
            return Err(not_a_map("it has the wrong number of columns"));
        }
        let mut found = vec![order];
        let mut row = 0;
        let mut next_cell = 0;
        while row < table.rows {
            let rows = table.read(&io, &columns, row..table.rows, 8 << 20).await?;
            row += rows.num_rows() as u64;
            let numbers = |at: usize| -> Result<_> {
                Ok(conform(&values_of(rows.column(at))?.0, &DataType::UInt64)?
                    .as_primitive::<UInt64Type>()
                    .values()
                    .clone())
            };
            let counts = numbers(columns.len() - 1)?;
            let cells = if is_sparse { numbers(0)? } else { (next_cell..next_cell + counts.len() as u64).collect() };
            next_cell += counts.len() as u64;
            found.extend(
                cells.iter().zip(&counts).filter(|&(_, &count)| count > 0).flat_map(|(&cell, &count)| [cell, count]),
            );
        }
        if found.iter().skip(1).step_by(2).any(|&cell| cell >= 12 << (2 * order))
            || (!is_sparse && next_cell != 12 << (2 * order))
        {
            return Err(not_a_map("its cells do not fit its NSIDE"));
        }
        io.emit(found).await;
        Ok(())
    })
}
