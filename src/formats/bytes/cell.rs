//! One value of a table or database.

use std::borrow::Cow;

use super::text;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) enum Cell<'a> {
    #[default]
    Null,
    Text(&'a [u8]),
    Number(f64),
}

impl<'a> Cell<'a> {
    /// Empty for anything but text.
    pub fn bytes(self) -> &'a [u8] {
        if let Self::Text(bytes) = self { bytes } else { b"" }
    }

    pub fn text(self) -> Cow<'a, str> {
        if let Self::Number(number) = self { number.to_string().into() } else { text::decode(self.bytes()) }
    }

    pub fn number(self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(number).filter(|number| number.is_finite()),
            other => text::number(other.bytes()),
        }
    }

    /// A database key.
    pub fn id(self) -> i64 {
        self.number().map_or(-1, |number| number as i64)
    }

    pub fn is_true(self) -> bool {
        self.number().is_some_and(|number| number != 0.0) || self.bytes().eq_ignore_ascii_case(b"true")
    }
}
