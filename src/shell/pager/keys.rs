//! What each key does in the pager.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::search::Direction;
use super::why::Why;
use super::{Exit, Pager, View};
use crate::explain::draw;

/// The keys and their meanings, for the help page.
pub(super) const HELP: &[(&str, &str)] = &[
    ("j k, Down Up", "one row down, up"),
    ("Space b, PgDn PgUp", "one screen down, up (also f, Ctrl-F and Ctrl-B)"),
    ("d u", "half a screen down, up"),
    ("g G, Home End", "the first row, the last; 250g goes to row 250"),
    ("Left Right", "one column sideways; in detail, one row; in the plan, one step"),
    ("^ $", "the first column, the last; in the plan, the first step, the last"),
    ("/ ?", "search forward, backward, for text or a regular expression"),
    ("n N", "the next match, the previous one"),
    ("Enter", "this row in detail, with whole values"),
    ("w", "why this row has unbound cells"),
    ("p, Tab", "switch between the rows and the plan"),
    ("[ ]", "scroll the plan sideways"),
    ("h", "this help"),
    ("Esc, Ctrl-C", "stop a search or a jump; otherwise go back"),
    ("q", "leave the pager, or the detail or help page"),
];

/// How far `[` and `]` scroll.
const SIDEWAYS: usize = 16;

impl Pager<'_> {
    pub(super) fn press(&mut self, key: KeyEvent) -> Option<Exit> {
        self.message = None;
        if self.search.typing().is_some() {
            self.search.edit(key, self.grid.cursor);
            return None;
        }
        let code = plain(key);
        if let KeyCode::Char(digit) = code
            && let Some(digit) = digit.to_digit(10)
        {
            self.count =
                Some(self.count.unwrap_or(0).saturating_mul(10).saturating_add(digit as usize));
            return None;
        }
        let count = self.count.take();
        let times = isize::try_from(count.unwrap_or(1)).unwrap_or(isize::MAX);
        let screen = self.grid.height as isize;
        let was_travelling = self.search.is_running() || self.target != self.grid.cursor;
        self.stop();
        match code {
            KeyCode::Pause => return Some(Exit::Suspend),
            KeyCode::Esc if was_travelling => {}
            KeyCode::Esc if self.view != View::Rows => self.open(View::Rows),
            KeyCode::Char('q') if matches!(self.view, View::Detail | View::Help) => {
                self.open(View::Rows)
            }
            KeyCode::Esc | KeyCode::Char('q' | 'Q') => return Some(Exit::Quit),

            KeyCode::Down | KeyCode::Char('j' | 'e') => self.down(times, false),
            KeyCode::Up | KeyCode::Char('k' | 'y') => self.down(-times, false),
            KeyCode::PageDown | KeyCode::Char(' ' | 'f') => {
                self.down(times.saturating_mul(screen), true)
            }
            KeyCode::PageUp | KeyCode::Char('b') => self.down(times.saturating_mul(-screen), true),
            KeyCode::Char('d') => self.down((screen + 1) / 2, true),
            KeyCode::Char('u') => self.down(-(screen + 1) / 2, true),
            KeyCode::Home | KeyCode::Char('g' | '<') => self.go_to(count.unwrap_or(1)),
            KeyCode::End | KeyCode::Char('G' | '>') => self.go_to(count.unwrap_or(usize::MAX)),
            KeyCode::Right => self.right(times),
            KeyCode::Left => self.right(-times),
            KeyCode::Char('$') if self.view != View::Detail => self.right(isize::MAX),
            KeyCode::Char('^') if self.view != View::Detail => self.right(isize::MIN),
            KeyCode::Char(']') => self.scroll.1 += SIDEWAYS,
            KeyCode::Char('[') => self.scroll.1 = self.scroll.1.saturating_sub(SIDEWAYS),

            KeyCode::Char('/') => self.search_for(Direction::Forward),
            KeyCode::Char('?') => self.search_for(Direction::Backward),
            KeyCode::Char(key @ ('n' | 'N')) => self.search.repeat(key == 'N', self.grid.cursor),

            KeyCode::Enter => self.toggle(View::Detail),
            KeyCode::Tab | KeyCode::Char('p') => self.toggle(View::Plan),
            KeyCode::F(1) | KeyCode::Char('h' | 'H') => self.toggle(View::Help),
            KeyCode::Char('w') => self.ask_why(),
            _ => {}
        }
        None
    }

    fn open(&mut self, view: View) {
        (self.view, self.page, self.scroll) = (view, None, (0, 0));
    }

    fn toggle(&mut self, view: View) {
        self.open(if self.view == view { View::Rows } else { view });
    }

    fn down(&mut self, lines: isize, by_screen: bool) {
        if self.view != View::Rows {
            self.scroll.0 = self.scroll.0.saturating_add_signed(lines);
            return;
        }
        self.target = self.target.saturating_add_signed(lines);
        if by_screen {
            self.grid.top = self.grid.top.saturating_add_signed(lines);
        }
    }

    /// To a row or line counted from 1.
    fn go_to(&mut self, number: usize) {
        let position = if self.view == View::Rows { &mut self.target } else { &mut self.scroll.0 };
        *position = number.saturating_sub(1);
    }

    fn right(&mut self, steps: isize) {
        match self.view {
            View::Rows => self.grid.left = self.grid.left.saturating_add_signed(steps),
            View::Detail => {
                self.target = self.target.saturating_add_signed(steps);
                self.open(View::Detail);
            }
            View::Plan => {
                let last = draw::step_count(self.rows.stream.plan()).saturating_sub(1);
                (self.step, self.page) = (self.step.saturating_add_signed(steps).min(last), None);
            }
            View::Help => {}
        }
    }

    fn search_for(&mut self, direction: Direction) {
        self.open(View::Rows);
        self.search.begin(direction);
    }

    fn ask_why(&mut self) {
        let Some(row) = self.rows.window.get(self.grid.cursor) else { return };
        if row.iter().all(Option::is_some) {
            self.message = Some("Every cell of this row is bound.".into());
            return;
        }
        self.why = Some(Why::ask(&self.rows.query, self.grid.cursor, row));
        self.open(View::Detail);
    }
}

/// The key without modifiers that means the same.
fn plain(key: KeyEvent) -> KeyCode {
    if !key.modifiers.contains(KeyModifiers::CONTROL) {
        return key.code;
    }
    match key.code {
        KeyCode::Char('c') => KeyCode::Esc,
        KeyCode::Char('z') => KeyCode::Pause,
        KeyCode::Char('n' | 'e') => KeyCode::Down,
        KeyCode::Char('p' | 'y') => KeyCode::Up,
        KeyCode::Char('f' | 'v') => KeyCode::PageDown,
        KeyCode::Char('j') => KeyCode::Enter,
        KeyCode::Left => KeyCode::Char('^'),
        KeyCode::Right => KeyCode::Char('$'),
        same @ KeyCode::Char('b' | 'd' | 'u') => same,
        _ => KeyCode::Null,
    }
}
