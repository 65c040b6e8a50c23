//! `.help`

use super::{Arguments, Command, GROUPS, find};
use crate::shell::error::ShellError;
use crate::shell::session::Session;
use crate::shell::terminal::{Look, ink};

const PROMPT: &str = "\
End a query with ; or an empty line. Tab completes words, variables and the
data's IRIs; Right accepts the grey suggestion. Up and Ctrl-R recall earlier
queries, Alt-Enter breaks a line, and Ctrl-C clears the line or cancels.
";

/// What the summary leaves out, by command.
const DETAILS: &[(&str, &str)] = &[
    (".classes", "With TEXT, only those whose name holds it: .classes port"),
    (".predicates", "With TEXT, only those whose name holds it: .predicates name"),
    (".graphs", "With TEXT, only those whose name holds it."),
    (
        ".describe",
        "TERM is written as in a query, and is sought in every graph and position:\n.describe :Jerry",
    ),
    (
        ".prefix",
        "A query's own prefixes come first, then these, then those of the data files,\nthen well-known ones: .prefix ex: <http://example.org/>",
    ),
    (
        ".explain",
        "Runs the query, or the last one, discards the rows and shows every step.\nIn json mode the plan is one object; in dot mode, its graphs for Graphviz.",
    ),
    (
        ".why",
        "For each OPTIONAL that left cells of that row unbound, names the pattern or\nfilter that failed. Without ROW: why the last result is empty, or else the same\nfor its first row with an unbound cell. In the pager, press w on a row.",
    ),
    (".timing", "The total leaves out time spent waiting for you, or for a pipe's reader."),
    (".prune", "The rows are the same either way."),
    (
        ".nwd",
        "standard gives the W3C's answer. inner turns the OPTIONALs at fault into inner\njoins, as Appendix B of the paper does, which changes the answer.",
    ),
    (".open", "The data at hand is kept if the new data cannot be read."),
    (".load", "No file changes; .save keeps the result."),
    (".save", "An existing file is replaced only with --force."),
    (
        ".mode",
        "For rows: table, csv, tsv, json, xml, markdown and count.\nFor CONSTRUCT and DESCRIBE also turtle and ntriples.\ndot gives each query's GoSN and GoJ for Graphviz in place of its rows.",
    ),
    (
        ".output",
        "In table mode the file's extension picks the format. A failed query leaves the\nfile as it was.",
    ),
    (
        ".once",
        "In table mode the file's extension picks the format. A failed query leaves the\nfile as it was.",
    ),
    (".pager", "In the pager, h lists the keys."),
    (".edit", "Uses $VISUAL, then $EDITOR, then vi. Saving an empty file runs nothing."),
];

pub(super) fn help(session: &mut Session, arguments: Arguments<'_>) -> Result<(), ShellError> {
    let topic = match arguments.text.trim_start_matches('.') {
        "" => None,
        name => Some(find(&format!(".{name}"))?),
    };
    session.result(|session| {
        let look = session.look(&session.sink);
        session.sink.print(&topic.map_or_else(|| overview(look), |command| about(command, look)))
    })
}

fn overview(look: Look) -> String {
    let mut text = String::new();
    for (title, commands) in GROUPS {
        text += &format!("{}\n", look.paint(ink::BOLD, title));
        for command in *commands {
            let usage = format!("{:24}", command.usage);
            text += &format!("  {} {}\n", look.paint(ink::IRI, &usage), command.summary);
        }
    }
    text + "\n" + PROMPT
}

fn about(command: &Command, look: Look) -> String {
    let details = DETAILS.iter().filter(|(name, _)| *name == command.name());
    let details: String = details.map(|(_, text)| format!("\n{text}\n")).collect();
    format!("{}  {}\n{details}", look.paint(ink::IRI, command.usage), command.summary)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn help_fits_eighty_columns() {
        let look = Look { color: false, ascii: true };
        let pages = DETAILS.iter().map(|(name, _)| about(find(name).unwrap(), look));
        for line in (overview(look) + &pages.collect::<String>()).lines() {
            assert!(line.len() < 80, "{line}");
        }
    }

    #[test]
    fn the_manual_lists_every_command() {
        let manual = include_str!("../../../docs/shell.md");
        for command in super::super::all() {
            assert!(manual.contains(&format!("`{}", command.name())), "{}", command.name());
        }
    }
}
