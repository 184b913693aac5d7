const BLOCK: usize = 2880;

pub(super) enum Value<'a> {
    Flag(bool),
    Integer(u64),
    Text(&'a str),
}

pub(super) fn pad_to_block(file: &mut Vec<u8>, filler: u8) {
    file.resize(file.len().next_multiple_of(BLOCK), filler);
}

pub(super) fn write_header(file: &mut Vec<u8>, cards: &[(&str, Value)]) {
    for (key, value) in cards {
        let value = match value {
            Value::Flag(flag) => format!("{:>20}", if *flag { "T" } else { "F" }),
            Value::Integer(number) => format!("{number:>20}"),
            Value::Text(text) => format!("'{:<8}'", text.replace('\'', "''")),
        };
        file.extend(format!("{key:<8}= {value:<70}").bytes());
    }
    file.extend(b"END");
    pad_to_block(file, b' ');
}

/// The data-less first unit that a table must follow.
pub(super) fn write_empty_primary(file: &mut Vec<u8>) {
    use Value::{Flag, Integer};
    write_header(
        file,
        &[("SIMPLE", Flag(true)), ("BITPIX", Integer(8)), ("NAXIS", Integer(0)), ("EXTEND", Flag(true))],
    );
}
