//! Lists and objects inside one cell: JSON, but with NaN, round brackets and numbers kept as text.

const DEEPEST: usize = 32;

#[derive(Debug, PartialEq)]
pub(crate) enum Literal<'a> {
    Bare(&'a str),
    Quoted(String),
    List(Vec<Literal<'a>>),
    Object(Vec<(String, Literal<'a>)>),
}

fn quoted(rest: &mut &str) -> Option<String> {
    let mut strings = serde_json::Deserializer::from_str(rest).into_iter::<String>();
    let text = strings.next()?.ok()?;
    *rest = &rest[strings.byte_offset()..];
    Some(text)
}

fn items<'a, T>(rest: &mut &'a str, close: char, mut item: impl FnMut(&mut &'a str) -> Option<T>) -> Option<Vec<T>> {
    let mut found = Vec::new();
    *rest = &rest[1..];
    loop {
        *rest = rest.trim_start();
        if let Some(after) = rest.strip_prefix(close) {
            *rest = after;
            return Some(found);
        }
        found.push(item(rest)?);
        *rest = rest.trim_start().strip_prefix(',').unwrap_or(rest);
    }
}

fn value<'a>(rest: &mut &'a str, depth: usize) -> Option<Literal<'a>> {
    *rest = rest.trim_start();
    let inner = |rest: &mut &'a str| value(rest, depth + 1);
    match rest.chars().next().filter(|_| depth < DEEPEST)? {
        '"' => quoted(rest).map(Literal::Quoted),
        '[' => items(rest, ']', inner).map(Literal::List),
        '(' => items(rest, ')', inner).map(Literal::List),
        '{' => items(rest, '}', |rest| {
            let name = quoted(rest)?;
            *rest = rest.trim_start().strip_prefix(':')?;
            Some((name, inner(rest)?))
        })
        .map(Literal::Object),
        _ => {
            let end = rest.find(|symbol: char| symbol.is_whitespace() || ",])}".contains(symbol));
            let bare;
            (bare, *rest) = rest.split_at(end.unwrap_or(rest.len()));
            (!bare.is_empty()).then_some(Literal::Bare(bare))
        }
    }
}

impl<'a> Literal<'a> {
    pub fn parse(mut text: &'a str) -> Option<Self> {
        value(&mut text, 0).filter(|_| text.trim().is_empty())
    }

    pub fn is_null(&self, markers: &[String]) -> bool {
        match self {
            Self::Bare("null") => true,
            Self::Bare(_) | Self::Quoted(_) => markers.iter().any(|marker| marker == self.shown()),
            _ => false,
        }
    }

    /// Returns the literal as a message should show it.
    pub fn shown(&self) -> &str {
        match self {
            Self::Bare(text) => text,
            Self::Quoted(text) => text,
            Self::List(_) => "[…]",
            Self::Object(_) => "{…}",
        }
    }

    /// Returns the items of a list, and of the lists inside it.
    pub fn flatten_into<'b>(&'b self, leaves: &mut Vec<&'b Self>) {
        match self {
            Self::List(items) => items.iter().for_each(|item| item.flatten_into(leaves)),
            leaf => leaves.push(leaf),
        }
    }
}
