//! Gzip and UTF-16, around any format.

#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};

fuzz_target!(|bytes: &[u8]| -> Corpus {
    match bytes {
        [0x1f, 0x8b, ..] | [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => unmix_fuzz::exercise(bytes, &[]),
        _ => Corpus::Reject,
    }
});
