//! Column names from `CREATE TABLE` statements.

#[derive(Debug, Clone, Default)]
pub(super) struct Table {
    pub root: u32,
    /// In lower case.
    pub columns: Vec<String>,
    /// An `INTEGER PRIMARY KEY`, whose value is the row's own number and is not stored.
    pub key: Option<usize>,
}

impl Table {
    pub fn parse(root: u32, statement: &str) -> Self {
        let mut table = Self { root, ..Self::default() };
        let mut is_integer = Vec::new();
        for words in definitions(&statement.to_ascii_lowercase()) {
            let key_at = words.windows(2).position(|pair| pair == ["primary", "key"]);
            let key = match words.first().map(String::as_str) {
                None => None,
                Some("primary" | "constraint" | "foreign" | "unique" | "check") => {
                    let named = key_at.and_then(|at| words.get(at + 2));
                    named.and_then(|name| table.columns.iter().position(|column| column == name))
                }
                Some(name) => {
                    table.columns.push(name.to_owned());
                    is_integer.push(words.get(1).is_some_and(|kind| kind == "integer"));
                    key_at.map(|_| table.columns.len() - 1)
                }
            };
            table.key = table.key.or(key.filter(|&column| is_integer[column]));
        }
        table
    }
}

/// The words of each comma-separated part within the outer parentheses, without comments and quotes.
fn definitions(statement: &str) -> Vec<Vec<String>> {
    /// SQLite's own default limit.
    const MAX_COLUMNS: usize = 2000;
    let (mut parts, mut words, mut depth, mut rest) = (Vec::new(), Vec::new(), 0, statement);
    while let Some(first) = rest.chars().next().filter(|_| parts.len() < MAX_COLUMNS) {
        let until = |end: &str, from: usize| rest[from..].split_once(end).unwrap_or((&rest[from..], ""));
        let is_plain = |c: char| c.is_alphanumeric() || c == '_';
        let (word, tail) = match first {
            '-' if rest.starts_with("--") => ("", until("\n", 2).1),
            '/' if rest.starts_with("/*") => ("", until("*/", 2).1),
            '"' | '\'' | '`' => until(&rest[..1], 1),
            '[' => until("]", 1),
            _ if is_plain(first) => rest.split_at(rest.find(|c| !is_plain(c)).unwrap_or(rest.len())),
            _ => {
                if depth == 1 && matches!(first, ',' | ')') {
                    parts.push(std::mem::take(&mut words));
                }
                depth += i32::from(first == '(') - i32::from(first == ')');
                ("", &rest[first.len_utf8()..])
            }
        };
        words.extend((depth > 0 && !word.is_empty()).then(|| word.to_owned()));
        rest = tail;
    }
    parts
}
