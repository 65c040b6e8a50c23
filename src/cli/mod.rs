//! The command line: from arguments to a session or a task, and from its outcome to a status.

mod args;
mod tasks;

use std::io::{self, IsTerminal};
use std::path::Path;
use std::process::ExitCode;

use clap::{ArgMatches, CommandFactory, FromArgMatches};

use self::args::{Cli, Input, ShellArgs};
use crate::query::Nwd;
use crate::shell::{self, Session, Settings, ShellError, terminal};

const FAILED: u8 = 1;
const WRONG_USAGE: u8 = 2;
/// As a shell reports death by SIGINT.
const INTERRUPTED: u8 = 130;

/// Runs the `lbr` command with the process's arguments.
pub fn main() -> ExitCode {
    // A file size limit is then a write error, which is reported and cleaned up after.
    // SAFETY: ignoring a signal installs no code of ours.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
    let matches = Cli::command().get_matches();
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let outcome = match cli.task {
        Some(task) => tasks::run(task),
        None => run_shell(cli.shell, &matches),
    };
    match outcome {
        Err(error) if !error.is_closed_pipe() => {
            error.report();
            ExitCode::from(match error {
                ShellError::Usage(_) => WRONG_USAGE,
                _ if error.is_cancelled() => INTERRUPTED,
                _ => FAILED,
            })
        }
        _ => ExitCode::SUCCESS,
    }
}

fn run_shell(args: ShellArgs, matches: &ArgMatches) -> Result<(), ShellError> {
    let stdin = Path::new("-");
    let mut inputs = args.inputs(matches);
    let interactive = inputs.is_empty() && io::stdin().is_terminal();
    if inputs.is_empty() {
        inputs.push(Input::File(stdin.into()));
    }
    let reads_stdin = |input: &Input| matches!(input, Input::File(path) if path == stdin);
    if args.sources.iter().any(|source| source == stdin) && inputs.iter().any(reads_stdin) {
        let message = "stdin cannot hold both the data and the queries; give them with -c or -f";
        return Err(ShellError::Usage(message.into()));
    }

    if let Some(first) = args.sources.first().filter(|first| !first.exists())
        && Cli::command().find_subcommand(first).is_some()
    {
        return Err(ShellError::Usage(format!("options go after `lbr {}`", first.display())));
    }

    let settings = Settings {
        mode: args.format,
        explain: interactive,
        timing: false,
        prune: true,
        nwd: Nwd::Standard,
        pager: true,
        ascii: args.ascii || terminal::wants_ascii(),
        union_default_graph: args.union_default_graph,
        timeout: args.timeout,
        interactive,
    };
    let mut session = Session::open(args.sources, args.reading.into(), settings)?;
    if let Some(path) = &args.output {
        session.redirect(path)?;
    }
    if interactive {
        shell::interact(&mut session)?;
    } else {
        for input in &inputs {
            match input {
                Input::Command(text) => session.run_text(text)?,
                Input::File(path) => session.run_file(path)?,
            }
        }
    }
    session.close()
}
