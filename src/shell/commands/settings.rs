//! Commands that change a setting, or without an argument show it.

use std::path::Path;

use clap::ValueEnum;
use oxrdf::NamedNode;

use super::Arguments;
use crate::query::Nwd;
use crate::shell::error::ShellError;
use crate::shell::mode::Mode;
use crate::shell::session::{Session, Settings, parse_seconds};
use crate::syntax::{self, TokenKind, nearest};

type Outcome = Result<(), ShellError>;

fn show(session: &mut Session, arguments: Arguments<'_>, value: &str) -> Outcome {
    let line = format!("{} {value}", arguments.command.name());
    session.result(|session| session.say(&[line]))
}

fn switch(
    session: &mut Session,
    arguments: Arguments<'_>,
    flag: fn(&mut Settings) -> &mut bool,
) -> Outcome {
    let flag = flag(&mut session.settings);
    if arguments.text.is_empty() {
        let state = if *flag { "on" } else { "off" };
        return show(session, arguments, state);
    }
    *flag = arguments.switch().ok_or_else(|| arguments.misuse())?;
    Ok(())
}

pub(super) fn timing(session: &mut Session, arguments: Arguments<'_>) -> Outcome {
    switch(session, arguments, |settings| &mut settings.timing)
}

pub(super) fn prune(session: &mut Session, arguments: Arguments<'_>) -> Outcome {
    switch(session, arguments, |settings| &mut settings.prune)
}

pub(super) fn pager(session: &mut Session, arguments: Arguments<'_>) -> Outcome {
    switch(session, arguments, |settings| &mut settings.pager)
}

pub(super) fn ascii(session: &mut Session, arguments: Arguments<'_>) -> Outcome {
    switch(session, arguments, |settings| &mut settings.ascii)
}

pub(super) fn union(session: &mut Session, arguments: Arguments<'_>) -> Outcome {
    switch(session, arguments, |settings| &mut settings.union_default_graph)
}

pub(super) fn nwd(session: &mut Session, arguments: Arguments<'_>) -> Outcome {
    session.settings.nwd = match arguments.text.to_ascii_lowercase().as_str() {
        "standard" => Nwd::Standard,
        "inner" => Nwd::Inner,
        "" if session.settings.nwd == Nwd::Inner => return show(session, arguments, "inner"),
        "" => return show(session, arguments, "standard"),
        _ => return Err(arguments.misuse()),
    };
    Ok(())
}

pub(super) fn timeout(session: &mut Session, arguments: Arguments<'_>) -> Outcome {
    session.settings.timeout = match arguments.text {
        "" => {
            let seconds = session.settings.timeout.map(|limit| limit.as_secs_f64().to_string());
            return show(session, arguments, seconds.as_deref().unwrap_or("off"));
        }
        _ if arguments.switch() == Some(false) => None,
        seconds => Some(parse_seconds(seconds).map_err(|_| arguments.misuse())?),
    };
    Ok(())
}

pub(super) fn mode(session: &mut Session, arguments: Arguments<'_>) -> Outcome {
    let name = arguments.text;
    if name.is_empty() {
        return show(session, arguments, &session.mode().name());
    }
    let mode = Mode::from_str(name, true).map_err(|_| {
        let names = Mode::names();
        ShellError::Command(match nearest(name, names.iter().map(String::as_str)) {
            Some(near) => format!("unknown mode {name}; did you mean {near}?"),
            None => format!("unknown mode {name}; the modes are {}", names.join(", ")),
        })
    })?;
    session.settings.mode = (mode != Mode::Table).then_some(mode);
    Ok(())
}

pub(super) fn output(session: &mut Session, arguments: Arguments<'_>) -> Outcome {
    match arguments.text {
        "" | "stdout" => session.redirect(Path::new("-")),
        _ => session.redirect(&arguments.path()?),
    }
}

pub(super) fn once(session: &mut Session, arguments: Arguments<'_>) -> Outcome {
    session.once = Some(session.create_sink(&arguments.path()?)?);
    Ok(())
}

pub(super) fn quit(session: &mut Session, arguments: Arguments<'_>) -> Outcome {
    arguments.none()?;
    session.quit = true;
    Ok(())
}

pub(super) fn prefix(session: &mut Session, arguments: Arguments<'_>) -> Outcome {
    // The colon, the angle brackets and Turtle's final dot are all optional.
    let text = arguments.text.strip_suffix(" .").unwrap_or(arguments.text);
    let (name, iri) = text.split_at(text.find([' ', '\t', '<']).unwrap_or(text.len()));
    let (name, iri) = (name.strip_suffix(':').unwrap_or(name), iri.trim());
    if iri.is_empty() {
        return list_prefixes(session, (!text.is_empty()).then_some(name));
    }
    let spelt = format!("{name}:");
    let first = syntax::tokens(&spelt).next();
    if name.contains(':')
        || !first.is_some_and(|t| t.kind == TokenKind::PrefixedName && t.span.end == spelt.len())
    {
        return Err(ShellError::Command(format!("{name} cannot be the name of a prefix")));
    }
    let iri = iri.strip_prefix('<').and_then(|iri| iri.strip_suffix('>')).unwrap_or(iri);
    NamedNode::new(iri)
        .map_err(|why| ShellError::Command(format!("<{iri}> is not an IRI: {why}")))?;
    session.prefixes.insert(name, iri);
    Ok(())
}

fn list_prefixes(session: &mut Session, only: Option<&str>) -> Outcome {
    let prefixes = session.all_prefixes();
    let mut listed: Vec<_> =
        prefixes.iter().filter(|(name, _)| only.is_none_or(|only| only == *name)).collect();
    if let (Some(name), []) = (only, listed.as_slice()) {
        return Err(ShellError::Command(format!(
            "no prefix {name}: is declared; .prefix {name}: <IRI> declares it"
        )));
    }
    listed.sort_unstable();
    let width = listed.iter().map(|(name, _)| name.chars().count() + 1).max().unwrap_or(0);
    let declaration =
        |(name, iri): &(&str, &str)| format!("PREFIX {:width$} <{iri}>", format!("{name}:"));
    let lines: Vec<_> = listed.iter().map(declaration).collect();
    session.result(|session| session.say(&lines))
}
