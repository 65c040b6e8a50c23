//! The inputs of a load: files, the RDF files in folders, and readers.

use std::collections::HashSet;
use std::fmt::Write;
use std::fs::{self, File};
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::decompress::{self, Stream};
use super::error::printable;
use super::feed::Options;
use super::{InputError, InputFormat, encoding, format, sniff};

/// An input as the user names it.
pub enum Given {
    Path(PathBuf),
    Reader(String, Stream),
}

/// One stream of RDF.
pub struct Source {
    pub name: String,
    /// Its URL, against which relative IRIs resolve.
    pub(super) url: Option<String>,
    /// Its bytes before unpacking, if they are known.
    pub size: Option<u64>,
    /// Where the file really is.
    pub real_path: Option<PathBuf>,
    named: Option<InputFormat>,
    content: Given,
}

/// The sources of `given` in order, those of a folder by name, and each file once.
pub fn gather(given: Vec<Given>) -> Result<Vec<Source>, InputError> {
    let mut sources = Vec::new();
    for given in given {
        match given {
            Given::Reader(name, stream) => sources.push(Source::reader(&name, stream)?),
            Given::Path(path) if path.is_dir() => gather_folder(&path, &mut sources)?,
            Given::Path(path) => sources.push(Source::file(path)?),
        }
    }
    let mut seen = HashSet::new();
    sources.retain(|source| source.real_path.clone().is_none_or(|path| seen.insert(path)));
    Ok(sources)
}

fn name_of(path: &Path) -> String {
    printable(&path.to_string_lossy())
}

fn gather_folder(folder: &Path, sources: &mut Vec<Source>) -> Result<(), InputError> {
    let before = sources.len();
    let is_shown = |entry: &walkdir::DirEntry| {
        entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
    };
    let walk = walkdir::WalkDir::new(folder).follow_links(true).sort_by_file_name();
    for entry in walk.into_iter().filter_entry(is_shown) {
        let path = match entry {
            Ok(entry) if entry.file_type().is_file() => entry.into_path(),
            Ok(_) => continue,
            Err(error) => {
                let path = error.path().unwrap_or(folder).to_owned();
                // A link that loops or leads nowhere loses nothing, unless it is named as RDF.
                let is_harmless = error.loop_ancestor().is_some()
                    || (path.is_symlink()
                        && !path.exists()
                        && InputFormat::of_path(&path).is_none());
                match error.into_io_error().filter(|_| !is_harmless) {
                    Some(error) => return Err(InputError::read(&name_of(&path), error)),
                    None => continue,
                }
            }
        };
        let is_rdf = match format::extension(&path).as_deref() {
            None | Some("xml" | "json") => starts_as_rdf(&path)?,
            _ => InputFormat::of_path(&path).is_some(),
        };
        if is_rdf {
            sources.push(Source::file(path)?);
        }
    }
    if sources.len() == before {
        let message = "this folder holds no RDF files (.ttl, .nt, .nq, .trig, .rdf, .owl, .jsonld)";
        return Err(InputError::unusable(&name_of(folder), message));
    }
    Ok(())
}

fn starts_as_rdf(path: &Path) -> Result<bool, InputError> {
    let unpacked = File::open(path)
        .and_then(|file| decompress::unpack(Box::new(file), usize::MAX))
        .and_then(|stream| decompress::peek(stream, sniff::HEAD));
    let (bytes, _) = unpacked.map_err(|error| InputError::read(&name_of(path), error))?;
    // What cannot be decoded is not RDF, but the last character may merely be cut in two.
    let mut head = Vec::new();
    let _ = encoding::to_utf8(Box::new(Cursor::new(bytes)))
        .and_then(|mut text| text.read_to_end(&mut head));
    Ok(sniff::is_clearly_rdf(&head))
}

impl Source {
    fn file(path: PathBuf) -> Result<Source, InputError> {
        let name = name_of(&path);
        let metadata = fs::metadata(&path).map_err(|error| InputError::read(&name, error))?;
        let real_path = path.canonicalize().ok();
        Ok(Source {
            name,
            url: real_path.as_deref().filter(|_| metadata.is_file()).map(file_url),
            size: metadata.is_file().then_some(metadata.len()),
            real_path,
            named: InputFormat::of_path(&path),
            content: Given::Path(path),
        })
    }

    fn reader(name: &str, stream: Stream) -> Result<Source, InputError> {
        // To know that an input is small is to spare it the threads.
        const SMALL: usize = 32 << 10;
        let (named, name) = (InputFormat::of_path(Path::new(name)), printable(name));
        let (head, stream) =
            decompress::peek(stream, SMALL).map_err(|error| InputError::read(&name, error))?;
        Ok(Source {
            content: Given::Reader(name.clone(), stream),
            name,
            url: None,
            size: (head.len() < SMALL).then_some(head.len() as u64),
            real_path: None,
            named,
        })
    }

    /// Its UTF-8 text and its format. The bytes that it reads are added to `counter`.
    pub(super) fn open(
        self,
        options: &Options,
        counter: Arc<AtomicU64>,
    ) -> Result<(Stream, InputFormat), InputError> {
        let failed = |error| InputError::read(&self.name, error);
        let stream: Stream = match self.content {
            Given::Path(path) => Box::new(File::open(path).map_err(failed)?),
            Given::Reader(_, stream) => stream,
        };
        // The usual window of xz is 8 MiB.
        let window = options.longest.saturating_mul(2).max(9 << 20);
        let opened = decompress::unpack(Box::new(Counted { stream, counter }), window)
            .and_then(encoding::to_utf8)
            .and_then(|stream| decompress::peek(stream, sniff::HEAD));
        let (head, stream) = opened.map_err(failed)?;
        if let Some(what) = sniff::impostor(&head) {
            return Err(InputError::unusable(&self.name, what));
        }
        let format = match (options.format, self.named) {
            (Some(format), _) => format,
            // `.owl` and `.rdf` promise no one grammar.
            (None, Some(named)) if options.strict && named != InputFormat::RdfXml => named,
            (None, named) => {
                let named = named.filter(|named| *named != InputFormat::RdfXml);
                sniff::evident(&head, named)
                    .or(named)
                    .map_or(InputFormat::TriG, InputFormat::with_graphs)
            }
        };
        Ok((stream, format))
    }
}

/// The `file:` URL of an absolute path.
fn file_url(path: &Path) -> String {
    let mut url = String::from("file://");
    let mut bytes = path.as_os_str().as_encoded_bytes();
    if cfg!(windows) {
        bytes = bytes.strip_prefix(br"\\?\").unwrap_or(bytes);
        url.push('/');
    }
    for &byte in bytes {
        if cfg!(windows) && byte == b'\\' {
            url.push('/');
        } else if byte.is_ascii_alphanumeric() || b"/-._~!$&'()*+,;=:@".contains(&byte) {
            url.push(byte.into());
        } else {
            // Writing to a string cannot fail.
            let _ = write!(url, "%{byte:02X}");
        }
    }
    url
}

struct Counted {
    stream: Stream,
    counter: Arc<AtomicU64>,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.stream.read(buffer)?;
        self.counter.fetch_add(read as u64, Ordering::Relaxed);
        Ok(read)
    }
}
