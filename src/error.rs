//! The one error type, worded for the person who supplied the input.

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file that cannot be used. `cause` and `remedy` are written without a final full stop.
    #[error("{file}{}: {cause}. {remedy}.", place.as_ref().map(|place| format!(", {place}")).unwrap_or_default())]
    Input { file: String, place: Option<String>, cause: String, remedy: String },
    #[error("The setting `{name}` {cause}.")]
    Setting { name: &'static str, cause: String },
}

impl Error {
    pub fn input(file: &str, cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::Input { file: file.to_owned(), place: None, cause: cause.into(), remedy: remedy.into() }
    }

    /// Says where in the file the fault lies, such as "line 12" or "scan 40".
    #[must_use]
    pub fn at(mut self, location: impl Into<String>) -> Self {
        if let Self::Input { place, .. } = &mut self {
            *place = Some(location.into());
        }
        self
    }
}
