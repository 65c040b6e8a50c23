//! Running a query: its plan, its result in the current mode, its warnings and its time.

use std::io::{self, IsTerminal, Write};

use super::error::ShellError;
use super::mode::Mode;
use super::progress::Spinner;
use super::session::{Last, Session};
use super::sink::Sink;
use super::terminal;
use crate::explain::draw;
use crate::explain::report::Plan;
use crate::output::Format;
use crate::query::{Query, QueryError};
use crate::syntax::{self, TokenKind};

/// The width of a plan that goes to a file or a pipe.
const PAGE_WIDTH: usize = 100;

impl Session {
    pub(super) fn run_query(&mut self, text: &str) -> Result<(), ShellError> {
        self.as_last(text, |session, query| {
            let mode = match session.mode() {
                Mode::Dot => return session.write_full_plan(query),
                Mode::Table if gives_triples(text) && !session.is_on_screen() => Mode::Turtle,
                mode => mode,
            };
            let with_plan = session.settings.explain;
            match session.answer(query.with_plan(with_plan), mode, with_plan)? {
                Some(plan) => session.conclude(&plan),
                None => Ok(()),
            }
        })
    }

    /// `.explain QUERY`
    pub(super) fn explain_query(&mut self, text: &str) -> Result<(), ShellError> {
        self.as_last(text, |session, query| session.write_full_plan(query))
    }

    /// Gives a result for the query, which `.why` then asks about unless it had a syntax error.
    fn as_last(
        &mut self,
        text: &str,
        write: impl FnOnce(&mut Self, Query) -> Result<(), ShellError>,
    ) -> Result<(), ShellError> {
        let query = self.query(text);
        self.last_text = Some(text.to_owned());
        let earlier = self.last.replace(Last { query: query.clone(), shown: None });
        let outcome = self.result(|session| write(session, query));
        if let Err(ShellError::Query(QueryError::Syntax(_))) = outcome {
            self.last = earlier;
        }
        outcome
    }

    /// Shows the results of queries that a command made: without plans, and over all graphs.
    /// Tells whether there was any row.
    pub(super) fn list(&mut self, queries: &[String]) -> Result<bool, ShellError> {
        let (last, mut any) = (self.last.take(), false);
        let listed = self.result(|session| {
            let mode = match session.mode() {
                Mode::Turtle | Mode::Ntriples | Mode::Dot => Mode::Table,
                mode => mode,
            };
            for text in queries {
                let query =
                    session.query(text).union_default_graph(true).blank_labels_are_terms(true);
                any |= session.answer(query, mode, false)?.is_none_or(|plan| plan.rows > 0);
            }
            Ok(())
        });
        self.last = last;
        listed.map(|()| any)
    }

    /// Writes the result, and gives the final plan unless the user left before the last row.
    fn answer(
        &mut self,
        query: Query,
        mode: Mode,
        with_plan: bool,
    ) -> Result<Option<Plan>, ShellError> {
        match mode.format() {
            Some(format) => self.write_formatted(query, format, with_plan).map(Some),
            None => self.present(query, with_plan),
        }
    }

    fn write_formatted(
        &self,
        query: Query,
        format: Format,
        with_plan: bool,
    ) -> Result<Plan, ShellError> {
        let spinner = Spinner::new("running");
        let mut out = self.sink.data();
        if !self.sink.is_file() {
            out = Box::new(spinner.until_written(out));
        }
        let mut plan_shown = Ok(());
        let mut on_plan = |plan: &Plan| {
            if with_plan {
                spinner.stop();
                plan_shown = self.write_short_plan(plan);
            }
        };
        let written = query.write(format, &mut out, &mut on_plan);
        let plan = written.map_err(|error| match error {
            QueryError::Write(source) => self.sink.failure(source),
            other => other.into(),
        })?;
        out.flush().map_err(|source| self.sink.failure(source))?;
        plan_shown.map(|()| plan)
    }

    /// On standard output, unless that would break the data that a program reads there.
    pub(super) fn write_short_plan(&self, plan: &Plan) -> Result<(), ShellError> {
        let carries_data = self.sink.path().is_none() && self.mode() != Mode::Table;
        let out = if carries_data && !io::stdout().is_terminal() {
            Sink::stderr()
        } else {
            Sink::stdout()
        }?;
        // These follow the rows, when all of them are known.
        let plan = Plan { warnings: Vec::new(), why_empty: Vec::new(), ..plan.clone() };
        match draw::short(&plan, self.style(&out)).trim_end() {
            "" => Ok(()),
            drawn => out.print(&format!("{drawn}\n\n")),
        }
    }

    fn write_full_plan(&self, query: Query) -> Result<(), ShellError> {
        let spinner = Spinner::new("running");
        let plan = query.explain()?;
        drop(spinner);
        let mut out = self.sink.data();
        let mut write_data = |text: String| {
            let written = writeln!(out, "{}", text.trim_end()).and_then(|()| out.flush());
            written.map_err(|source| self.sink.failure(source))
        };
        match self.mode() {
            Mode::Json => write_data(draw::json(&plan))?,
            Mode::Dot => write_data(draw::dot(&plan))?,
            _ => self.sink.print_line(&draw::full(&plan, self.style(&self.sink)))?,
        }
        self.write_timing(&plan);
        Ok(())
    }

    pub(super) fn style(&self, sink: &Sink) -> draw::Style {
        let look = self.look(sink);
        let width = if sink.is_terminal() { terminal::size().0 } else { PAGE_WIDTH };
        draw::Style { width, color: look.color, ascii: look.ascii }
    }

    /// What follows the rows.
    fn conclude(&mut self, plan: &Plan) -> Result<(), ShellError> {
        plan.warnings.iter().for_each(|warning| terminal::warn(warning));
        if self.is_on_screen() {
            self.say(&plan.why_empty)?;
        } else if self.settings.explain {
            plan.why_empty.iter().for_each(|why| terminal::note(why));
        }
        if let Some(path) = self.sink.path().filter(|_| self.settings.interactive) {
            let rows = terminal::counted(plan.rows, "row");
            terminal::note(&format!("Wrote {rows} to {}.", path.display()));
        }
        self.write_timing(plan);
        Ok(())
    }

    fn write_timing(&self, plan: &Plan) {
        if self.settings.timing {
            terminal::note(&draw::timing(&plan.timing_ms));
        }
    }

    /// Where to wrap text: only on a terminal.
    pub(super) fn text_width(&self) -> usize {
        if self.sink.is_terminal() { terminal::size().0 } else { usize::MAX }
    }

    /// Prints sentences, one under another.
    pub(super) fn say(&self, sentences: &[String]) -> Result<(), ShellError> {
        let width = self.text_width();
        let mut text = String::new();
        for sentence in sentences {
            for line in terminal::wrap(&syntax::harmless(sentence), width) {
                text.extend([line, "\n"]);
            }
        }
        self.sink.print(&text)
    }
}

fn gives_triples(query: &str) -> bool {
    let keywords = syntax::tokens(query).filter(|token| token.kind == TokenKind::Keyword);
    let mut words = keywords.map(|token| query[token.span].to_ascii_uppercase());
    let form = words.find(|word| !matches!(word.as_str(), "PREFIX" | "BASE"));
    matches!(form.as_deref(), Some("CONSTRUCT" | "DESCRIBE"))
}
