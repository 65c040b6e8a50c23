//! The subcommands.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::CommandFactory;
use indicatif::HumanBytes;

use super::args::{Cli, Generator, Task};
use crate::query::Store;
use crate::shell::terminal::{self, counted};
use crate::shell::{Reading, ShellError, Sink, Spinner, cancel_on_ctrl_c};
use crate::syntax::harmless;
use crate::{Cancel, generate};

pub(super) fn run(task: Task) -> Result<(), ShellError> {
    match task {
        Task::Load { store, files, force, reading } => load(&store, &files, force, &reading.into()),
        Task::Check { store } => check(&store),
        Task::Generate(Generator::Lubm { universities, seed }) => {
            let sink = Sink::stdout()?;
            let mut out = sink.data();
            let written = generate::lubm(universities, seed, &mut out).and_then(|()| out.flush());
            written.map_err(|source| sink.failure(source))
        }
        Task::Completions { shell } => {
            // Into memory first, as the generator panics if a write fails.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "lbr", &mut script);
            Sink::stdout()?.print(&String::from_utf8_lossy(&script))
        }
    }
}

fn load(store: &Path, files: &[PathBuf], force: bool, reading: &Reading) -> Result<(), ShellError> {
    let (started, cancel) = (Instant::now(), Cancel::new());
    cancel_on_ctrl_c(&cancel, true)?;
    let report = reading.write(store, files, force, &cancel)?;
    let size = fs::metadata(store).map_or(0, |metadata| metadata.len());
    terminal::note(&format!(
        "Loaded {} into {} ({}) in {:.1} s.",
        counted(report.triples, "triple"),
        store.display(),
        HumanBytes(size),
        started.elapsed().as_secs_f64()
    ));
    Ok(())
}

fn check(path: &Path) -> Result<(), ShellError> {
    let store = Store::open(path)?;
    let spinner = Spinner::new("checking");
    store.check()?;
    drop(spinner);
    let (triples, terms) = (counted(store.triples(), "triple"), counted(store.terms(), "term"));
    Sink::stdout()?
        .print_line(&format!("{}: ok, {triples} and {terms}", harmless(&path.to_string_lossy())))
}
