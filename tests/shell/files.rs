//! `-o`, `.output` and `.once`.

use std::fs::{self, Permissions};
use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
use std::path::Path;
use std::process::Command;
use std::thread;

use crate::terminal::{CTRL_C, SAMPLE, Setup};
use crate::{ENDLESS, FRUITLESS, SITCOM, SITCOM_CSV, assert_has, folder, run, run_in};

fn read(folder: &Path, name: &str) -> String {
    fs::read_to_string(folder.join(name)).unwrap()
}

fn names(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    let mut names: Vec<_> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn the_extension_picks_the_format_unless_the_option_does() {
    let folder = folder(&[]);
    assert_eq!(run_in(folder.path(), &["-o", "a.csv", "-c", SITCOM, "-c", SITCOM], "").ok(), "");
    assert_eq!(read(folder.path(), "a.csv"), SITCOM_CSV.repeat(2));
    run_in(folder.path(), &["-o", "a.csv", "--format", "count", "-c", SITCOM], "").ok();
    assert_eq!(read(folder.path(), "a.csv"), "2\n");
}

#[test]
fn a_failure_leaves_the_file_as_it_was() {
    let folder = folder(&[("a.csv", "precious")]);
    for args in [
        &["-c", "SELECT * { oops }"][..],
        &["-c", SITCOM, "-c", "SELECT * { oops }"],
        &["--timeout", "0.05", "-c", ENDLESS],
    ] {
        for file in ["a.csv", "new.csv"] {
            run_in(folder.path(), &[&["-o", file], args].concat(), "").failed(1);
        }
        assert_eq!(read(folder.path(), "a.csv"), "precious");
        assert_eq!(names(folder.path()), ["a.csv"]);
    }
}

#[test]
fn ctrl_c_leaves_the_file_as_it_was() {
    let setup = Setup {
        args: &["-o", "a.csv", "-c", FRUITLESS],
        files: &[("a.csv", "precious")],
        ..SAMPLE
    };
    let mut terminal = setup.spawn();
    assert_eq!(terminal.wait_for("Ctrl-C cancels").press(CTRL_C).finish().exit_code(), 130);
    assert_eq!(read(&terminal.path(""), "a.csv"), "precious");
    assert_eq!(names(&terminal.path("")), ["a.csv"]);
}

#[test]
fn at_the_prompt_each_whole_result_reaches_the_file_at_once() {
    let mut terminal = Setup { files: &[("a.csv", "precious")], ..SAMPLE }.shell();
    let home = terminal.path("");
    terminal.run(".output a.csv");
    terminal.run("SELECT * { oops };");
    assert_eq!(read(&home, "a.csv"), "precious");
    assert_has(&terminal.run(&format!("{SITCOM};")), "Wrote 2 rows to a.csv");
    terminal.run(".timeout 0.1");
    assert_has(&terminal.run(&format!("{ENDLESS};")), "error");
    terminal.run(".timeout off");
    terminal.run(&format!("{SITCOM};"));
    assert_eq!(read(&home, "a.csv"), SITCOM_CSV.repeat(2));
}

#[test]
fn once_takes_one_result_and_output_the_rest() {
    let folder = folder(&[]);
    let script = format!(
        ".once a.csv\n.timing off\n{SITCOM};\n.mode count\n.output b\n{SITCOM};\n.output\nASK {{}};"
    );
    assert_eq!(run_in(folder.path(), &[], script).ok(), "1\n");
    assert_eq!(read(folder.path(), "a.csv"), SITCOM_CSV);
    assert_eq!(read(folder.path(), "b"), "2\n");
}

#[test]
fn links_and_permissions_survive() {
    let folder = folder(&[("real", "old"), ("twin", "old")]);
    let path = |name| folder.path().join(name);
    fs::set_permissions(path("real"), Permissions::from_mode(0o640)).unwrap();
    symlink("real", path("link")).unwrap();
    symlink("unborn", path("dangling")).unwrap();
    fs::hard_link(path("twin"), path("hard")).unwrap();
    for (name, target) in [("link", "real"), ("dangling", "unborn"), ("hard", "twin")] {
        run_in(folder.path(), &["-o", name, "--format", "count", "-c", SITCOM], "").ok();
        assert_eq!(read(folder.path(), target), "2\n");
    }
    assert!(path("link").is_symlink() && path("dangling").is_symlink());
    assert_eq!(fs::metadata(path("real")).unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn pipes_and_devices_are_written_directly() {
    let folder = folder(&[]);
    let pipe = folder.path().join("pipe.csv");
    assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let reader = thread::spawn(move || (fs::read_to_string(&pipe).unwrap(), pipe));
    run_in(folder.path(), &["-o", "pipe.csv", "-c", SITCOM], "").ok();
    let (text, pipe) = reader.join().unwrap();
    assert_eq!(text, SITCOM_CSV);
    assert!(fs::metadata(pipe).unwrap().file_type().is_fifo());

    assert_eq!(run(&["-o", "/dev/stdout", "--format", "count", "-c", SITCOM]).ok(), "2\n");
    assert_eq!(run(&["-o", "/dev/null", "-c", SITCOM]).ok(), "");
}

#[test]
fn a_file_that_cannot_be_written_is_named_before_any_query_runs() {
    let folder = folder(&[("a.nt", "<x:a> <x:p> <x:b> .\n")]);
    let error = |output| run_in(folder.path(), &["a.nt", "-o", output, "-c", "oops"], "").failed(1);
    assert_has(&error("absent/a.csv"), "cannot write absent/a.csv");
    assert_has(&error("."), "cannot write .");
    assert_has(&error("./a.nt"), "is the data being queried");
}
