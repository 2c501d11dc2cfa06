#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};
use unmix::formats::Format;

// The checksum is made right, or no change would get past it.
fuzz_target!(|bytes: &[u8]| -> Corpus {
    let content = &bytes[..bytes.len().saturating_sub(4)];
    unmix_fuzz::exercise(&[content, &crc32fast::hash(content).to_le_bytes()].concat(), &[Format::Unmix])
});
