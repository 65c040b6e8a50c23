//! The dot commands: one table gives their names, help, completion and meaning.

mod data;
mod help;
mod queries;
mod settings;

use std::path::PathBuf;

use super::error::ShellError;
use super::session::Session;
use crate::syntax::nearest;

/// What a command takes, for completion.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Takes {
    Nothing,
    OneOf(&'static [&'static str]),
    Mode,
    Paths,
    Term,
    Query,
    Command,
    Example,
}

const SWITCH: Takes = Takes::OneOf(&["on", "off"]);

pub(super) struct Command {
    /// The name with its dot, then the arguments.
    usage: &'static str,
    summary: &'static str,
    pub takes: Takes,
    run: fn(&mut Session, Arguments<'_>) -> Result<(), ShellError>,
}

impl Command {
    pub fn name(&self) -> &'static str {
        self.usage.split(' ').next().unwrap_or(self.usage)
    }
}

macro_rules! commands {
    ($($usage:literal, $takes:expr, $run:path, $summary:literal;)*) => {
        &[$(Command { usage: $usage, summary: $summary, takes: $takes, run: $run }),*]
    };
}

/// What a newcomer needs most comes last, where it stays on a small screen.
const GROUPS: &[(&str, &[Command])] = &[
    (
        "Data",
        commands! {
            ".open [SOURCE]...", Takes::Paths, data::open, "open a store, RDF files or folders, or the sample";
            ".load FILE...", Takes::Paths, data::load, "add RDF files to the data at hand, in memory";
            ".save [--force] STORE", Takes::Paths, data::save, "write the data at hand as a store file";
            ".union on|off", SWITCH, settings::union, "make the default graph the union of all graphs";
        },
    ),
    (
        "Results",
        commands! {
            ".mode [NAME]", Takes::Mode, settings::mode, "table, csv, tsv, json, xml, markdown and more";
            ".output [FILE]", Takes::Paths, settings::output, "send results to a file, or back to the screen";
            ".once FILE", Takes::Paths, settings::once, "send the next result to a file";
            ".pager on|off", SWITCH, settings::pager, "page through rows that do not fit the screen";
            ".ascii on|off", SWITCH, settings::ascii, "draw tables and plans in plain ASCII";
            ".timeout SECONDS|off", Takes::OneOf(&["off"]), settings::timeout, "stop queries that take longer";
        },
    ),
    (
        "The shell",
        commands! {
            ".read FILE", Takes::Paths, queries::read, "run the statements of a file";
            ".edit", Takes::Nothing, queries::edit, "change the last query in $EDITOR, and run it";
            ".help [COMMAND]", Takes::Command, help::help, "this list, or more about one command";
            ".quit", Takes::Nothing, settings::quit, "leave; so does Ctrl-D";
        },
    ),
    (
        "Look around",
        commands! {
            ".stats", Takes::Nothing, data::stats, "the size of the data";
            ".classes [TEXT]", Takes::Nothing, data::classes, "its classes, the most used first";
            ".predicates [TEXT]", Takes::Nothing, data::predicates, "its predicates, the most used first";
            ".graphs [TEXT]", Takes::Nothing, data::graphs, "its graphs";
            ".describe TERM", Takes::Term, data::describe, "the triples that hold a term";
            ".prefix [NAME: [IRI]]", Takes::Nothing, settings::prefix, "list prefixes, or declare one";
            ".example [NAME]", Takes::Example, queries::example, "list the sample's queries, or run one";
        },
    ),
    (
        "Understand a query",
        commands! {
            ".explain [QUERY|on|off]", Takes::Query, queries::explain, "the full plan; or the short one before each result";
            ".why [ROW]", Takes::Nothing, queries::why, "why a row has unbound cells, or there is no row";
            ".timing on|off", SWITCH, settings::timing, "the time of each phase after each query";
            ".prune on|off", SWITCH, settings::prune, "switch pruning off, to see what it buys";
            ".nwd standard|inner", Takes::OneOf(&["standard", "inner"]), settings::nwd, "the meaning of queries that are not well designed";
        },
    ),
];

/// Names that people bring from other shells.
const ALIASES: &[(&str, &str)] = &[
    (".timer", ".timing"),
    (".exit", ".quit"),
    (".q", ".quit"),
    (".prefixes", ".prefix"),
    (".examples", ".example"),
];

pub(super) fn all() -> impl Iterator<Item = &'static Command> {
    GROUPS.iter().flat_map(|(_, commands)| *commands)
}

/// The command with this name, dot included.
pub(super) fn find(name: &str) -> Result<&'static Command, ShellError> {
    let lower = name.to_ascii_lowercase();
    let wanted =
        ALIASES.iter().find(|(alias, _)| *alias == lower).map_or(&*lower, |(_, name)| name);
    all().find(|command| command.name() == wanted).ok_or_else(|| {
        let names = || all().map(Command::name);
        let near =
            names().find(|known| known.starts_with(wanted)).or_else(|| nearest(wanted, names()));
        ShellError::Command(match near {
            Some(near) => format!("unknown command {name}; did you mean {near}?"),
            None => format!("unknown command {name}; .help lists them all"),
        })
    })
}

pub(super) fn run(session: &mut Session, line: &str) -> Result<(), ShellError> {
    let name = line.split(char::is_whitespace).next().unwrap_or(line);
    let command = find(name)?;
    (command.run)(session, Arguments { command, line, text: line[name.len()..].trim() })
}

#[derive(Clone, Copy)]
struct Arguments<'a> {
    command: &'static Command,
    /// The whole statement.
    line: &'a str,
    /// What follows the command's name.
    text: &'a str,
}

impl Arguments<'_> {
    fn misuse(self) -> ShellError {
        ShellError::Command(format!("usage: {}", self.command.usage))
    }

    fn none(self) -> Result<(), ShellError> {
        if self.text.is_empty() { Ok(()) } else { Err(self.misuse()) }
    }

    fn switch(self) -> Option<bool> {
        match self.text.to_ascii_lowercase().as_str() {
            "on" | "true" | "yes" | "1" => Some(true),
            "off" | "false" | "no" | "0" => Some(false),
            _ => None,
        }
    }

    /// Quoted as in a Unix shell, with `~/` for the home folder.
    fn paths(self) -> Result<Vec<PathBuf>, ShellError> {
        let unclosed = || ShellError::Command(format!("a quote is not closed in: {}", self.text));
        let expand = |word: String| match (word.strip_prefix("~/"), dirs::home_dir()) {
            (Some(rest), Some(home)) => home.join(rest),
            _ => word.into(),
        };
        Ok(shlex::split(self.text).ok_or_else(unclosed)?.into_iter().map(expand).collect())
    }

    fn path(self) -> Result<PathBuf, ShellError> {
        let [path] = <[PathBuf; 1]>::try_from(self.paths()?).map_err(|_| self.misuse())?;
        Ok(path)
    }
}
