//! Modified sequences, which reach their parser as a table's last field.

#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};

fuzz_target!(|bytes: &[u8]| -> Corpus {
    let header =
        b"ProductMz\tLibraryIntensity\tPrecursorCharge\tPrecursorMz\tModifiedPeptide\n147.1128\t1\t2\t";
    unmix_fuzz::exercise(&[header, bytes].concat(), &[])
});
