//! What does the person want? Statements come from the prompt or a script, and a [`Session`]
//! carries them out.

mod cell;
mod commands;
mod error;
mod mode;
mod pager;
mod present;
mod progress;
mod prompt;
mod rows;
mod run;
mod script;
mod session;
mod sink;
mod source;
mod table;
pub(crate) mod terminal;

pub(crate) use error::ShellError;
pub(crate) use mode::Mode;
pub(crate) use progress::{Spinner, cancel_on_ctrl_c};
pub(crate) use prompt::interact;
pub(crate) use session::{Session, Settings, parse_seconds};
pub(crate) use sink::Sink;
pub(crate) use source::Reading;
