//! Showing that long work goes on, and letting Ctrl-C stop it.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, Once};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle, TermLike};
use signal_hook::consts::SIGINT;

use super::error::ShellError;
use super::terminal::{self, counted, grouped};
use crate::Cancel;
use crate::store::build::{Phase, Progress};

/// Work that ends sooner shows nothing.
const DELAY: Duration = Duration::from_millis(400);
const FRAME: Duration = Duration::from_millis(100);

/// Makes Ctrl-C cancel, in place of ending the process. With `twice_kills`, a second one still
/// ends it, which is the way out of a read that blocks. Only the first call counts.
pub(crate) fn cancel_on_ctrl_c(cancel: &Cancel, twice_kills: bool) -> Result<(), ShellError> {
    static REGISTERED: Once = Once::new();
    let mut outcome = Ok(());
    REGISTERED.call_once(|| {
        outcome = (|| {
            if twice_kills {
                signal_hook::flag::register_conditional_default(SIGINT, cancel.flag())?;
            }
            signal_hook::flag::register(SIGINT, cancel.flag()).map(drop)
        })();
    });
    outcome.map_err(ShellError::Terminal)
}

/// A line on stderr, if that is a terminal, from the time work turns out long until it is dropped.
pub(crate) struct Spinner(Mutex<Option<(Sender<()>, JoinHandle<()>)>>);

impl Spinner {
    pub fn new(doing: &'static str) -> Self {
        Self::start(move |bar, elapsed| {
            bar.set_message(format!("{doing}, {:.1} s (Ctrl-C cancels)", elapsed.as_secs_f64()));
        })
    }

    pub(super) fn loading(progress: Arc<Progress>) -> Self {
        let mut drawn = None;
        Self::start(move |bar, elapsed| {
            let (phase, total) = (progress.phase(), progress.total());
            if drawn.replace((phase, total)) != Some((phase, total)) {
                bar.set_style(style(match total {
                    Some(_) => "{spinner} {prefix} {bar:16} {percent}%, {eta} left, {wide_msg}",
                    None => "{spinner} {prefix}, {wide_msg}",
                }));
                bar.set_prefix(phase.name());
                bar.set_length(total.unwrap_or(u64::MAX));
                bar.reset();
            }
            bar.set_position(progress.done());
            let mut message = counted(progress.triples(), "triple");
            if phase == Phase::Reading {
                let rate = progress.triples() as f64 / elapsed.as_secs_f64();
                message += &format!(", {} triples/s", grouped(rate as u64));
            }
            bar.set_message(message);
        })
    }

    fn start(mut update: impl FnMut(&ProgressBar, Duration) + Send + 'static) -> Self {
        if !io::stderr().is_terminal() || terminal::is_dumb() {
            return Self(Mutex::new(None));
        }
        let (stop, stopped) = mpsc::channel();
        let started = Instant::now();
        let draw = move || {
            if stopped.recv_timeout(DELAY) != Err(RecvTimeoutError::Timeout) {
                return;
            }
            let target = ProgressDrawTarget::term_like(Box::new(StatusLine));
            let bar = ProgressBar::with_draw_target(None, target)
                .with_style(style("{spinner} {wide_msg}"));
            loop {
                update(&bar, started.elapsed());
                bar.tick();
                if stopped.recv_timeout(FRAME) != Err(RecvTimeoutError::Timeout) {
                    return bar.finish_and_clear();
                }
            }
        };
        // Work goes on without a spinner if there is no thread to be had.
        Self(Mutex::new(thread::Builder::new().spawn(draw).ok().map(|thread| (stop, thread))))
    }

    /// Clears the line, so that other text can take its place.
    pub fn stop(&self) {
        if let Some((stop, thread)) = self.0.lock().ok().and_then(|mut running| running.take()) {
            drop(stop);
            let _ = thread.join();
        }
    }

    /// A writer that stops the spinner before its first byte.
    pub(super) fn until_written<'a>(
        &'a self,
        inner: impl Write + Send + 'a,
    ) -> impl Write + Send + 'a {
        UntilWritten { inner, spinner: self }
    }
}

impl Drop for Spinner {
    fn drop(&mut self) {
        self.stop();
    }
}

fn style(template: &str) -> ProgressStyle {
    let style = ProgressStyle::with_template(template).expect("the templates are constants");
    if terminal::wants_ascii() {
        style.tick_chars("|/-\\ ").progress_chars("#-")
    } else {
        style.tick_chars("⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏ ")
    }
}

/// One line of stderr, less room for the `^C` that the terminal echoes. indicatif pads its line to
/// the full width, so that echo would move the cursor down and leave the line behind.
#[derive(Debug)]
struct StatusLine;

impl TermLike for StatusLine {
    fn width(&self) -> u16 {
        terminal::size().0.saturating_sub(5).max(1) as u16
    }

    fn move_cursor_up(&self, _: usize) -> io::Result<()> {
        Ok(())
    }

    fn move_cursor_down(&self, _: usize) -> io::Result<()> {
        Ok(())
    }

    fn move_cursor_right(&self, _: usize) -> io::Result<()> {
        Ok(())
    }

    fn move_cursor_left(&self, _: usize) -> io::Result<()> {
        Ok(())
    }

    fn write_line(&self, text: &str) -> io::Result<()> {
        self.write_str(text)
    }

    fn write_str(&self, text: &str) -> io::Result<()> {
        io::stderr().write_all(text.as_bytes())
    }

    fn clear_line(&self) -> io::Result<()> {
        self.write_str("\r\x1b[2K")
    }

    fn flush(&self) -> io::Result<()> {
        Ok(())
    }
}

struct UntilWritten<'a, W> {
    inner: W,
    spinner: &'a Spinner,
}

impl<W: Write> Write for UntilWritten<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.spinner.stop();
        self.inner.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}
