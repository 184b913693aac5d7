//! Whether rows lie where Rubin Observatory observes.

use std::sync::Arc;

use arrow_array::{Int64Array, RecordBatch};

use lsdb_core::Result;
use lsdb_core::crossmatch::separation;
use lsdb_core::positions::floats;
use lsdb_core::steps::with_column;

const DP1_RADIUS: f64 = 2.5;
const DP1_FIELDS: [(f64, f64); 7] =
    [(6.02, -72.08), (37.86, 6.98), (40.0, -34.45), (53.13, -28.1), (59.1, -48.73), (95.0, -25.0), (106.23, -10.51)];

/// The survey's northern border, to within 1.2°. The first and last corners repeat others, a turn away.
const BORDER: [(f64, f64); 20] = [
    (-0.75, 10.59),
    (0.25, 11.2),
    (22.75, 21.11),
    (49.75, 29.63),
    (75.25, 33.8),
    (104.75, 33.8),
    (135.75, 28.28),
    (171.75, 14.86),
    (177.25, 14.86),
    (181.25, 19.84),
    (185.75, 22.38),
    (191.25, 21.11),
    (194.25, 18.58),
    (195.25, 14.86),
    (301.75, 15.48),
    (302.25, 3.99),
    (303.25, 3.39),
    (342.25, 3.39),
    (359.25, 10.59),
    (360.25, 11.2),
];

fn is_in_dp1(position: (f64, f64)) -> bool {
    // The allowance keeps a row that is on the circle from being rounded out of it.
    let reach = DP1_RADIUS + 1e-12;
    DP1_FIELDS
        .iter()
        .any(|&field| (field.1 - position.1).abs() <= reach && separation(field, position) <= 3600.0 * reach)
}

fn is_south_of_border((ra, dec): (f64, f64)) -> bool {
    let next = BORDER.partition_point(|corner| corner.0 <= ra).clamp(1, BORDER.len() - 1);
    let (west, east) = (BORDER[next - 1], BORDER[next]);
    dec <= west.1 + (east.1 - west.1) * (ra - west.0) / (east.0 - west.0)
}

/// Adds a column of 0 and 1 for each of the two that is named. The positions have been checked.
pub fn with_footprints(rows: &RecordBatch, dp1: Option<&str>, rubin: Option<&str>) -> Result<RecordBatch> {
    let (ra, dec) = (floats(rows, "ra")?, floats(rows, "dec")?);
    let tests = [(dp1, is_in_dp1 as fn(_) -> bool), (rubin, is_south_of_border)];
    tests.into_iter().try_fold(rows.clone(), |rows, (name, test)| {
        let flags = ra.values().iter().zip(dec.values()).map(|(&ra, &dec)| i64::from(test((ra, dec))));
        name.map_or(Ok(rows.clone()), |name| with_column(&rows, name, Arc::new(Int64Array::from_iter_values(flags))))
    })
}
