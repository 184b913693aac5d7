//! COOSYS elements, which name a celestial frame, and the fields that refer to them.

use std::collections::HashMap;

#[derive(Default)]
pub(super) struct Frames {
    /// Each element's system, equinox and epoch, in one text.
    all: Vec<String>,
    by_id: HashMap<String, String>,
    /// The frame of each open GROUP or COOSYS, which the fields that it lists then have.
    open: Vec<Option<String>>,
    by_field: HashMap<String, String>,
}

impl Frames {
    pub fn open_system(&mut self, given: &HashMap<String, String>) {
        let attribute = |key: &str| given.get(key).map(|text| text.trim()).filter(|text| !text.is_empty());
        let system = attribute("system").unwrap_or("eq_FK5");
        let usual_equinox = if system.contains("FK4") { "B1950" } else { "J2000" };
        let frame = [system, attribute("equinox").unwrap_or(usual_equinox), attribute("epoch").unwrap_or_default()];
        let frame = frame.join(" ").trim_end().to_owned();
        self.by_id.extend(attribute("ID").map(|id| (id.to_owned(), frame.clone())));
        self.open.push(Some(frame.clone()));
        self.all.push(frame);
    }

    pub fn open_group(&mut self, given: &HashMap<String, String>) {
        self.open.push(given.get("ref").and_then(|id| self.by_id.get(id)).cloned());
    }

    pub fn close(&mut self) {
        self.open.pop();
    }

    pub fn list_field(&mut self, given: &HashMap<String, String>) {
        let frame = self.open.iter().rev().flatten().next();
        self.by_field.extend(given.get("ref").cloned().zip(frame.cloned()));
    }

    pub fn of_field(&self, id: Option<&String>, reference: Option<&String>) -> Option<&String> {
        reference.and_then(|own| self.by_id.get(own)).or_else(|| self.by_field.get(id?))
    }

    /// Returns the frame for fields that refer to none: the one that all the elements agree on.
    pub fn only(&self) -> Option<&String> {
        self.all.first().filter(|first| self.all.iter().all(|frame| frame == *first))
    }
}

/// Returns the attributes of a COOSYS element for a column's frame.
pub(super) fn system_attributes(frame: &str) -> Vec<(&'static str, &str)> {
    let mut words = frame.split(' ');
    let system = match words.next().unwrap_or_default() {
        "icrs" => "ICRS",
        "fk4" => "eq_FK4",
        "fk5" => "eq_FK5",
        "ecliptic" => "ecl_FK5",
        "fk4-ecliptic" => "ecl_FK4",
        other => other,
    };
    [("system", system)].into_iter().chain(["equinox", "epoch"].into_iter().zip(words)).collect()
}
