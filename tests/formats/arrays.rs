//! Every encoding of mzML's arrays.

use crate::support::*;

/// A frame of one segment, with one uncompressed block.
fn zstd(bytes: &[u8]) -> Vec<u8> {
    let size = bytes.len() as u32;
    [b"\x28\xb5\x2f\xfd\xa0", &size.to_le_bytes()[..], &(size << 3 | 1).to_le_bytes()[..3], bytes].concat()
}

/// The values that an array decodes to, when it holds intensities.
fn decoded(terms: &[u32], bytes: &[u8], count: u8) -> Vec<f32> {
    let mz: Vec<f64> = (1..=count).map(f64::from).collect();
    let arrays = array(&[MZ, DOUBLE], &doubles(&mz)) + &array(&[&[INTENSITY], terms].concat(), bytes);
    run(mzml(&spectrum(1, &arrays))).peaks.remove(0).intensity
}

#[test]
fn every_number_type_is_read_plain_and_compressed() {
    let types = [
        (1000521, [3_f32, 70_000.0].map(f32::to_le_bytes).concat()),
        (DOUBLE, doubles(&[3.0, 70_000.0])),
        (1000519, [3_i32, 70_000].map(i32::to_le_bytes).concat()),
        (1000522, [3_i64, 70_000].map(i64::to_le_bytes).concat()),
    ];
    for (number, bytes) in types {
        for (compression, bytes) in [(ZLIB, zlib(&bytes)), (1003780, zstd(&bytes)), (1000576, bytes)] {
            assert_eq!(decoded(&[number, compression], &bytes, 2), [3.0, 70_000.0]);
        }
    }
}

#[test]
fn numpress_is_read_alone_and_with_each_compression() {
    // Scale 10: 1000 and 2000, then residuals of +23, -1 and 0 from the straight line.
    let linear =
        [&10_f64.to_be_bytes()[..], &1000_u32.to_le_bytes(), &2000_u32.to_le_bytes(), &[0x67, 0x1f, 0xf8]]
            .concat();
    let logged = [&1000_f64.to_be_bytes()[..], &4615_u16.to_le_bytes()].concat();
    let cases: [(u32, Vec<u8>, &[f32]); 3] = [
        (0, linear, &[100.0, 200.0, 302.3, 404.5, 506.7]),
        // 23 and 5, and half a byte of padding.
        (1, vec![0x67, 0x17, 0x50], &[23.0, 5.0]),
        (2, logged, &[99.98783]),
    ];
    for (kind, bytes, expected) in cases {
        let forms = [
            (vec![1002312 + kind], bytes.clone()),
            (vec![1002312 + kind, ZLIB], zlib(&bytes)),
            (vec![ZLIB, 1002312 + kind], zlib(&bytes)),
            (vec![1002746 + kind], zlib(&bytes)),
            (vec![1003783 + kind], zstd(&bytes)),
        ];
        for (terms, bytes) in forms {
            let values = decoded(&terms, &bytes, expected.len() as u8);
            assert!(
                values.len() == expected.len()
                    && values.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-3),
                "{values:?}"
            );
        }
    }
}

#[test]
fn prediction_filters_are_undone() {
    let expected = [10.0, 12.0, 15.0, 19.0];
    assert_eq!(decoded(&[DOUBLE, 1003089], &zlib(&doubles(&[10.0, 12.0, 13.0, 14.0])), 4), expected);
    assert_eq!(decoded(&[DOUBLE, 1003090], &zlib(&doubles(&[10.0, 12.0, 13.0, 13.0])), 4), expected);
}

#[test]
fn shuffled_and_dictionary_zstd_are_undone() {
    // 1.0 and 2.5 as 32-bit floats: both first bytes, both second bytes, and so on.
    let shuffled = [0, 0, 0, 0, 0x80, 0x20, 0x3f, 0x40];
    assert_eq!(decoded(&[1000521, 1003781], &zstd(&shuffled), 2), [1.0, 2.5]);
    let dictionary = [&24_u64.to_le_bytes()[..], &2_u64.to_le_bytes(), &shuffled, &[1, 0, 1]].concat();
    assert_eq!(decoded(&[1000521, 1003782], &zstd(&dictionary), 3), [2.5, 1.0, 2.5]);
}

#[test]
fn empty_arrays_give_a_scan_without_peaks() {
    for (term, bytes) in [(1000576, vec![]), (ZLIB, vec![]), (ZLIB, zlib(&[])), (1002746, zlib(&[]))] {
        let file = mzml(&spectrum(
            1,
            &(array(&[MZ, DOUBLE, term], &bytes) + &array(&[INTENSITY, DOUBLE, term], &bytes)),
        ));
        assert_eq!(run(&file).peaks, [peaks(&[], &[])]);
        assert_eq!(run(file.replace("<binary></binary>", "<binary/>")).peaks, [peaks(&[], &[])]);
    }
}

#[test]
fn a_wrong_declared_length_and_broken_lines_do_no_harm() {
    let file = mzml(&spectrum(1, &arrays(&[100.0, 200.0], &[1.0, 2.0])));
    for length in ["1", "4000000000", "many"] {
        let read = run(file
            .replace("Length=\"0\"", &format!("Length=\"{length}\""))
            .replace("<binary>AAAA", "<binary>\n AAAA\n"));
        assert_eq!(read.peaks, [peaks(&[100.0, 200.0], &[1.0, 2.0])]);
        assert!(read.scans[0].points < 10);
    }
}

#[test]
fn extra_arrays_are_ignored() {
    let extra = array(&[1000516, 1000519], &[1, 0, 0, 0]) + &array(&[1000786], b"odd") + &array(&[], b"?");
    let read = run(mzml(&spectrum(1, &format!("{extra}{}{extra}", arrays(&[100.0], &[1.0])))));
    assert_eq!((read.peaks, &*read.warnings), (vec![peaks(&[100.0], &[1.0])], ""));
}

#[test]
fn damaged_arrays_name_the_scan() {
    let intensity = array(&[INTENSITY, DOUBLE], &doubles(&[1.0]));
    let cases = [
        (array(&[MZ, DOUBLE], &doubles(&[1.0, 2.0])), "2 m/z values but 1 intensities"),
        (array(&[MZ, DOUBLE], &[1, 2, 3]), "do not fit"),
        (array(&[MZ, DOUBLE, ZLIB], &zlib(&doubles(&[1.0]))[..6]), "zlib"),
        (array(&[MZ], &doubles(&[1.0])), "number type"),
        (array(&[MZ, DOUBLE], &[0; 8]).replace("AAAA", "A!AA"), "base64"),
    ];
    for (mz, cause) in cases {
        let message = refusal(mzml(&spectrum(1, &(mz + &intensity))));
        assert!(message.contains("scan=1") && message.contains(cause), "{message}");
    }
}
