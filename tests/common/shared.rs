//! The real files in ../shared/data, which a user's machine lacks.

use std::path::{Path, PathBuf};

pub fn shared_data() -> Option<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data");
    if !folder.is_dir() {
        assert!(std::env::var_os("CI").is_none(), "../shared is missing");
        // Unlike eprintln, this is not hidden for a test that passes.
        std::io::Write::write_all(&mut std::io::stderr(), b"Skipped: the test needs ../shared.\n").unwrap();
        return None;
    }
    Some(folder)
}
