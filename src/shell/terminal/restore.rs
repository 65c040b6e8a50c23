//! Leaving the terminal as it was found, on every way out.

use std::io::{self, Write};
use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{panic, thread};

use crossterm::event::{DisableBracketedPaste, EnableBracketedPaste};
use crossterm::terminal::{self, EnterAlternateScreen, LeaveAlternateScreen};
use crossterm::{cursor, execute};
use signal_hook::consts::{SIGHUP, SIGQUIT, SIGTERM};
use signal_hook::iterator::Signals;

static FULL_SCREEN: AtomicBool = AtomicBool::new(false);

/// Raw mode on the alternate screen, until it is dropped.
pub(crate) struct FullScreen(());

impl FullScreen {
    pub fn enter() -> io::Result<Self> {
        terminal::enable_raw_mode()?;
        FULL_SCREEN.store(true, Ordering::SeqCst);
        let guard = Self(());
        // Bracketing keeps pasted text from being read as keys.
        execute!(io::stdout(), EnterAlternateScreen, EnableBracketedPaste, cursor::Hide)?;
        Ok(guard)
    }
}

impl Drop for FullScreen {
    fn drop(&mut self) {
        leave_full_screen();
    }
}

fn leave_full_screen() {
    if FULL_SCREEN.swap(false, Ordering::SeqCst) {
        // A terminal that fails here has gone away.
        let _ = terminal::disable_raw_mode();
        let _ = execute!(io::stdout(), DisableBracketedPaste, cursor::Show, LeaveAlternateScreen);
    }
}

/// Covers the ways out that run no destructor in time: a panic's message, and fatal signals.
pub(crate) fn restore_on_exit() -> io::Result<()> {
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        leave_full_screen();
        report(info);
    }));

    let mut modes = MaybeUninit::<libc::termios>::zeroed();
    // SAFETY: the pointer is to a `termios`, for which all zeroes are a valid value.
    let modes = unsafe {
        if libc::tcgetattr(libc::STDIN_FILENO, modes.as_mut_ptr()) != 0 {
            return Err(io::Error::last_os_error());
        }
        modes.assume_init()
    };
    let mut signals = Signals::new([SIGTERM, SIGHUP, SIGQUIT])?;
    thread::Builder::new().name("signals".into()).spawn(move || {
        let Some(signal) = signals.forever().next() else { return };
        // Held to the end, so that the pager cannot draw on the restored screen.
        let mut stdout = io::stdout().lock();
        leave_full_screen();
        if !super::is_dumb() {
            let _ = execute!(stdout, DisableBracketedPaste);
        }
        let _ = stdout.flush();
        // SAFETY: `modes` is what `tcgetattr` gave for the same descriptor.
        unsafe { libc::tcsetattr(libc::STDIN_FILENO, libc::TCSANOW, &modes) };
        let _ = signal_hook::low_level::emulate_default_handler(signal);
    })?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::env;
    use std::io::Read;

    use portable_pty::{CommandBuilder, PtySize, native_pty_system};

    use super::*;

    /// No input makes the pager panic, so this test runs itself in a terminal and does.
    #[test]
    fn a_panic_is_reported_on_the_restored_screen() {
        if env::var_os("PANIC_IN_FULL_SCREEN").is_some() {
            restore_on_exit().unwrap();
            let _screen = FullScreen::enter().unwrap();
            panic!("a fault in the pager");
        }
        let pty = native_pty_system().openpty(PtySize::default()).unwrap();
        let modes = pty.master.get_termios();
        let mut command = CommandBuilder::new(env::current_exe().unwrap());
        command.args(["--nocapture", "a_panic_is_reported_on_the_restored_screen"]);
        command.env("PANIC_IN_FULL_SCREEN", "1");
        command.env("RUST_BACKTRACE", "0");
        let mut child = pty.slave.spawn_command(command).unwrap();
        drop(pty.slave);
        let mut written = Vec::new();
        pty.master.try_clone_reader().unwrap().read_to_end(&mut written).unwrap();
        assert!(!child.wait().unwrap().success());

        let mut terminal = vt100::Parser::default();
        terminal.process(&written);
        assert!(terminal.screen().contents().contains("a fault in the pager"));
        assert!(!terminal.screen().alternate_screen() && !terminal.screen().hide_cursor());
        assert_eq!(pty.master.get_termios(), modes);
    }
}
