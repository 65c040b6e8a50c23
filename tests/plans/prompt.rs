//! The shell on a terminal of 80 columns that is too tall for the pager to start.

use std::io::{Read, Write};
use std::path::Path;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};
use tempfile::TempDir;

pub const PROMPT: &str = "lbr> ";
const SIZE: PtySize = PtySize { rows: 300, cols: 80, pixel_width: 0, pixel_height: 0 };

pub struct Prompt {
    child: Box<dyn Child + Send + Sync>,
    keyboard: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
    _terminal: Box<dyn MasterPty + Send>,
    _home: TempDir,
}

impl Prompt {
    /// Opens `data`, or the sample.
    pub fn start(data: Option<&Path>) -> Self {
        let (home, pair) = (TempDir::new().unwrap(), native_pty_system().openpty(SIZE).unwrap());
        let mut command = CommandBuilder::new(env!("CARGO_BIN_EXE_lbr"));
        command.args(data);
        command.cwd(home.path());
        command.env_clear();
        command.env("HOME", home.path());
        command.env("TERM", "xterm-256color");
        command.env("LANG", "C.UTF-8");
        let child = pair.slave.spawn_command(command).unwrap();
        let (mut reader, (sender, output)) = (pair.master.try_clone_reader().unwrap(), channel());
        std::thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(length @ 1..) = reader.read(&mut buffer)
                && sender.send(buffer[..length].to_vec()).is_ok()
            {}
        });
        let keyboard = pair.master.take_writer().unwrap();
        let prompt = Self { child, keyboard, output, _terminal: pair.master, _home: home };
        prompt.until_next_prompt();
        prompt
    }

    /// Pastes a statement and presses Enter. Gives what the screen then shows below it.
    pub fn enter(&mut self, statement: &str) -> String {
        write!(self.keyboard, "\x1b[200~{statement}\x1b[201~\r").unwrap();
        let written = self.until_next_prompt();
        // The line editor switches bracketed paste off, and ends the line, as it hands over.
        let start = memchr::memmem::find(&written, b"\x1b[?2004l").unwrap();
        let mut screen =
            vt100::Parser::new(SIZE.rows.try_into().unwrap(), SIZE.cols.try_into().unwrap(), 0);
        screen.process(&written[start..]);
        let lines: Vec<_> =
            screen.screen().rows(0, SIZE.cols).map(|line| line.trim_end().to_owned()).collect();
        lines.join("\n").trim_matches('\n').to_owned()
    }

    /// What is written before the line editor next switches bracketed paste on.
    fn until_next_prompt(&self) -> Vec<u8> {
        let mut written = Vec::new();
        loop {
            if let Some(end) = memchr::memmem::find(&written, b"\x1b[?2004h") {
                written.truncate(end);
                return written;
            }
            match self.output.recv_timeout(Duration::from_secs(90)) {
                Ok(bytes) => written.extend(bytes),
                Err(_) => panic!(
                    "no prompt came after:\n{}",
                    String::from_utf8_lossy(&written).escape_debug()
                ),
            }
        }
    }
}

impl Drop for Prompt {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
