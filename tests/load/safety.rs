//! Whatever happens to a load, the old file is whole and nothing piles up.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use lbr::{LoadError, Loader, Store};
use tempfile::TempDir;

use crate::{ALL_QUADS, assert_has, named, numbered_triples, rows};

const OLD: &str = "<e:s> <e:p> \"old\"";

fn old_store() -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("data.lbr");
    named("old.nt", format!("{OLD} .")).write(&path).unwrap();
    (folder, path)
}

fn names(folder: &Path) -> Vec<String> {
    let name =
        |entry: std::io::Result<fs::DirEntry>| entry.unwrap().file_name().into_string().unwrap();
    fs::read_dir(folder).unwrap().map(name).collect()
}

#[track_caller]
fn assert_untouched(path: &Path) {
    assert_eq!(rows(&Store::open(path).unwrap(), ALL_QUADS).unwrap(), [OLD]);
    assert_eq!(names(path.parent().unwrap()), ["data.lbr"]);
}

#[test]
fn a_file_is_replaced_only_by_force_and_that_is_checked_first() {
    let (_folder, path) = old_store();
    assert!(matches!(named("a.nt", "broken").write(&path), Err(LoadError::Exists { .. })));
    assert!(matches!(named("a.nt", "broken").force(true).write(&path), Err(LoadError::Input(_))));
    assert_untouched(&path);
    assert_eq!(named("a.nt", numbered_triples(3)).force(true).write(&path).unwrap().triples, 3);
    assert_eq!(rows(&Store::open(&path).unwrap(), ALL_QUADS).unwrap().len(), 3);
}

#[test]
fn a_file_that_appears_during_the_load_is_not_replaced() {
    struct Rival(PathBuf);
    impl std::io::Read for Rival {
        fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> {
            fs::write(&self.0, "theirs").map(|()| 0)
        }
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("data.lbr");
    let outcome = Loader::new().reader("a.nt", Rival(path.clone())).write(&path);
    assert!(matches!(outcome, Err(LoadError::Exists { .. })));
    assert_eq!(fs::read(&path).unwrap(), b"theirs");
}

#[test]
fn an_input_is_never_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.nt");
    fs::write(&path, format!("{OLD} .")).unwrap();
    for input in [&folder.path().join("./a.nt"), folder.path()] {
        let outcome = Loader::new().file(input).force(true).write(&path);
        assert!(matches!(outcome, Err(LoadError::TargetIsInput { .. })), "{outcome:?}");
    }
    assert_has(&named("b.nt", "").write(&path).unwrap_err().to_string(), "is not an lbr store");
    assert_eq!(fs::read_to_string(&path).unwrap(), format!("{OLD} ."));
}

#[test]
fn a_target_that_cannot_be_made_is_named() {
    let folder = tempfile::tempdir().unwrap();
    for path in [folder.path().join("absent/a.lbr"), folder.path().to_owned()] {
        let message = named("a.nt", "broken").force(true).write(&path).unwrap_err().to_string();
        assert_has(&message, &format!("cannot write {}: ", path.display()));
        assert!(!message.contains(".partial"), "{message}");
    }
}

#[test]
fn the_draft_of_a_dead_load_is_swept_and_that_of_a_live_one_is_not() {
    let (folder, path) = old_store();
    let live = File::create(folder.path().join(".lbr-live.partial")).unwrap();
    live.lock().unwrap();
    fs::write(folder.path().join(".lbr-dead.partial"), "half a store").unwrap();
    named("a.nt", "").force(true).write(&path).unwrap();
    let mut names = names(folder.path());
    names.sort();
    assert_eq!(names, [".lbr-live.partial", "data.lbr"]);
}

#[cfg(unix)]
mod unix {
    use std::io::Write;
    use std::os::unix::fs::{PermissionsExt, symlink};
    use std::process::{Child, Command, Stdio};

    use super::*;

