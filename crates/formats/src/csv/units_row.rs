//! Tells a second header row of units from a first row of data.

use lsdb_core::missing::is_missing_word;
use lsdb_core::positions::looks_like_angle;
use lsdb_core::units;

use super::tokens::Cell;

pub(super) fn is_unit(text: &str) -> bool {
    units::parse(text).is_some() || units::sexagesimal(text).is_some()
}

/// Says whether the cells name units over the columns in which `rows` have numbers.
pub(super) fn is_units_row(cells: &[Cell], rows: &[&[Cell]]) -> bool {
    let mut units_over_numbers = 0;
    let mut has_other_words = false;
    for (at, cell) in cells.iter().enumerate().filter(|(_, cell)| !is_missing_word(&cell.text)) {
        let below = || rows.iter().filter_map(|row| row.get(at)).filter(|cell| !is_missing_word(&cell.text));
        let is_over_numbers = below().next().is_some() && below().all(|cell| looks_like_angle(&cell.text));
        match (is_unit(&cell.text), is_over_numbers) {
            _ if looks_like_angle(&cell.text) => return false,
            (true, true) => units_over_numbers += 1,
            (true, false) => {}
            (false, _) => has_other_words = true,
        }
    }
    // One unit beside a name could be a row such as "Vega,K".
    units_over_numbers > usize::from(has_other_words)
}

pub(super) fn units_in(cells: &[Cell]) -> Vec<String> {
    cells.iter().map(|cell| if is_missing_word(&cell.text) { "" } else { cell.text.trim() }.to_owned()).collect()
}
