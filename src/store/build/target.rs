//! Putting a store file in place, whole or not at all.
//!
//! It is written beside its target under a temporary name, synced and renamed. The writer holds a
//! lock on that file, so one without a lock was left by a load that was killed.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::LoadError;
use crate::store::Data;

const PREFIX: &str = ".lbr-";
const SUFFIX: &str = ".partial";

/// Writes `data` to `path`, which may exist only with `force`.
pub fn save(data: &Data, path: &Path, force: bool) -> Result<(), LoadError> {
    let target = Target::new(path, force)?;
    data.check()?;
    let mut draft = target.draft()?;
    draft.write_all(data.bytes()).map_err(|error| target.failed(error))?;
    target.publish(draft)
}

pub struct Target<'a> {
    named: &'a Path,
    /// With links followed, so that a link to a store stays a link.
    pub real: PathBuf,
    force: bool,
}

impl<'a> Target<'a> {
    pub fn new(named: &'a Path, force: bool) -> Result<Self, LoadError> {
        let mut target = Target { named, real: named.to_owned(), force };
        let real = named.canonicalize().or_else(|_| std::path::absolute(named));
        target.real = real.map_err(|error| target.failed(error))?;
        match fs::symlink_metadata(&target.real) {
            Ok(found) if found.is_dir() => Err(target.failed(io::ErrorKind::IsADirectory.into())),
            Ok(found) if !found.is_file() && !found.is_symlink() => {
                Err(target.failed(io::Error::other("it is not a regular file")))
            }
            _ => Ok(target),
        }
    }

    pub fn folder(&self) -> &Path {
        self.real.parent().unwrap_or(&self.real)
    }

    fn failed(&self, source: io::Error) -> LoadError {
        LoadError::Write { path: self.named.to_owned(), source }
    }

    fn exists(&self) -> LoadError {
        LoadError::Exists { path: self.named.to_owned(), is_store: Data::is_store_file(&self.real) }
    }

    /// An empty file to write the store to. It is removed when dropped.
    pub fn draft(&self) -> Result<NamedTempFile, LoadError> {
        if !self.force && fs::symlink_metadata(&self.real).is_ok() {
            return Err(self.exists());
        }
        self.sweep();
        let mut builder = tempfile::Builder::new();
        builder.prefix(PREFIX).suffix(SUFFIX);
        loop {
            // Made as any new file is; a temporary one would be private to its owner.
            let made = builder.make_in(self.folder(), |path| File::create_new(path));
            let draft = made.map_err(|error| self.failed(error))?;
            // Where locks do not work, no sweep can take one either.
            let _ = draft.as_file().lock();
            if let Ok(old) = fs::metadata(&self.real) {
                let _ = draft.as_file().set_permissions(old.permissions());
            }
            // Another load may have swept it away before it was locked.
            if draft.path().exists() {
                return Ok(draft);
            }
        }
    }

    /// Removes the drafts that killed loads left in the folder.
    fn sweep(&self) {
        for entry in fs::read_dir(self.folder()).into_iter().flatten().flatten() {
            let name = entry.file_name();
            if name.to_str().is_some_and(|name| name.starts_with(PREFIX) && name.ends_with(SUFFIX))
                && entry.file_type().is_ok_and(|kind| kind.is_file())
                && let Ok(file) = File::open(entry.path())
                && file.try_lock().is_ok()
            {
                let _ = fs::remove_file(entry.path());
            }
        }
    }

    pub fn publish(&self, draft: NamedTempFile) -> Result<(), LoadError> {
        draft.as_file().sync_all().map_err(|error| self.failed(error))?;
        let renamed = if self.force {
            draft.persist(&self.real)
        } else {
            draft.persist_noclobber(&self.real)
        };
        renamed.map_err(|failure| match failure.error.kind() {
            io::ErrorKind::AlreadyExists => self.exists(),
            _ => self.failed(failure.error),
        })?;
        // The store is in place by now, and some systems cannot sync a folder.
        let _ = File::open(self.folder()).and_then(|folder| folder.sync_all());
        Ok(())
    }
}
