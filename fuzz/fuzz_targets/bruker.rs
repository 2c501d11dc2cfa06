#![no_main]

use libfuzzer_sys::fuzz_target;
use unmix::formats::Input;

// The bytes are analysis.tdf, `@@@@` and analysis.tdf_bin.
fuzz_target!(|bytes: &[u8]| {
    if let Some(at) = bytes.windows(4).position(|mark| mark == b"@@@@") {
        let tables = Input::from_bytes("analysis.tdf", bytes[..at].to_vec());
        let frames = Input::from_bytes("analysis.tdf_bin", bytes[at + 4..].to_vec());
        unmix_fuzz::exercise_input(&Input::folder("fuzz.d", vec![tables, frames]), &[]);
    }
});
