//! The full-screen pager: rows pulled on demand, one row in detail, and the plan step by step.

mod grid;
mod keys;
mod pages;
mod screen;
mod search;
mod why;

use std::io;
use std::time::Duration;

use crossterm::event::{self, Event, KeyEventKind};
use ratatui::Terminal;
use ratatui::backend::CrosstermBackend;
use ratatui::text::Line;
use signal_hook::consts::SIGTSTP;

use self::grid::Grid;
use self::search::Search;
use self::why::Why;
use super::error::ShellError;
use super::rows::Rows;
use super::terminal::{FullScreen, Look};
use crate::explain::draw;
use crate::query::QueryError;

/// The longest that work may keep keys and the screen waiting.
const TICK: Duration = Duration::from_millis(40);
/// Enough that most results show their exact count from the start.
const READ_AHEAD: usize = 1000;

#[derive(Clone, Copy, PartialEq, Eq)]
enum View {
    Rows,
    Detail,
    Plan,
    Help,
}

enum Exit {
    Quit,
    Suspend,
}

struct Pager<'a> {
    rows: &'a mut Rows,
    look: Look,
    view: View,
    grid: Grid,
    /// The row that the cursor is bound for; it may not have been pulled yet, or not exist.
    target: usize,
    busy: bool,
    /// The text of any view but the rows, until something changes it.
    page: Option<Vec<Line<'static>>>,
    /// The lines and columns of the page that are scrolled off.
    scroll: (usize, usize),
    step: usize,
    search: Search,
    why: Option<Why>,
    /// A number typed before a key.
    count: Option<usize>,
    message: Option<String>,
    failure: Option<QueryError>,
}

/// Shows the rows until the user leaves. Rows that came before a failure can still be read.
pub(crate) fn show(rows: &mut Rows, look: Look) -> Result<(), ShellError> {
    let mut pager = Pager {
        grid: Grid::new(rows.header()),
        step: draw::step_count(rows.stream.plan()).saturating_sub(1),
        rows,
        look,
        view: View::Rows,
        target: 0,
        busy: false,
        page: None,
        scroll: (0, 0),
        search: Search::default(),
        why: None,
        count: None,
        message: None,
        failure: None,
    };
    while let Exit::Suspend = pager.run().map_err(ShellError::Terminal)? {
        signal_hook::low_level::raise(SIGTSTP).map_err(ShellError::Terminal)?;
    }
    pager.failure.map_or(Ok(()), |failure| Err(failure.into()))
}

impl Pager<'_> {
    fn run(&mut self) -> io::Result<Exit> {
        // Keys left over from an earlier pager were not meant for this one.
        while event::poll(Duration::ZERO)? {
            event::read()?;
        }
        let _screen = FullScreen::enter()?;
        let mut terminal = Terminal::new(CrosstermBackend::new(io::stdout()))?;
        loop {
            self.grid.height = screen::rows_in(terminal.size()?.height);
            self.work();
            terminal.draw(|frame| self.draw(frame))?;
            let explaining = self.why.as_ref().is_some_and(Why::is_running);
            if (self.busy || explaining) && !event::poll(if self.busy { TICK / 40 } else { TICK })?
            {
                continue;
            }
            match event::read()? {
                Event::Key(key) if key.kind != KeyEventKind::Release => {
                    if let Some(exit) = self.press(key) {
                        return Ok(exit);
                    }
                }
                Event::Paste(text) => self.search.paste(&text),
                Event::Resize(..) => self.page = None,
                _ => {}
            }
        }
    }

    /// Goes on with the search, or pulls the rows that the screen needs, for one tick at most.
    fn work(&mut self) {
        let before = (self.grid.cursor, self.rows.complete, self.current_row_is_here());
        self.busy = match self.advance() {
            Ok(done) => !done,
            Err(failure) => {
                self.message = Some(format!("error: {failure}"));
                self.failure = Some(failure);
                self.stop();
                false
            }
        };
        let answered = self.why.as_mut().is_some_and(Why::poll);
        if answered || before != (self.grid.cursor, self.rows.complete, self.current_row_is_here())
        {
            self.page = None;
        }
    }

    fn advance(&mut self) -> Result<bool, QueryError> {
        match self.search.advance(self.rows, TICK)? {
            search::Outcome::Idle => {}
            search::Outcome::Running => return Ok(false),
            search::Outcome::Found { row, column } => {
                self.target = row;
                self.grid.reveal = Some(column);
            }
            search::Outcome::Missing(message) => self.message = Some(message),
        }
        let last = |rows: &Rows| rows.seen.saturating_sub(1);
        if self.rows.complete {
            self.target = self.target.min(last(self.rows));
        }
        let top = self.grid.top_for(self.target);
        self.rows.rewind_to(top)?;
        // One row more than fits tells whether the last one on screen is the last of all.
        let done = self.rows.pull(top.saturating_add(self.grid.height + 1), TICK)?;
        self.grid.place(self.target.min(last(self.rows)), done.then(|| self.rows.window.end()));
        if done {
            self.target = self.grid.cursor;
            self.rows.read_ahead(self.target + READ_AHEAD, TICK)?;
        }
        Ok(done)
    }

    /// Gives up going to a far row, and searching.
    fn stop(&mut self) {
        self.target = self.grid.cursor;
        self.search.stop();
    }

    fn current_row_is_here(&self) -> bool {
        self.rows.window.get(self.grid.cursor).is_some()
    }
}
