//! The prompt: multi-line entry, history, highlighting and completion.

mod complete;
mod helper;
mod highlight;
mod history;
mod position;
mod vocabulary;

use std::io::{self, IsTerminal};

use rustyline::config::BellStyle;
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{
    Cmd, CompletionType, ConditionalEventHandler, Config, Editor, Event, EventContext,
    EventHandler, KeyCode, KeyEvent, Modifiers, RepeatCount,
};

use self::helper::Helper;
pub(super) use self::highlight::highlight;
use self::history::History;
use super::error::ShellError;
use super::progress::cancel_on_ctrl_c;
use super::session::Session;
use super::sink::Sink;
use super::terminal::{self, Look, counted, ink};
use crate::sample;
use crate::syntax::{harmless, tokens};

const PROMPT: &str = "lbr> ";

/// Reads and runs statements until the user quits. An error ends only its statement.
pub(crate) fn interact(session: &mut Session) -> Result<(), ShellError> {
    terminal::restore_on_exit().map_err(ShellError::Terminal)?;
    cancel_on_ctrl_c(&session.cancel, false)?;
    let screen = Sink::stdout()?;
    let look = session.look(&screen);
    screen.print(&banner(session, look))?;

    let mut editor = editor().map_err(unusable)?;
    editor.set_helper(Some(Helper::new(look)));
    let mut history = History::load(&mut editor);
    let prompt = (PROMPT, look.paint(ink::BOLD, PROMPT));
    while !session.quit {
        if let Some(helper) = editor.helper_mut() {
            helper.follow(session);
        }
        let typed = match editor.readline(&prompt) {
            Ok(typed) => typed,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => break,
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                terminal::error("what was typed is not UTF-8");
                continue;
            }
            Err(error) => return Err(unusable(error)),
        };
        history.add(&mut editor, typed.trim());
        session.cancel.reset();
        match session.run_text(&as_commands(&typed).unwrap_or(typed)) {
            Ok(()) => {}
            Err(error) if error.is_closed_pipe() && session.sink.path().is_none() => {
                return Err(error);
            }
            Err(error) if error.is_cancelled() => {
                // Over the `^C` that the terminal echoed.
                let erase = io::stderr().is_terminal() && !terminal::is_dumb();
                screen.print(if erase && screen.is_terminal() { "\r\x1b[K" } else { "\n" })?;
                terminal::note("Cancelled.");
            }
            Err(error) => error.report(),
        }
        if let Some(recalled) = session.recalled.take() {
            history.add(&mut editor, &recalled);
        }
    }
    Ok(())
}

/// The commands meant by a word that people try in any shell, or by prefixes with no query.
fn as_commands(typed: &str) -> Option<String> {
    let (text, ended) =
        typed.trim().strip_suffix(';').map_or((typed.trim(), false), |text| (text, true));
    match text.to_ascii_lowercase().as_str() {
        "help" | "?" | "\\?" | "\\h" => Some(".help".into()),
        "quit" | "exit" | "\\q" => Some(".quit".into()),
        _ if ended => {
            let words: Vec<_> = tokens(text).map(|token| &text[token.span]).collect();
            let command = |declaration: &[&str]| match declaration {
                [keyword, name, iri]
                    if keyword.eq_ignore_ascii_case("PREFIX") && iri.starts_with('<') =>
                {
                    Some(format!(".prefix {name} {iri}\n"))
                }
                _ => None,
            };
            words.chunks(3).map(command).collect()
        }
        _ => None,
    }
}

fn editor() -> rustyline::Result<Editor<Helper, DefaultHistory>> {
    let config = Config::builder()
        .max_history_size(history::MOST_ENTRIES)?
        .completion_type(CompletionType::List)
        .completion_show_all_if_ambiguous(true)
        .bell_style(BellStyle::None)
        .build();
    let mut editor = Editor::with_config(config)?;
    editor.bind_sequence(KeyEvent(KeyCode::Enter, Modifiers::ALT), Cmd::Newline);
    editor.bind_sequence(KeyEvent::from('\t'), EventHandler::Conditional(Box::new(Indent)));
    Ok(editor)
}

/// A tab at the start of a line indents, which also serves terminals that do not mark pastes.
struct Indent;

impl ConditionalEventHandler for Indent {
    fn handle(&self, _: &Event, _: RepeatCount, _: bool, typed: &EventContext<'_>) -> Option<Cmd> {
        let before = typed.line()[..typed.pos()].trim_end_matches([' ', '\t']);
        (before.is_empty() || before.ends_with('\n')).then(|| Cmd::Insert(1, "  ".into()))
    }
}

fn unusable(error: ReadlineError) -> ShellError {
    ShellError::Terminal(io::Error::other(error))
}

fn banner(session: &Session, look: Look) -> String {
    let title = look.paint(ink::BOLD, concat!("lbr ", env!("CARGO_PKG_VERSION")));
    let triples = counted(session.store.triples(), "triple");
    let command = |name| look.paint(ink::IRI, name);
    let help = format!(
        "End a query with ; and use Tab to complete. {} lists the commands.",
        command(".help")
    );
    let source = match session.sources.as_slice() {
        [] => {
            let (name, text) = sample::QUERIES[0];
            let is_query = |line: &&str| !line.starts_with('#') && !line.starts_with("PREFIX");
            let query: Vec<_> =
                text.lines().filter(is_query).map(|line| format!("  {line}")).collect();
            return format!(
                "{title}, on the built-in sample of {triples}. {} FILE opens yours.\n{help}\n\n\
                 Try this query; {} runs it for you:\n\n{};\n\n",
                command(".open"),
                command(&format!(".example {name}")),
                highlight(&query.join("\n"), None, look),
            );
        }
        [one] => harmless(&one.to_string_lossy()).into_owned(),
        many => counted(many.len() as u64, "source"),
    };
    let around = [".classes", ".predicates", ".describe"].map(command).join(", ");
    format!("{title}, on {triples} from {source}.\n{help}\nTo look around: {around}.\n\n")
}
