//! What can go wrong with a statement or a command.

use std::io;
use std::path::{Path, PathBuf};

use super::terminal;
use crate::input::InputError;
use crate::query::QueryError;
use crate::store::StoreError;
use crate::store::build::LoadError;

#[derive(Debug, thiserror::Error)]
pub(crate) enum ShellError {
    #[error(transparent)]
    Query(#[from] QueryError),
    #[error(transparent)]
    Load(#[from] LoadError),
    #[error(transparent)]
    Store(#[from] StoreError),
    /// A syntax error with its line and a caret.
    #[error("{0}")]
    Syntax(String),
    /// An error that starts with its place in a script.
    #[error("{0}")]
    InFile(String),
    /// A dot command that cannot be carried out as given.
    #[error("{0}")]
    Command(String),
    /// Arguments that do not go together.
    #[error("{0}")]
    Usage(String),
    #[error("cannot read {}: {source}", path.display())]
    Read { path: PathBuf, source: io::Error },
    #[error("cannot write {}: {source}", path.as_deref().unwrap_or(Path::new("the results")).display())]
    Write { path: Option<PathBuf>, source: io::Error },
    #[error("cannot use the terminal: {0}")]
    Terminal(io::Error),
}

impl ShellError {
    /// Adds the place of the statement that failed, which starts on `line` of the file `origin`.
    pub(super) fn placed(self, statement: &str, origin: Option<&Path>, line: usize) -> Self {
        let origin = origin.map(Path::to_string_lossy);
        match (self, origin) {
            (Self::Query(QueryError::Syntax(error)), None) => {
                Self::Syntax(error.render(statement, None, line))
            }
            (Self::Query(QueryError::Syntax(error)), Some(origin)) => {
                Self::InFile(error.render(statement, Some(&origin), line))
            }
            (error, Some(origin))
                if !error.has_place() && !error.is_closed_pipe() && !error.is_cancelled() =>
            {
                let column = 1 + statement.len() - statement.trim_start().len();
                Self::InFile(format!("{origin}:{line}:{column}: {error}"))
            }
            (error, _) => error,
        }
    }

    fn has_place(&self) -> bool {
        matches!(self, Self::InFile(_) | Self::Load(LoadError::Input(InputError::Syntax { .. })))
    }

    /// Whether the reader of the results left, as `head` does.
    pub fn is_closed_pipe(&self) -> bool {
        matches!(self, Self::Write { source, .. } if source.kind() == io::ErrorKind::BrokenPipe)
    }

    pub fn is_cancelled(&self) -> bool {
        matches!(self, Self::Query(QueryError::Cancelled) | Self::Load(LoadError::Cancelled))
    }

    /// Tells the user. A place in a file comes first on its line, where editors look for it.
    pub fn report(&self) {
        let message = self.to_string();
        if self.has_place() { terminal::note(&message) } else { terminal::error(&message) }
    }
}
