//! EncyclopeDIA's `.dlib` and `.elib`.

use std::collections::HashMap;

use super::collector::Collector;
use super::packed::{Packed, Unpacker, append};
use crate::formats::bytes::Parsed;
use crate::formats::bytes::text::small_count;
use crate::formats::sqlite::Database;

pub(super) fn is_dlib(database: &Database) -> bool {
    database.has("entries", &["peptidemodseq", "massarray", "intensityarray"])
}

pub(super) fn read(database: &mut Database, collector: &mut Collector) -> Parsed<()> {
    // For each plain sequence, its target proteins; none for a decoy.
    let mut proteins = HashMap::<Vec<u8>, String>::new();
    database.for_each(
        "peptidetoprotein",
        ["peptideseq", "proteinaccession", "isdecoy"],
        |[sequence, accession, is_decoy]| {
            if is_decoy.is_true() || !accession.text().is_empty() {
                let list = proteins.entry(sequence.bytes().to_vec()).or_default();
                append(list, &if is_decoy.is_true() { "".into() } else { accession.text() });
            }
        },
    )?;
    database.for_each("proteins", ["peptideseq", "proteinaccessions"], |[sequence, accessions]| {
        if !accessions.bytes().is_empty() {
            append(proteins.entry(sequence.bytes().to_vec()).or_default(), &accessions.text());
        }
    })?;
    let mut unpacker = Unpacker::new(collector, true);
    let columns = [
        "peptidemodseq",
        "peptideseq",
        "precursorcharge",
        "precursormz",
        "rtinseconds",
        "score",
        "ionmobility",
        "massarray",
        "intensityarray",
    ];
    database.scan(
        "entries",
        columns,
        |[sequence, plain, charge, mz, seconds, score, mobility, blobs @ ..], share| {
            let accessions = proteins.get(plain.bytes());
            let spectrum = Packed {
                sequence: sequence.text().into_owned(),
                charge: charge.number().and_then(small_count),
                mz: mz.number(),
                minutes: seconds
                    .number()
                    .map(|seconds| if seconds == -1.0 { seconds } else { seconds / 60.0 }),
                mobility: mobility.number(),
                is_decoy: accessions.is_some_and(String::is_empty),
                // The score is a q-value.
                quality: -score.number().unwrap_or(0.0),
                proteins: [accessions.cloned().unwrap_or_default(), String::new(), String::new()],
                blobs: blobs.map(|blob| blob.bytes().to_vec()),
                ..Packed::default()
            };
            unpacker.add(spectrum, share)
        },
    )?;
    unpacker.flush(1.0)
}
