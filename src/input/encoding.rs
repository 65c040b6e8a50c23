//! Turning bytes into UTF-8, by what the bytes themselves declare. Nothing is guessed or replaced.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::InputError;
use super::decompress::{Stream, peek};
use super::error::{Fault, NOT_UTF8, Place, printable};

/// The text of a query file or script called `name`, with LF line ends.
pub fn decode_text(name: &str, bytes: &[u8]) -> Result<String, InputError> {
    let name = printable(name);
    let mut decoded = Vec::new();
    to_utf8(Box::new(Cursor::new(bytes.to_vec())))
        .and_then(|mut stream| stream.read_to_end(&mut decoded))
        .map_err(|error| InputError::read(&name, error))?;
    match str::from_utf8(&decoded) {
        Ok(text) => Ok(text.replace("\r\n", "\n").replace('\r', "\n")),
        Err(error) => {
            let fault = Fault::new(error.valid_up_to(), NOT_UTF8);
            let place = Place::START.after(&decoded[..fault.at]);
            Err(InputError::syntax(&name, place, &decoded, &fault))
        }
    }
}

/// The stream without a byte-order mark, and decoded if it is not UTF-8. UTF-8 is not checked here.
pub fn to_utf8(stream: Stream) -> io::Result<Stream> {
    let (head, mut stream) = peek(stream, 256)?;
    let (encoding, mark) = match head[..] {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            return Err(invalid("it is UTF-32 text; save it as UTF-8".into()));
        }
        [1..0x80, 0, _, 0, ..] => (UTF_16LE, 0),
        [0, 1..0x80, 0, _, ..] => (UTF_16BE, 0),
        _ => match Encoding::for_bom(&head) {
            Some(marked) => marked,
            None => (declared(&head)?, 0),
        },
    };
    stream.read_exact(&mut [0; 3][..mark])?;
    if encoding == UTF_8 {
        return Ok(stream);
    }
    let decoder = encoding.new_decoder_without_bom_handling();
    let (stream, decoded) = (BufReader::new(stream), Cursor::default());
    Ok(Box::new(Transcoder { stream, decoder, decoded, offset: mark as u64, is_done: false }))
}

fn invalid(message: String) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, message)
}

/// The encoding that an XML declaration names, else UTF-8.
fn declared(head: &[u8]) -> io::Result<&'static Encoding> {
    let label = || {
        let rest = head.trim_ascii_start().strip_prefix(b"<?xml")?;
        let rest = &rest[..memchr::memchr(b'>', rest)?];
        let rest = &rest[memchr::memmem::find(rest, b"encoding")?..];
        rest.split(|byte| matches!(byte, b'"' | b'\'')).nth(1)
    };
    let Some(label) = label() else { return Ok(UTF_8) };
    // A declaration that can be read as ASCII is not in UTF-16, whatever it says.
    Encoding::for_label_no_replacement(label).map(Encoding::output_encoding).ok_or_else(|| {
        let label = printable(&String::from_utf8_lossy(label));
        invalid(format!("it declares the unknown encoding `{label}`"))
    })
}

struct Transcoder {
    stream: BufReader<Stream>,
    decoder: Decoder,
    decoded: Cursor<Vec<u8>>,
    offset: u64,
    is_done: bool,
}

impl Read for Transcoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.decoded.fill_buf()?.is_empty() && !self.is_done {
            let input = self.stream.fill_buf()?;
            self.is_done = input.is_empty();
            let output = self.decoded.get_mut();
            output.resize(input.len() * 3 + 16, 0);
            let (result, read, written) =
                self.decoder.decode_to_utf8_without_replacement(input, output, self.is_done);
            output.truncate(written);
            self.decoded.set_position(0);
            self.stream.consume(read);
            self.offset += read as u64;
            if let DecoderResult::Malformed(..) = result {
                let (name, offset) = (self.decoder.encoding().name(), self.offset);
                return Err(invalid(format!("it is not valid {name} near byte {offset}")));
            }
        }
        self.decoded.read(buffer)
    }
}
