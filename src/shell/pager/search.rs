//! Typing a pattern, and looking for it among rows that may still have to be pulled.

use std::time::{Duration, Instant};

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use regex::{Regex, RegexBuilder};

use crate::query::QueryError;
use crate::shell::cell::Cell;
use crate::shell::rows::Rows;
use crate::shell::terminal::grouped;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Direction {
    #[default]
    Forward,
    Backward,
}

pub(super) enum Outcome {
    Idle,
    Running,
    Found { row: usize, column: usize },
    Missing(String),
}

#[derive(Default)]
pub(super) struct Search {
    typing: Option<String>,
    direction: Direction,
    pub pattern: Option<Regex>,
    /// The way that the search is going, and the edge of the rows that it has yet to look at.
    running: Option<(Direction, usize)>,
}

impl Search {
    pub fn begin(&mut self, direction: Direction) {
        (self.typing, self.direction) = (Some(String::new()), direction);
    }

    /// The line being typed, with its `/` or `?`.
    pub fn typing(&self) -> Option<String> {
        let mark = if self.direction == Direction::Forward { '/' } else { '?' };
        self.typing.as_ref().map(|text| format!("{mark}{text}"))
    }

    pub fn paste(&mut self, pasted: &str) {
        if let Some(text) = &mut self.typing {
            text.extend(pasted.chars().filter(|c| !c.is_control()));
        }
    }

    pub fn edit(&mut self, key: KeyEvent, cursor: usize) {
        let Some(text) = &mut self.typing else { return };
        match (key.code, key.modifiers.contains(KeyModifiers::CONTROL)) {
            (KeyCode::Enter, _) | (KeyCode::Char('j'), true) => {
                if !text.is_empty() {
                    self.pattern = compile(text);
                }
                self.typing = None;
                // A new forward search includes the cursor's row, so that it can find the first.
                self.running = Some((self.direction, cursor));
            }
            (KeyCode::Backspace, _) | (KeyCode::Char('h'), true) if !text.is_empty() => {
                text.pop();
            }
            (KeyCode::Esc | KeyCode::Backspace, _) | (KeyCode::Char('c' | 'h'), true) => {
                self.typing = None;
            }
            (KeyCode::Char('u'), true) => text.clear(),
            (KeyCode::Char(typed), false) => text.push(typed),
            _ => {}
        }
    }

    pub fn repeat(&mut self, reversed: bool, cursor: usize) {
        self.running = Some(if (self.direction == Direction::Forward) != reversed {
            (Direction::Forward, cursor + 1)
        } else {
            (Direction::Backward, cursor)
        });
    }

    pub fn stop(&mut self) {
        self.running = None;
    }

    pub fn is_running(&self) -> bool {
        self.running.is_some()
    }

    pub fn advance(&mut self, rows: &mut Rows, patience: Duration) -> Result<Outcome, QueryError> {
        let Some((direction, mut edge)) = self.running.take() else { return Ok(Outcome::Idle) };
        let Some(pattern) = &self.pattern else {
            return Ok(Outcome::Missing("Type / and some text to search.".into()));
        };
        let started = Instant::now();
        while started.elapsed() < patience {
            let index = match direction {
                Direction::Forward if !rows.pull(edge + 1, patience)? => break,
                Direction::Forward => Some(edge),
                Direction::Backward => edge.checked_sub(1),
            };
            let Some((index, row)) = index.and_then(|i| Some((i, rows.window.get(i)?))) else {
                return Ok(Outcome::Missing(match direction {
                    Direction::Forward => "No match below.".into(),
                    Direction::Backward if edge == 0 => "No match above.".into(),
                    Direction::Backward => {
                        format!("No match back to row {}.", grouped(edge as u64 + 1))
                    }
                }));
            };
            let cells = Cell::row(row, rows.stream.prefixes());
            if let Some(column) = cells.iter().position(|cell| pattern.is_match(&cell.text)) {
                return Ok(Outcome::Found { row: index, column });
            }
            edge = if direction == Direction::Forward { edge + 1 } else { index };
        }
        self.running = Some((direction, edge));
        Ok(Outcome::Running)
    }
}

/// Case matters only if the pattern has a capital. What is no regular expression is plain text.
fn compile(text: &str) -> Option<Regex> {
    let any_case = !text.chars().any(char::is_uppercase);
    let build = |pattern: &str| RegexBuilder::new(pattern).case_insensitive(any_case).build().ok();
    build(text).or_else(|| build(&regex::escape(text)))
}
