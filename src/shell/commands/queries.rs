//! Commands that run queries or ask about the last one.

use std::io::Write;
use std::process::Command;
use std::{fs, io};

use super::Arguments;
use crate::query::Form;
use crate::sample;
use crate::shell::cell::{Cell, Row};
use crate::shell::error::ShellError;
use crate::shell::progress::Spinner;
use crate::shell::prompt::highlight;
use crate::shell::rows::Rows;
use crate::shell::session::{Last, Session};
use crate::shell::terminal::{self, counted};
use crate::syntax::nearest;

/// Deeper than any use but a file that reads itself.
const MOST_NESTED_READS: usize = 32;

type Outcome = Result<(), ShellError>;

fn refusal(message: impl Into<String>) -> ShellError {
    ShellError::Command(message.into())
}

pub(super) fn explain(session: &mut Session, arguments: Arguments<'_>) -> Outcome {
    if let Some(on) = arguments.switch() {
        session.settings.explain = on;
        return Ok(());
    }
    if arguments.text.is_empty() {
        let text =
            session.last_text.clone().ok_or_else(|| refusal("there is no query to explain yet"))?;
        return session.explain_query(&text).map_err(|error| error.placed(&text, None, 1));
    }
    // Spaces in place of the command's name keep the columns of errors right.
    let name = arguments.command.name().len();
    session.explain_query(&(" ".repeat(name) + &arguments.line[name..]))
}

pub(super) fn why(session: &mut Session, arguments: Arguments<'_>) -> Outcome {
    let index = match arguments.text {
        "" => None,
        number => {
            let number = number.replace(',', "").parse::<usize>().ok();
            Some(
                number
                    .and_then(|number| number.checked_sub(1))
                    .ok_or_else(|| arguments.misuse())?,
            )
        }
    };
    let last =
        session.last.as_ref().ok_or_else(|| refusal("there is no result to ask about yet"))?;
    let spinner = Spinner::new("finding out");
    let sentences = reasons(last, index)?;
    drop(spinner);
    session.result(|session| session.say(&sentences))
}

fn reasons(last: &Last, index: Option<usize>) -> Result<Vec<String>, ShellError> {
    let mut rows = Rows::start(last.query.clone())?;
    if rows.stream.form() != Form::Rows {
        let reasons = last.query.clone().why_empty()?;
        return Ok(if reasons.is_empty() {
            vec!["The query's pattern has matches.".into()]
        } else {
            reasons
        });
    }
    // What is on the screen comes first: a query with RAND() gives other rows each time.
    let shown = index.and_then(|index| Some((index, last.shown.as_ref()?.get(index)?.clone())));
    let found = match shown {
        Some(shown) => Some(shown),
        None => seek(&mut rows, index)?,
    };
    let count = counted(rows.seen as u64, "row");
    let Some((index, row)) = found else {
        return match index {
            _ if rows.seen == 0 => Ok(last.query.clone().why_empty()?),
            Some(index) => {
                Err(refusal(format!("there is no row {}: the result has {count}", index + 1)))
            }
            None => Ok(vec![format!("The result has {count}, and no cell is unbound.")]),
        };
    };
    let cells = rows.header().into_iter().zip(Cell::row(&row, rows.stream.prefixes())).zip(&row);
    let bindings = cells.map(|((name, mut cell), term)| {
        cell.shorten(60, "...");
        format!("{name} {}{}", if term.is_some() { "= " } else { "" }, cell.text)
    });
    let mut sentences =
        vec![format!("Row {}: {}", index + 1, bindings.collect::<Vec<_>>().join(", "))];
    drop(rows);
    if row.contains(&None) {
        sentences.extend(last.query.clone().why_row(&row)?);
    } else {
        sentences.push("Every cell of this row is bound.".into());
    }
    Ok(sentences)
}

/// The row with this index, or with none the first row that has an unbound cell.
fn seek(rows: &mut Rows, wanted: Option<usize>) -> Result<Option<(usize, Row)>, ShellError> {
    let mut index = wanted.unwrap_or(0);
    loop {
        rows.pull_patiently(index.saturating_add(1))?;
        match rows.window.get(index) {
            Some(row) if wanted.is_none() && !row.contains(&None) => index += 1,
            row => return Ok(row.map(|row| (index, row.clone()))),
        }
    }
}

pub(super) fn read(session: &mut Session, arguments: Arguments<'_>) -> Outcome {
    let path = arguments.path()?;
    if path.as_os_str() == "-" {
        return Err(arguments.misuse());
    }
    if session.depth == MOST_NESTED_READS {
        return Err(refusal(format!(
            ".read is nested {MOST_NESTED_READS} deep; does {} read itself?",
            path.display()
        )));
    }
    session.depth += 1;
    let outcome = session.run_file(&path);
    session.depth -= 1;
    outcome
}

pub(super) fn edit(session: &mut Session, arguments: Arguments<'_>) -> Outcome {
    arguments.none()?;
    let editor = ["VISUAL", "EDITOR"]
        .into_iter()
        .find_map(terminal::variable)
        .unwrap_or_else(|| "vi".into());
    let edited = || {
        let mut file = tempfile::Builder::new().prefix("lbr-").suffix(".rq").tempfile()?;
        writeln!(file, "{}", session.last_text.as_deref().unwrap_or_default().trim())?;
        // Through the shell, as the variable may hold options.
        let status = Command::new("sh")
            .args(["-c", &format!("{editor} \"$1\""), "sh"])
            .arg(file.path())
            .status()?;
        if !status.success() {
            return Err(io::Error::other(format!("it ended with {status}")));
        }
        fs::read_to_string(file.path())
    };
    let text = edited().map_err(|why| refusal(format!("cannot edit with {editor}: {why}")))?;
    // A Ctrl-C that was meant for the editor.
    session.cancel.reset();
    echo_and_run(session, text.trim())
}

pub(super) fn example(session: &mut Session, arguments: Arguments<'_>) -> Outcome {
    let names = || sample::QUERIES.iter().map(|(name, _)| *name);
    if arguments.text.is_empty() {
        return session.result(list_examples);
    }
    let Some((_, text)) = sample::QUERIES.iter().find(|(name, _)| *name == arguments.text) else {
        let advice = nearest(arguments.text, names())
            .map_or(".example lists them".into(), |near| format!("did you mean {near}?"));
        return Err(refusal(format!("there is no example {}; {advice}", arguments.text)));
    };
    if !session.sources.is_empty() {
        terminal::warn("the examples ask about the sample data, which .open alone brings back");
    }
    echo_and_run(session, text.trim())
}

fn list_examples(session: &mut Session) -> Outcome {
    let indent = sample::QUERIES.iter().map(|(name, _)| name.len() + 2).max().unwrap_or(0);
    let room = session.text_width().saturating_sub(indent).max(indent);
    let mut text = String::new();
    for (name, query) in sample::QUERIES {
        let question = query.lines().next().unwrap_or_default().trim_start_matches("# ");
        let question = terminal::wrap(question, room).join(&format!("\n{:indent$}", ""));
        text += &format!("{name:indent$}{question}\n");
    }
    session.sink.print(&text)
}

/// Runs text as though it had been typed.
fn echo_and_run(session: &mut Session, text: &str) -> Outcome {
    if text.is_empty() {
        return Ok(());
    }
    if session.is_on_screen() {
        let harmless = terminal::harmless_lines(&text.replace('\t', "    "));
        session
            .sink
            .print(&format!("{}\n\n", highlight(&harmless, None, session.look(&session.sink))))?;
    }
    session.recalled = Some(format!("{};", text.trim_end_matches(';')));
    session.run_text(text)
}
