//! What SQLite and Parquet allow beyond plain tables.

use unmix::formats::{Input, read_library};

use crate::support::*;

#[test]
fn a_write_ahead_log_defaults_and_tables_without_row_ids_are_read() {
    let file = |name: &str| Input::from_bytes(name, fixture(name));
    let whole = read_library(file("logged.dlib").with_companions(vec![file("logged.dlib-wal")]), &mut |_| {})
        .unwrap();
    assert_eq!(entries(&whole), ENTRY);
    assert!(!whole.warnings.concat().contains("write-ahead"));
    let alone = library(fixture("logged.dlib"));
    assert_eq!(alone.precursors()[0].proteins.accessions, "P1");
    assert_says(alone.warnings, "write-ahead log");
}

#[test]
fn parquets_logical_types_are_read_or_refused() {
    for name in ["decimal.parquet", "decimal-integer.parquet", "half.parquet"] {
        assert_eq!(
            entries(&library(fixture(name))),
            ["PEC(UniMod:4)TIDEK2 -1.5 : y1=1 y2=3000000000"],
            "{name}"
        );
    }
    assert_says(refusal(fixture("timestamp.parquet")), "dates or times of day in the column");
}
