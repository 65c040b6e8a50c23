//! Where results go: standard output, or a file that a failed query leaves as it was.

use std::fs::{self, File, OpenOptions, Permissions};
use std::io::{self, ErrorKind, IsTerminal, Seek, SeekFrom, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

use super::error::ShellError;
use super::mode::Mode;
use super::terminal::Filter;

/// The system's own limit on a chain of symbolic links is no higher.
const MOST_LINKS: usize = 40;

pub(crate) struct Sink {
    /// Unbuffered: the engine's writers hand over large buffers.
    file: File,
    /// As the user named it; `None` for standard output.
    path: Option<PathBuf>,
    is_terminal: bool,
    /// For a regular file, the length of the results that were written whole.
    kept: Option<u64>,
    draft: Option<Draft>,
}

/// Results that have not replaced their file yet.
struct Draft {
    temporary: TempPath,
    target: PathBuf,
    /// False where a rename would fail or would part the file from its other names.
    rename: bool,
    has_result: bool,
}

impl Sink {
    pub fn stdout() -> Result<Self, ShellError> {
        let handle = io::stdout().as_fd().try_clone_to_owned();
        Ok(Self::direct(handle.map_err(ShellError::Terminal)?.into(), None))
    }

    pub fn stderr() -> Result<Self, ShellError> {
        let handle = io::stderr().as_fd().try_clone_to_owned();
        Ok(Self::direct(handle.map_err(ShellError::Terminal)?.into(), None))
    }

    pub fn create(path: &Path) -> Result<Self, ShellError> {
        if path == Path::new("-") {
            return Self::stdout();
        }
        Self::open(path).map_err(|source| ShellError::Write { path: Some(path.into()), source })
    }

    fn direct(file: File, path: Option<PathBuf>) -> Self {
        Self { is_terminal: file.is_terminal(), file, path, kept: None, draft: None }
    }

    fn open(path: &Path) -> io::Result<Self> {
        let target = follow_links(path);
        let existing = match OpenOptions::new().append(true).open(path) {
            Ok(file) => {
                let metadata = file.metadata()?;
                if !metadata.is_file() || is_descriptor(&target) {
                    return Ok(Self::direct(file, Some(path.into())));
                }
                Some(metadata)
            }
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            Err(error) => return Err(error),
        };
        let (temporary, rename) = match (beside(&target), existing) {
            (Ok(temporary), None) => (temporary, true),
            (Ok(temporary), Some(old)) => {
                temporary.as_file().set_permissions(old.permissions())?;
                let same_owner = temporary.as_file().metadata()?.uid() == old.uid();
                (temporary, same_owner && old.nlink() == 1)
            }
            (Err(_), Some(_)) => (NamedTempFile::new()?, false),
            // Without the temporary file's name, which would only confuse.
            (Err(error), None) => return Err(error.kind().into()),
        };
        let (file, temporary) = temporary.into_parts();
        let draft = Some(Draft { temporary, target, rename, has_result: false });
        Ok(Self { file, path: Some(path.into()), is_terminal: false, kept: Some(0), draft })
    }

    pub fn is_terminal(&self) -> bool {
        self.is_terminal
    }

    pub fn has_draft(&self) -> bool {
        self.draft.is_some()
    }

    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    pub fn mode(&self) -> Option<Mode> {
        Mode::of_extension(self.path()?)
    }

    /// Whether no one can be watching the results arrive.
    pub fn is_file(&self) -> bool {
        self.kept.is_some() || self.file.metadata().is_ok_and(|metadata| metadata.is_file())
    }

    /// For data as the formats write it: exact, except on a terminal.
    pub fn data(&self) -> Box<dyn Write + Send + '_> {
        if self.is_terminal { Box::new(Filter::new(&self.file)) } else { Box::new(&self.file) }
    }

    /// Writes text whose control characters are the shell's own.
    pub fn print(&self, text: &str) -> Result<(), ShellError> {
        (&self.file).write_all(text.as_bytes()).map_err(|source| self.failure(source))
    }

    pub fn print_line(&self, text: &str) -> Result<(), ShellError> {
        self.print(&format!("{}\n", text.strip_suffix('\n').unwrap_or(text)))
    }

    pub fn failure(&self, source: io::Error) -> ShellError {
        ShellError::Write { path: self.path.clone(), source }
    }

    /// Ends a result: keeps it if it is whole, and otherwise takes back what it wrote.
    pub fn end_result(&mut self, whole: bool) -> Result<(), ShellError> {
        let Some(kept) = self.kept else { return Ok(()) };
        let length = if whole {
            if let Some(draft) = &mut self.draft {
                draft.has_result = true;
            }
            self.file.stream_position()
        } else {
            self.file.set_len(kept).and_then(|()| self.file.seek(SeekFrom::Start(kept)))
        };
        self.kept = Some(length.map_err(|source| self.failure(source))?);
        Ok(())
    }

    /// Puts the results so far, if there are any, in the file's place. Later ones are appended.
    pub fn publish(&mut self) -> Result<(), ShellError> {
        let Some(draft) = self.draft.take_if(|draft| draft.has_result) else { return Ok(()) };
        let published = if draft.rename {
            draft.temporary.persist(&draft.target).map_err(|failed| failed.error)
        } else {
            self.copy_to(&draft.target)
        };
        published.map_err(|source| self.failure(source))
    }

    fn copy_to(&mut self, target: &Path) -> io::Result<()> {
        let mut file = File::create(target)?;
        self.file.rewind()?;
        io::copy(&mut self.file, &mut file)?;
        self.file = file;
        Ok(())
    }
}

fn beside(target: &Path) -> io::Result<NamedTempFile> {
    let folder = target.parent().unwrap_or(Path::new(""));
    // The umask narrows these, as for any new file.
    let permissions = Permissions::from_mode(0o666);
    tempfile::Builder::new().prefix(".lbr-").permissions(permissions).tempfile_in(folder)
}

/// The end of a chain of symbolic links, which need not exist.
fn follow_links(path: &Path) -> PathBuf {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        match fs::read_link(&path) {
            Ok(next) if !is_descriptor(&path) => path.set_file_name(next),
            _ => break,
        }
    }
    path
}

/// Such a name stands for a file that the caller opened, and perhaps goes on writing.
fn is_descriptor(path: &Path) -> bool {
    ["/dev/fd", "/dev/stdout", "/dev/stderr", "/proc"].iter().any(|name| path.starts_with(name))
}
