//! The statements of earlier sessions, in the user's state folder.

use std::fs;
use std::path::PathBuf;

use rustyline::Editor;
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;

use super::helper::Helper;
use crate::shell::terminal;

pub(super) const MOST_ENTRIES: usize = 5000;

type Prompt = Editor<Helper, DefaultHistory>;

/// The history file, for as long as it can be used.
pub(super) struct History(Option<PathBuf>);

impl History {
    pub fn load(editor: &mut Prompt) -> Self {
        let in_state_folder =
            || Some(dirs::state_dir().or_else(dirs::data_local_dir)?.join("lbr/history"));
        let mut history =
            Self(terminal::variable("LBR_HISTORY").map(PathBuf::from).or_else(in_state_folder));
        if let Some(path) = history.0.as_ref().filter(|path| path.exists())
            && let Err(error) = editor.load_history(path)
        {
            history.give_up(&error);
        }
        history
    }

    /// Saves at once, so that a killed shell loses nothing and several can share the file.
    pub fn add(&mut self, editor: &mut Prompt, entry: &str) {
        let is_new = editor.add_history_entry(entry).unwrap_or(false);
        // A device such as /dev/null keeps nothing, and must not have its permissions changed.
        let is_usable = |path: &&PathBuf| is_new && (path.is_file() || !path.exists());
        let Some(path) = self.0.as_ref().filter(is_usable) else { return };
        let folder = path.parent().map_or(Ok(()), fs::create_dir_all).map_err(ReadlineError::from);
        if let Err(error) = folder.and_then(|()| editor.append_history(path)) {
            self.give_up(&error);
        }
    }

    fn give_up(&mut self, error: &ReadlineError) {
        if let Some(path) = self.0.take() {
            terminal::warn(&format!("history is not kept in {}: {error}", path.display()));
        }
    }
}