    #[test]
    fn an_open_store_outlives_its_replacement() {
        let (_folder, path) = old_store();
        let open = Store::open(&path).unwrap();
        named("a.nt", numbered_triples(1000)).force(true).write(&path).unwrap();
        assert_eq!(rows(&open, ALL_QUADS).unwrap(), [OLD]);
        open.check().unwrap();
    }

    #[test]
    fn a_replaced_store_keeps_its_permissions_and_its_links() {
        let (folder, path) = old_store();
        let mode = |path: &Path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
        let (plain, link) = (folder.path().join("plain"), folder.path().join("link"));
        fs::write(&plain, "").unwrap();
        assert_eq!(mode(&path), mode(&plain));
        fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
        symlink(&path, &link).unwrap();
        named("a.nt", numbered_triples(2)).force(true).write(&link).unwrap();
        assert_eq!(rows(&Store::open(&path).unwrap(), ALL_QUADS).unwrap().len(), 2);
        assert!(link.is_symlink() && mode(&path) == 0o640);
    }

    /// Starts a load from a pipe into `path`, after the shell commands `setup`.
    fn start_load(setup: &str, path: &Path) -> Child {
        let script = format!("{setup} exec \"$0\" load \"$1\" - --force --memory 32MiB");
        let mut command = Command::new("sh");
        command.args(["-c", &script, env!("CARGO_BIN_EXE_lbr")]).arg(path);
        command.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    /// Triples that do not compress, of 1 kB each.
    fn bulky(count: usize) -> String {
        let line = |n| format!("<e:s> <e:p> \"{n:08}{}\" .\n", "x".repeat(1000));
        (0..count).map(line).collect()
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_load_larger_than_its_memory_stays_within_it() {
        let (_folder, path) = old_store();
        let mut load = start_load("", &path);
        load.stdin.take().unwrap().write_all(bulky(50_000).as_bytes()).unwrap();
        let mut peak_kib = None;
        while load.try_wait().unwrap().is_none() {
            let status =
                fs::read_to_string(format!("/proc/{}/status", load.id())).unwrap_or_default();
            let peak =
                status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
            peak_kib = peak.map(|peak| peak.trim().parse::<u64>().unwrap()).or(peak_kib);
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        assert!(load.wait().unwrap().success());
        assert!(fs::metadata(&path).unwrap().len() > 48 << 20);
        assert!(peak_kib.unwrap() <= 32 << 10, "{peak_kib:?} KiB");
    }

    #[test]
    fn a_load_killed_while_reading_leaves_nothing() {
        let (_folder, path) = old_store();
        let mut load = start_load("", &path);
        load.stdin.as_mut().unwrap().write_all(bulky(20_000).as_bytes()).unwrap();
        load.kill().unwrap();
        load.wait().unwrap();
        assert_untouched(&path);
    }

    #[test]
    fn a_load_killed_while_writing_leaves_a_draft_that_the_next_sweeps() {
        let (folder, path) = old_store();
        let mut load = start_load("", &path);
        load.stdin.take().unwrap().write_all(numbered_triples(200_000).as_bytes()).unwrap();
        while names(folder.path()).len() == 1 {
            assert!(load.try_wait().unwrap().is_none(), "the load ended unseen");
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        load.kill().unwrap();
        load.wait().unwrap();
        // On a busy machine the kill may come after the rename.
        Store::open(&path).unwrap().check().unwrap();
        named("old.nt", format!("{OLD} .")).force(true).write(&path).unwrap();
        assert_untouched(&path);
    }

    #[test]
    fn a_full_disk_is_an_error_that_leaves_the_old_store() {
        for (triples, message) in [(1000, "cannot write "), (20_000, "cannot use a temporary file")]
        {
            let (_folder, path) = old_store();
            let mut load = start_load("ulimit -f 200;", &path);
            // The load may stop reading early.
            let _ = load.stdin.take().unwrap().write_all(bulky(triples).as_bytes());
            let output = load.wait_with_output().unwrap();
            assert_has(&String::from_utf8_lossy(&output.stderr), message);
            assert_eq!(output.status.code(), Some(1));
            assert_untouched(&path);
        }
    }
}
