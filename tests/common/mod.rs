//! What every test binary shares.

use std::io::Write;
use std::path::{Path, PathBuf};

/// A file or folder of the reference material beside the checkout, or `None` to skip the test.
pub fn shared(relative: &str) -> Option<PathBuf> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared").join(relative);
    if let Ok(path) = path.canonicalize() {
        return Some(path);
    }
    assert!(std::env::var_os("CI").is_none(), "../shared/{relative} is absent, and CI needs it");
    // The test harness hides what `eprintln!` prints when a test passes.
    let _ = writeln!(std::io::stderr(), "SKIPPED: ../shared/{relative} is absent");
    None
}
