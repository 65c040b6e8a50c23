//! The real binary in a pseudo-terminal, and the screen that it draws.

use std::io::{Read, Write};
use std::num::NonZeroU16;
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use portable_pty::{Child, CommandBuilder, ExitStatus, MasterPty, PtySize, native_pty_system};
use tempfile::TempDir;

/// Only a failing test waits this long.
pub const PATIENCE: Duration = Duration::from_secs(90);

pub const UP: &str = "\x1b[A";
pub const DOWN: &str = "\x1b[B";
pub const RIGHT: &str = "\x1b[C";
pub const LEFT: &str = "\x1b[D";
pub const CTRL_C: &str = "\x03";
pub const CTRL_D: &str = "\x04";

pub struct Setup<'a> {
    pub args: &'a [&'a str],
    /// Names and texts, for the folder that is both the home and the working directory.
    pub files: &'a [(&'a str, &'a str)],
    pub env: &'a [(&'a str, &'a str)],
    /// Columns and lines.
    pub size: (u16, u16),
}

pub const SAMPLE: Setup<'static> = Setup { args: &[], files: &[], env: &[], size: (80, 24) };

pub struct Terminal {
    master: Box<dyn MasterPty + Send>,
    child: Box<dyn Child + Send + Sync>,
    keyboard: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
    parser: vt100::Parser,
    /// Every byte that the program wrote.
    pub written: Vec<u8>,
    /// How many prompts had begun when the last statement was sent.
    prompts: usize,
    modes_at_start: String,
    home: TempDir,
}

fn pty_size((cols, rows): (u16, u16)) -> PtySize {
    PtySize { rows, cols, pixel_width: 0, pixel_height: 0 }
}

fn nonzero(number: u16) -> NonZeroU16 {
    number.try_into().unwrap()
}

impl Setup<'_> {
    pub fn spawn(&self) -> Terminal {
        let home = crate::folder(self.files);
        let pair = native_pty_system().openpty(pty_size(self.size)).unwrap();
        let modes_at_start = format!("{:?}", pair.master.get_termios().unwrap());
        let mut command = CommandBuilder::new(env!("CARGO_BIN_EXE_lbr"));
        command.args(self.args);
        command.cwd(home.path());
        command.env_clear();
        command.env("HOME", home.path());
        let usual = [("TERM", "xterm-256color"), ("LANG", "C.UTF-8"), ("PATH", "/usr/bin:/bin")];
        for (name, value) in usual.iter().chain(self.env) {
            command.env(name, value);
        }
        let child = pair.slave.spawn_command(command).unwrap();
        let (mut reader, (sender, output)) =
            (pair.master.try_clone_reader().unwrap(), mpsc::sync_channel(4));
        thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(length @ 1..) = reader.read(&mut buffer)
                && sender.send(buffer[..length].to_vec()).is_ok()
            {}
        });
        Terminal {
            keyboard: pair.master.take_writer().unwrap(),
            master: pair.master,
            child,
            output,
            parser: vt100::Parser::new(nonzero(self.size.1), nonzero(self.size.0), 0),
            written: Vec::new(),
            prompts: 0,
            modes_at_start,
            home,
        }
    }

    /// Starts the shell, and waits for its prompt.
    #[track_caller]
    pub fn shell(&self) -> Terminal {
        let mut terminal = self.spawn();
        terminal.wait_for_prompt();
        terminal
    }
}

impl Terminal {
    pub fn path(&self, name: &str) -> PathBuf {
        self.home.path().join(name)
    }

    pub fn screen(&self) -> &vt100::Screen {
        self.parser.screen()
    }

    pub fn lines(&self) -> Vec<String> {
        self.screen().rows(0, u16::MAX / 2).map(|line| line.trim_end().to_owned()).collect()
    }

    pub fn text(&self) -> String {
        self.lines().join("\n")
    }

