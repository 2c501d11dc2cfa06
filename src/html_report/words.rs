//! Numbers as people read them. The page's `format.ts` writes them the same way.

pub fn whole(value: impl ToString) -> String {
    let digits = value.to_string();
    let groups = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy);
    groups.collect::<Vec<_>>().join(",")
}

pub fn count(value: usize, noun: &str) -> String {
    format!("{} {noun}{}", whole(value), if value == 1 { "" } else { "s" })
}

/// To so many significant digits, without trailing zeros.
pub fn rounded(value: f64, digits: usize) -> String {
    let value: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    (value + 0.0).to_string().replace('-', "−")
}

pub fn percent(share: f64) -> String {
    format!("{}%", rounded(100.0 * share, if share < 0.1 { 2 } else { 3 }))
}

pub fn compact(value: f64) -> String {
    let units = [(1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")];
    let (unit, prefix) = units.into_iter().find(|(unit, _)| value.abs() >= *unit).unwrap_or((1.0, ""));
    rounded(value / unit, 3) + prefix
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_well() {
        assert_eq!([count(1, "run"), count(1_234_567, "run")], ["1 run", "1,234,567 runs"]);
        assert_eq!([0.0, 0.00456, 0.12345].map(percent), ["0%", "0.46%", "12.3%"]);
        assert_eq!([-0.0, -0.25, 1500.0, 2e9].map(compact), ["0", "−0.25", "1.5k", "2G"]);
    }
}
