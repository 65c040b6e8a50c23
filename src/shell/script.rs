//! Running the statements of a text, a file or a pipe, in order, up to the first error.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::commands;
use super::error::ShellError;
use super::session::Session;
use crate::input::decode_text;
use crate::store::build::LoadError;
use crate::syntax::{self, StatementKind};

/// As much as a pipe holds.
const CHUNK: usize = 1 << 16;

impl Session {
    /// Runs what was typed at the prompt or given with `-c`.
    pub fn run_text(&mut self, text: &str) -> Result<(), ShellError> {
        self.run_script(text, None, 0)
    }

    /// Runs a file, or for `-` standard input.
    pub fn run_file(&mut self, path: &Path) -> Result<(), ShellError> {
        if path == Path::new("-") {
            return self.run_pipe(io::stdin().lock(), Path::new("stdin"));
        }
        let mut bytes = Vec::new();
        File::open(path).and_then(|mut file| file.read_to_end(&mut bytes)).map_err(unread(path))?;
        self.run_script(&decode(&bytes, path)?, Some(path), 0)
    }

    /// Answers each statement as it arrives, so that another program can hold a conversation.
    fn run_pipe(&mut self, mut pipe: impl Read, name: &Path) -> Result<(), ShellError> {
        let (mut pending, mut chunk, mut lines_before) = (Vec::new(), vec![0; CHUNK], 0);
        while !self.quit {
            let length = match pipe.read(&mut chunk) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                read => read.map_err(unread(name))?,
            };
            if length == 0 {
                return self.run_script(&decode(&pending, name)?, Some(name), lines_before);
            }
            pending.extend_from_slice(&chunk[..length]);
            if ends_a_statement(&pending) {
                let text = decode(&pending, name)?;
                self.run_script(&text, Some(name), lines_before)?;
                lines_before += text.lines().count();
                pending.clear();
            }
        }
        Ok(())
    }

    fn run_script(
        &mut self,
        script: &str,
        origin: Option<&Path>,
        lines_before: usize,
    ) -> Result<(), ShellError> {
        for statement in syntax::statements(script) {
            if self.quit {
                break;
            }
            self.check_cancelled()?;
            let (text, line) = (statement.text, lines_before + statement.line);
            let done = match statement.kind {
                StatementKind::Query => self.run_query(text),
                StatementKind::Command => commands::run(self, text),
            };
            done.map_err(|error| error.placed(text, origin, line))?;
        }
        Ok(())
    }
}

/// Whether these bytes end with a line that holds the end of a statement. UTF-16 never does, and
/// waits for the end of the input.
fn ends_a_statement(bytes: &[u8]) -> bool {
    let last_line = bytes.trim_ascii_end().rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
    bytes.ends_with(b"\n")
        && (last_line.ends_with(b";") || last_line.trim_ascii_start().starts_with(b"."))
        && !bytes.contains(&0)
        && str::from_utf8(bytes).is_ok_and(|text| syntax::is_complete(text.trim_end()))
}

fn decode(bytes: &[u8], path: &Path) -> Result<String, ShellError> {
    Ok(decode_text(&path.to_string_lossy(), bytes).map_err(LoadError::from)?)
}

fn unread(path: &Path) -> impl Fn(io::Error) -> ShellError {
    move |source| ShellError::Read { path: path.into(), source }
}
