//! Unpacking a stream, told by its first bytes and not by its name.

use std::io::{self, BufReader, Cursor, Read};

pub type Stream = Box<dyn Read + Send>;

/// Reads up to `len` bytes, and gives them with a stream that still starts with them.
pub fn peek(mut stream: Stream, len: usize) -> io::Result<(Vec<u8>, Stream)> {
    let mut head = Vec::new();
    stream.by_ref().take(len as u64).read_to_end(&mut head)?;
    let again = Cursor::new(head.clone());
    // A terminal would wait for a second end of input.
    let stream: Stream =
        if head.len() < len { Box::new(again) } else { Box::new(again.chain(stream)) };
    Ok((head, stream))
}

/// Unpacks every member of a compressed stream, with a window of at most `window` bytes.
pub fn unpack(mut stream: Stream, window: usize) -> io::Result<Stream> {
    // Web servers sometimes pack a packed file again.
    for _ in 0..3 {
        let (head, whole) = peek(stream, 10)?;
        let buffered = |stream| BufReader::with_capacity(64 << 10, stream);
        let (name, inner): (_, Stream) = match head[..] {
            [0x1F, 0x8B, ..] => {
                ("gzip", Box::new(flate2::bufread::MultiGzDecoder::new(buffered(whole))))
            }
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, ..]
            | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, 0x72, ..] => {
                ("bzip2", Box::new(bzip2::bufread::MultiBzDecoder::new(buffered(whole))))
            }
            [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => {
                let flags = liblzma::stream::CONCATENATED;
                let xz = liblzma::stream::Stream::new_stream_decoder(window as u64, flags)?;
                ("xz", Box::new(liblzma::bufread::XzDecoder::new_stream(buffered(whole), xz)))
            }
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => {
                let mut zstd = zstd::Decoder::with_buffer(buffered(whole))?;
                zstd.window_log_max(window.ilog2().clamp(10, usize::BITS.min(62) / 2))?;
                ("zstd", Box::new(zstd))
            }
            _ => return Ok(whole),
        };
        stream = Box::new(Unpacker { name, inner });
    }
    Ok(stream)
}

/// Says in its errors which compression failed, and what to do.
struct Unpacker {
    name: &'static str,
    inner: Stream,
}

impl Read for Unpacker {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.inner.read(buffer).map_err(|error| {
            if error.raw_os_error().is_some() || error.kind() == io::ErrorKind::Interrupted {
                return error;
            }
            let (name, reason) = (self.name, error.to_string());
            let message = if reason.contains("memory") {
                format!("its {name} window does not fit; raise --memory, or unpack it into a pipe")
            } else {
                format!("its {name} data is cut short or damaged ({reason})")
            };
            io::Error::new(io::ErrorKind::InvalidData, message)
        })
    }
}
