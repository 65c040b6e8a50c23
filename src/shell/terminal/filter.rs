//! Keeping the control characters of data away from a terminal, whatever the format.

use std::io::{self, Write};

use crate::syntax::harmless;

/// Passes on text with its line ends and tabs, and makes every other control character visible.
pub(crate) struct Filter<W: Write> {
    inner: W,
    /// The end of the last write, if that may have split a character or a CR LF.
    held: Vec<u8>,
}

impl<W: Write> Filter<W> {
    pub fn new(inner: W) -> Self {
        Self { inner, held: Vec::new() }
    }

    fn pass(&mut self, length: usize) -> io::Result<()> {
        let text = String::from_utf8_lossy(&self.held[..length]).replace("\r\n", "\n");
        let mut safe = String::with_capacity(text.len());
        for piece in text.split_inclusive(['\n', '\t']) {
            let body = piece.strip_suffix(['\n', '\t']).unwrap_or(piece);
            safe += &harmless(body);
            safe += &piece[body.len()..];
        }
        self.held.drain(..length);
        self.inner.write_all(safe.as_bytes())
    }
}

impl<W: Write> Write for Filter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.held.extend_from_slice(bytes);
        let whole = self.held.iter().rposition(|&byte| byte.is_ascii() && byte != b'\r');
        self.pass(whole.map_or(0, |last| last + 1))?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.pass(self.held.len())?;
        self.inner.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_split_of_the_input_lets_a_control_character_through() {
        let input = "é\t\u{1b}[2J\r\n\u{9b}\r\u{202e}東\n".as_bytes();
        let controls = |text| harmless(text).into_owned();
        let expected =
            format!("é\t{}\n{}東\n", controls("\u{1b}[2J"), controls("\u{9b}\r\u{202e}"));
        for split in 0..input.len() {
            let mut filter = Filter::new(Vec::new());
            filter.write_all(&input[..split]).unwrap();
            filter.write_all(&input[split..]).unwrap();
            filter.flush().unwrap();
            assert_eq!(String::from_utf8(filter.inner).unwrap(), expected);
        }
    }
}
