//! The bindings, in a browser's worker, on real `File` objects.

#![cfg(all(target_arch = "wasm32", feature = "web"))]

use js_sys::{Array, Function, JSON, Uint8Array};
use serde_json::{Value, json};
use unmix::wasm::{Analysis, example, identify, inspect};
use wasm_bindgen::JsValue;
use wasm_bindgen_test::{wasm_bindgen_test, wasm_bindgen_test_configure};
use web_sys::{File, FileReaderSync};

wasm_bindgen_test_configure!(run_in_dedicated_worker);

fn value(js: JsValue) -> Value {
    serde_json::from_str(&String::from(JSON::stringify(&js).unwrap())).unwrap()
}

fn search(run: &File, library: &File, settings: &str) -> Result<Analysis, JsValue> {
    let ignore = &Function::new_no_args("");
    Analysis::search(vec![run.clone()], vec![], vec![library.into()], vec![], settings, ignore, ignore)
}

#[wasm_bindgen_test]
fn files_are_known_by_their_content() {
    let kinds: Vec<_> = example().unwrap().into_iter().map(|file| value(identify(file).unwrap())).collect();
    assert_eq!(kinds, ["run", "library", "fasta"]);
}

#[wasm_bindgen_test]
fn bad_input_is_refused_with_its_kind_and_name() {
    let empty =
        File::new_with_u8_array_sequence(&Array::of1(&Uint8Array::new_with_length(0)), "a.mzML").unwrap();
    let refusal = value(inspect(empty.clone()).unwrap_err());
    assert_eq!(refusal[0], "input");
    assert!(refusal[1].as_str().unwrap().starts_with("a.mzML"));
    assert_eq!(value(search(&empty, &empty, r#"{"q": 2}"#).err().unwrap())[0], "setting");
}

/// Pointers above 2 GiB are negative as 32-bit integers, which JavaScript glue can get wrong.
#[wasm_bindgen_test]
fn a_search_works_with_memory_above_two_gibibytes() {
    let ballast = std::hint::black_box([(); 2].map(|()| Vec::<u8>::with_capacity(1100 << 20)));
    // What other tests freed lies below the ballast, and would be used first.
    let plugs = std::iter::repeat_with(|| std::hint::black_box(Vec::<u8>::with_capacity(1 << 14)));
    let plugs: Vec<_> = plugs.take_while(|plug| (plug.as_ptr() as usize) < 1 << 31).collect();
    let files = example().unwrap();
    let mut analysis = search(&files[0], &files[1], "{}").unwrap();
    let report = analysis.table(r#""report.tsv""#, 0.01).unwrap();
    let report = FileReaderSync::new().unwrap().read_as_text(&report).unwrap();
    assert!(report.as_ptr() as usize > 1 << 31);

    let query = json!({"q": 0.01, "sort": "quantity", "descending": true, "limit": 2}).to_string();
    let page = value(analysis.precursors(&query).unwrap());
    assert!(page["total"].as_u64() > Some(1000));
    assert_eq!(page["total"], report.lines().count() - 1);
    assert!(page["rows"][0]["quantity"].as_f64() > page["rows"][1]["quantity"].as_f64());
    let peak = value(analysis.peak(0, page["rows"][0]["precursor"].as_u64().unwrap() as u32).unwrap());
    assert_eq!(peak["row"], page["rows"][0]);
    drop((ballast, plugs));
}
