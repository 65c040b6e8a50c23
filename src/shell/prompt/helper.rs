//! What rustyline asks as the user types.

use std::borrow::Cow;
use std::cell::Cell;
use std::mem;

use rustyline::completion::{Completer, Pair};
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::{self, Hinter};
use rustyline::line_buffer::LineBuffer;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{Changeset, Context};

use super::complete::{Completion, Effort};
use super::highlight::highlight;
use super::vocabulary::Vocabulary;
use crate::shell::session::Session;
use crate::shell::terminal::{Look, ink};
use crate::syntax::{self, Prefixes};

/// Longer text is not redrawn or searched at every key.
const LONGEST_LIVE: usize = 16 << 10;

pub(super) struct Helper {
    look: Look,
    vocabulary: Option<Vocabulary>,
    prefixes: Prefixes,
    /// False for the last drawing of an entry, which stays on the screen.
    editing: Cell<bool>,
}

impl Helper {
    pub fn new(look: Look) -> Self {
        Self { look, vocabulary: None, prefixes: Prefixes::default(), editing: Cell::new(true) }
    }

    /// Catches up with what the last statement changed.
    pub fn follow(&mut self, session: &mut Session) {
        if mem::take(&mut session.store_changed) {
            self.vocabulary = Some(Vocabulary::gather(session.store.clone()));
        }
        self.prefixes = session.all_prefixes();
    }

    fn completion(&self, line: &str, cursor: usize, effort: Effort) -> Option<Completion> {
        Some(Completion::at(line, cursor, self.vocabulary.as_ref()?, &self.prefixes, effort))
    }
}

impl rustyline::Helper for Helper {}

impl Validator for Helper {
    fn validate(&self, typed: &mut ValidationContext<'_>) -> rustyline::Result<ValidationResult> {
        let complete =
            syntax::is_complete(typed.input()) || super::as_commands(typed.input()).is_some();
        Ok(if complete { ValidationResult::Valid(None) } else { ValidationResult::Incomplete })
    }
}

impl Highlighter for Helper {
    fn highlight<'l>(&self, line: &'l str, cursor: usize) -> Cow<'l, str> {
        highlight(line, self.editing.get().then_some(cursor), self.look).into()
    }

    fn highlight_hint<'h>(&self, hint: &'h str) -> Cow<'h, str> {
        self.look.paint(ink::DIM, hint)
    }

    fn highlight_char(&self, line: &str, _: usize, kind: CmdKind) -> bool {
        self.editing.set(kind != CmdKind::ForcedRefresh);
        self.editing.get() && line.len() < LONGEST_LIVE
    }
}

impl Completer for Helper {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let completion = self.completion(line, cursor, Effort::Asked);
        Ok(completion
            .map_or((cursor, Vec::new()), |completion| (completion.start, completion.listed())))
    }

    /// The common start of candidates that matched by local name may hold less than was typed.
    fn update(&self, line: &mut LineBuffer, start: usize, elected: &str, changes: &mut Changeset) {
        let typed = line[start..line.pos()].to_lowercase();
        let is_whole = elected.ends_with([' ', '/']);
        if is_whole || elected.to_lowercase().contains(&typed) {
            line.replace(start..line.pos(), elected, changes);
        }
    }
}

/// Grey text after the cursor.
pub(super) enum Hint {
    Suggestion(String),
    Advice(&'static str),
}

impl hint::Hint for Hint {
    fn display(&self) -> &str {
        match self {
            Self::Suggestion(text) => text,
            Self::Advice(text) => text,
        }
    }

    fn completion(&self) -> Option<&str> {
        matches!(self, Self::Suggestion(_)).then(|| self.display())
    }
}

impl Hinter for Helper {
    type Hint = Hint;

    fn hint(&self, line: &str, cursor: usize, _: &Context<'_>) -> Option<Hint> {
        // Without colour a hint would look typed.
        if !self.look.color || cursor < line.len() || line.len() > LONGEST_LIVE {
            return None;
        }
        if line.ends_with('\n') && !line.trim().is_empty() && syntax::is_complete(line) {
            return Some(Hint::Advice("(Enter runs it)"));
        }
        let completion = self.completion(line, cursor, Effort::Typing)?;
        let typed = Some(&line[completion.start..]).filter(|typed| typed.len() >= 2)?;
        let rests = || completion.words.iter().filter_map(|word| word.strip_prefix(typed));
        let is_whole = rests().any(|rest| rest.trim().is_empty());
        rests().next().filter(|_| !is_whole).map(|rest| Hint::Suggestion(rest.into()))
    }
}
