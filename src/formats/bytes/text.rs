//! Lines, words and numbers in bytes of uncertain encoding.

use std::borrow::Cow;

use super::{Fault, Parsed};
use crate::formats::limits::MAX_LINE_BYTES;

const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

pub fn without_mark(bytes: &[u8]) -> &[u8] {
    bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(bytes)
}

/// Without surrounding white space, no-break spaces and byte-order marks.
pub fn trim(bytes: &[u8]) -> &[u8] {
    let mut bytes = bytes.trim_ascii();
    if bytes.first().is_some_and(|b| !b.is_ascii()) || bytes.last().is_some_and(|b| !b.is_ascii()) {
        let blank = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}');
        bytes = str::from_utf8(bytes).map_or(bytes, |text| text.trim_matches(blank).as_bytes());
    }
    bytes
}

/// Each line that is not blank, trimmed, with its offset. Lines may end in LF, CRLF or CR.
pub fn lines(bytes: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    let mut start = 0;
    memchr::memchr2_iter(b'\n', b'\r', bytes).chain([bytes.len()]).filter_map(move |end| {
        let offset = std::mem::replace(&mut start, end + 1);
        Some((offset, trim(&bytes[offset..end]))).filter(|(_, line)| !line.is_empty())
    })
}

pub fn check_length(line: &[u8]) -> Parsed<()> {
    if line.len() > MAX_LINE_BYTES {
        return Err(Fault::damaged(format!(
            "a line is longer than the limit of {} MB",
            MAX_LINE_BYTES >> 20
        )));
    }
    Ok(())
}

/// Where the first line after `from` that starts with `prefix` begins.
pub fn line_starting(bytes: &[u8], from: usize, prefix: &str) -> Option<usize> {
    let mut starts = memchr::memchr2_iter(b'\n', b'\r', &bytes[from..]).map(|end| from + end + 1);
    starts.find(|&start| after(&bytes[start..], prefix).is_some())
}

/// What follows `prefix`, in any letter case.
pub fn after<'a>(bytes: &'a [u8], prefix: &str) -> Option<&'a [u8]> {
    let (start, rest) = bytes.split_at_checked(prefix.len())?;
    start.eq_ignore_ascii_case(prefix.as_bytes()).then_some(rest)
}

/// Both sides of the first `separator`, trimmed.
pub fn split_once(bytes: &[u8], separator: u8) -> Option<(&[u8], &[u8])> {
    memchr::memchr(separator, bytes).map(|at| (trim(&bytes[..at]), trim(&bytes[at + 1..])))
}

pub fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

/// For a file in which [`decode`] had to guess.
pub const LEGACY_WARNING: &str = "The text is not UTF-8, and was read in the Western Windows code page (1252). If names look wrong, save the file with the encoding UTF-8.";

/// UTF-8, or else the Western Windows code page.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    // From 0x80 on, where it differs from Latin-1.
    const WINDOWS: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";
    let letter = |&byte: &u8| {
        byte.checked_sub(0x80).and_then(|nth| WINDOWS.chars().nth(nth.into())).unwrap_or(byte.into())
    };
    str::from_utf8(bytes).map_or_else(|_| bytes.iter().map(letter).collect(), Cow::Borrowed)
}

/// A short form of the user's text, for a message.
pub fn quoted(bytes: &[u8]) -> String {
    const SHOWN: usize = 60;
    let text = decode(bytes);
    let shown: String = text.chars().take(SHOWN).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("\"{shown}{}\"", if text.chars().nth(SHOWN).is_some() { "…" } else { "" })
}

/// A finite number with a decimal point.
pub fn number(bytes: &[u8]) -> Option<f64> {
    fast_float2::parse(bytes.trim_ascii()).ok().filter(|value: &f64| value.is_finite())
}

/// A finite number with a decimal comma.
pub fn comma_number(bytes: &[u8]) -> Option<f64> {
    let mut buffer = [0; 48];
    let copy = buffer.get_mut(..bytes.len()).filter(|_| !bytes.contains(&b'.'))?;
    copy.iter_mut().zip(bytes).for_each(|(to, &from)| *to = if from == b',' { b'.' } else { from });
    number(copy)
}

/// For formats in which a comma within a number can only be the decimal mark.
pub fn any_number(bytes: &[u8]) -> Option<f64> {
    number(bytes).or_else(|| comma_number(bytes))
}

pub fn required_number(bytes: &[u8], what: &str) -> Parsed<f64> {
    any_number(bytes).ok_or_else(|| not_a_number(bytes, what))
}

pub fn not_a_number(bytes: &[u8], what: &str) -> Fault {
    Fault::new(
        format!("the {what} {} is not a number", quoted(bytes)),
        "Correct it, or export the file again",
    )
}

/// A whole number from 1 to 255, such as a charge or an MS level.
pub fn small_count(value: f64) -> Option<u8> {
    ((1.0..=255.0).contains(&value) && value.fract() == 0.0).then_some(value as u8)
}

/// Whether the line holds a peak rather than a named value.
pub fn starts_with_digit(line: &[u8]) -> bool {
    matches!(line, [b'0'..=b'9', ..] | [b'.' | b'+' | b'-', b'0'..=b'9', ..])
}

/// A count and what it counts, as in "1 scan" and "2 scans".
pub fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}