    /// The cursor's line, up to the cursor: what was typed, without any suggestion.
    pub fn typed(&self) -> String {
        let (row, column) = self.screen().cursor_position();
        let line = self.screen().contents_between(row, 0, row, column);
        format!("{line:0$}", usize::from(column))
    }

    pub fn press(&mut self, keys: &str) -> &mut Self {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        self
    }

    pub fn paste(&mut self, text: &str) -> &mut Self {
        self.press(&format!("\x1b[200~{text}\x1b[201~"))
    }

    /// Enters a statement on a clear screen, without waiting for it to end.
    pub fn start(&mut self, statement: &str) -> &mut Self {
        self.press("\x0c").paste(statement).press("\r")
    }

    /// Enters a statement, and gives the screen once the next prompt is there.
    #[track_caller]
    pub fn run(&mut self, statement: &str) -> String {
        self.start(statement).wait_for_prompt().text()
    }

    #[track_caller]
    pub fn wait_until(&mut self, what: &str, holds: impl Fn(&Self) -> bool) -> &mut Self {
        let deadline = Instant::now() + PATIENCE;
        while !holds(self) {
            assert!(self.receive(deadline), "the program ended before {what}:\n{}", self.text());
        }
        self
    }

    /// False once the program has closed the terminal.
    #[track_caller]
    fn receive(&mut self, deadline: Instant) -> bool {
        let left = deadline.checked_duration_since(Instant::now());
        match left.map_or(Err(RecvTimeoutError::Timeout), |left| self.output.recv_timeout(left)) {
            Ok(bytes) => {
                self.parser.process(&bytes);
                self.written.extend(bytes);
                true
            }
            Err(RecvTimeoutError::Disconnected) => false,
            Err(RecvTimeoutError::Timeout) => {
                panic!("waited in vain at this screen:\n{}", self.text())
            }
        }
    }

    #[track_caller]
    pub fn wait_for(&mut self, text: &str) -> &mut Self {
        self.wait_until(text, |terminal| terminal.text().contains(text))
    }

    #[track_caller]
    pub fn wait_for_typed(&mut self, text: &str) -> &mut Self {
        self.wait_until(text, |terminal| terminal.typed().ends_with(text))
    }

    /// Waits for an empty prompt that was not there before.
    #[track_caller]
    pub fn wait_for_prompt(&mut self) -> &mut Self {
        // Bracketed paste is switched on as each prompt begins, and in the pager.
        let begun =
            |terminal: &Self| memchr::memmem::find_iter(&terminal.written, b"\x1b[?2004h").count();
        self.wait_until("a new prompt", |terminal| {
            let screen = terminal.screen();
            let is_reading = screen.bracketed_paste() && !screen.alternate_screen();
            is_reading && terminal.typed() == "lbr> " && begun(terminal) > terminal.prompts
        });
        self.prompts = begun(self);
        self
    }

    pub fn resize(&mut self, size: (u16, u16)) -> &mut Self {
        self.parser.set_size(nonzero(size.1), nonzero(size.0));
        self.master.resize(pty_size(size)).unwrap();
        self
    }

    pub fn signal(&mut self, signal: libc::c_int) -> &mut Self {
        let process = self.child.process_id().unwrap() as libc::pid_t;
        // SAFETY: `kill` takes no pointers, and the process is our own child, not yet reaped.
        let sent = unsafe { libc::kill(process, signal) };
        assert_eq!(sent, 0);
        self
    }

    /// Waits for the program to end, and checks that it left the terminal as it found it.
    #[track_caller]
    pub fn finish(&mut self) -> ExitStatus {
        let deadline = Instant::now() + PATIENCE;
        while self.receive(deadline) {}
        let status = self.child.wait().unwrap();
        let screen = self.screen();
        assert!(!screen.alternate_screen() && !screen.hide_cursor() && !screen.bracketed_paste());
        assert_eq!(format!("{:?}", self.master.get_termios().unwrap()), self.modes_at_start);
        status
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        if let Ok(None) = self.child.try_wait() {
            self.signal(libc::SIGKILL);
            let _ = self.child.wait();
        }
    }
}
