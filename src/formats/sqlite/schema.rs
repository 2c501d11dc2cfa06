//! A table's columns, from its `CREATE TABLE` statement.

use crate::formats::bytes::{Cell, text};

#[derive(Debug, Clone)]
pub(super) struct Table {
    /// Zero for a virtual table.
    pub root: u32,
    columns: Vec<Column>,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Column {
    /// In lower case.
    pub name: String,
    /// Its place in a record. `None` where it is computed on reading.
    pub place: Option<usize>,
    /// An `INTEGER PRIMARY KEY`, whose value is the row's own number and is not stored.
    pub is_row_number: bool,
    is_integer: bool,
    /// What rows hold that are older than the column.
    default: Option<Token>,
}

#[derive(Debug, Clone)]
struct Token {
    text: String,
    is_quoted: bool,
    /// The parentheses around it.
    depth: i32,
}

impl Token {
    fn is(&self, keyword: &str) -> bool {
        !self.is_quoted && self.text.eq_ignore_ascii_case(keyword)
    }
}

impl Column {
    pub fn default_cell(&self) -> Cell<'_> {
        match &self.default {
            Some(token) if token.is("true") || token.is("false") => Cell::Number(token.is("true").into()),
            Some(token) if !token.is("null") => {
                let number = text::number(token.text.as_bytes()).filter(|_| !token.is_quoted);
                number.map_or(Cell::Text(token.text.as_bytes()), Cell::Number)
            }
            _ => Cell::Null,
        }
    }
}

impl Table {
    pub fn parse(root: u32, statement: &str) -> Self {
        let (definitions, options) = split(statement);
        let (mut columns, mut key, mut has_row_number) = (Vec::<Column>::new(), Vec::new(), true);
        for tokens in definitions.iter().filter(|tokens| !tokens.is_empty()) {
            let after =
                |keyword| Some(tokens.iter().position(|token| token.depth == 1 && token.is(keyword))? + 1);
            let key_at = after("primary").map(|at| &tokens[tokens.len().min(at + 1)..]);
            if ["primary", "constraint", "foreign", "unique", "check"].iter().any(|word| tokens[0].is(word)) {
                let named = key_at.into_iter().flatten().take_while(|token| token.depth > 1);
                key.extend(named.filter_map(|token| {
                    columns.iter().position(|column| column.name.eq_ignore_ascii_case(&token.text))
                }));
                continue;
            }
            if let Some(rest) = key_at {
                key.push(columns.len());
                has_row_number = !rest.first().is_some_and(|token| token.is("desc"));
            }
            let default = after("default").filter(|&at| !tokens[at.saturating_sub(2)].is("set"));
            columns.push(Column {
                name: tokens[0].text.to_ascii_lowercase(),
                place: (after("as").is_none() || after("stored").is_some()).then_some(0),
                is_integer: tokens.get(1).is_some_and(|kind| kind.text.eq_ignore_ascii_case("integer")),
                default: default.and_then(|at| tokens.get(at)).cloned(),
                ..Column::default()
            });
        }
        if !options.iter().any(|token| token.is("rowid")) {
            if let [only] = key[..] {
                columns[only].is_row_number = has_row_number && columns[only].is_integer;
            }
            key.clear();
        }
        // Without a row number, the key's columns are stored first.
        let (mut is_placed, mut places) = (vec![false; columns.len()], 0..);
        for column in key.into_iter().chain(0..columns.len()) {
            if !std::mem::replace(&mut is_placed[column], true) {
                columns[column].place = columns[column].place.and_then(|_| places.next());
            }
        }
        Self { root, columns }
    }

    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.name == name)
    }
}

/// The comma-separated parts within the outer parentheses, and what follows those.
fn split(statement: &str) -> (Vec<Vec<Token>>, Vec<Token>) {
    /// SQLite's own default limit.
    const MAX_COLUMNS: usize = 2000;
    const MAX_TOKENS: usize = 256;
    let (mut parts, mut tokens, mut depth, mut rest) = (Vec::new(), Vec::new(), 0, statement);
    while let Some(first) = rest.chars().next().filter(|_| parts.len() < MAX_COLUMNS) {
        let until = |end: &str| rest[2..].split_once(end).map_or("", |(_, tail)| tail);
        let is_plain = |c: char| c.is_alphanumeric() || "_.+-$".contains(c);
        let is_quoted = "\"'`[".contains(first);
        let (text, tail) = match first {
            '-' if rest.starts_with("--") => (None, until("\n")),
            '/' if rest.starts_with("/*") => (None, until("*/")),
            _ if is_quoted => unquote(&rest[1..], if first == '[' { ']' } else { first }),
            _ if is_plain(first) => {
                let end = rest.find(|c| !is_plain(c)).unwrap_or(rest.len());
                let (word, tail) = rest.split_at(rest[..end].find("--").unwrap_or(end));
                (Some(word.to_owned()), tail)
            }
            _ => {
                if depth == 1 && matches!(first, ',' | ')') {
                    parts.push(std::mem::take(&mut tokens));
                }
                depth += i32::from(first == '(') - i32::from(first == ')');
                (None, &rest[first.len_utf8()..])
            }
        };
        let is_wanted = (depth > 0 || !parts.is_empty()) && tokens.len() < MAX_TOKENS;
        tokens.extend(text.filter(|_| is_wanted).map(|text| Token { text, is_quoted, depth }));
        rest = tail;
    }
    (parts, tokens)
}

/// The text up to the closing quote, which stands for itself where it is doubled, and what follows.
fn unquote(mut rest: &str, quote: char) -> (Option<String>, &str) {
    let mut text = String::new();
    loop {
        let (part, tail) = rest.split_once(quote).unwrap_or((rest, ""));
        text.push_str(part);
        let Some(tail) = tail.strip_prefix(quote) else { return (Some(text), tail) };
        text.push(quote);
        rest = tail;
    }
}
