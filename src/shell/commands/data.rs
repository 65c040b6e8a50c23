//! Commands that open data and look around it.

use std::fmt::Write;
use std::path::PathBuf;

use indicatif::HumanBytes;
use oxrdf::{Literal, NamedNode, Term};

use super::Arguments;
use crate::query::{QueryError, Store};
use crate::shell::error::ShellError;
use crate::shell::mode::Mode;
use crate::shell::progress::Spinner;
use crate::shell::session::Session;
use crate::shell::terminal::{self, counted, grouped};
use crate::store::build;
use crate::syntax::{self, TokenKind};

type Outcome = Result<(), ShellError>;

pub(super) fn open(session: &mut Session, arguments: Arguments<'_>) -> Outcome {
    let sources = arguments.paths()?;
    let store = session.reading.open(&sources, &session.cancel)?;
    session.sources = sources;
    replace_store(session, store);
    Ok(())
}

pub(super) fn load(session: &mut Session, arguments: Arguments<'_>) -> Outcome {
    let files = arguments.paths()?;
    if files.is_empty() {
        return Err(arguments.misuse());
    }
    let store = session.reading.add(Some(session.store.clone()), &files, &session.cancel)?;
    session.sources.extend(files);
    replace_store(session, store);
    Ok(())
}

fn replace_store(session: &mut Session, store: Store) {
    (session.store, session.store_changed, session.last) = (store, true, None);
    if session.settings.interactive {
        terminal::note(&format!("{} at hand.", counted(session.store.triples(), "triple")));
    }
}

pub(super) fn save(session: &mut Session, arguments: Arguments<'_>) -> Outcome {
    let is_force = |path: &PathBuf| path.as_os_str() == "--force";
    let (force, paths): (Vec<_>, Vec<_>) = arguments.paths()?.into_iter().partition(is_force);
    let [path] = paths.as_slice() else { return Err(arguments.misuse()) };
    let spinner = Spinner::new("saving");
    build::save(session.store.data(), path, !force.is_empty())?;
    drop(spinner);
    if session.settings.interactive {
        terminal::note(&format!(
            "Saved {} to {}.",
            counted(session.store.triples(), "triple"),
            path.display()
        ));
    }
    Ok(())
}

pub(super) fn stats(session: &mut Session, arguments: Arguments<'_>) -> Outcome {
    arguments.none()?;
    let store = &session.store;
    let named_graphs = store.graphs().iter().filter(|(name, _)| name.is_some()).count();
    let figures = [
        ("triples", store.triples()),
        ("terms", store.terms()),
        ("predicates", store.predicates().len() as u64),
        ("classes", store.classes().len() as u64),
        ("named graphs", named_graphs as u64),
        ("bytes", store.bytes()),
    ];
    if !session.is_on_screen() || session.once.is_some() || session.mode() != Mode::Table {
        let rows = figures.map(|(name, count)| (Some(Literal::from(name).into()), count));
        return list(session, "?measure ?value", rows, "");
    }
    let mut lines = figures.map(|(name, count)| format!("{name:12} {:>14}", grouped(count)));
    let each = store.bytes() as f64 / store.triples().max(1) as f64;
    lines[5] += &format!("  ({}, {each:.1} a triple)", HumanBytes(store.bytes()));
    session.result(|session| session.say(&lines))
}

pub(super) fn predicates(session: &mut Session, arguments: Arguments<'_>) -> Outcome {
    let rows = session.store.predicates().into_iter().map(|(iri, uses)| (Some(iri.into()), uses));
    list(session, "?predicate ?triples", rows, arguments.text)
}

pub(super) fn classes(session: &mut Session, arguments: Arguments<'_>) -> Outcome {
    let rows = session.store.classes().into_iter().map(|(iri, uses)| (Some(iri.into()), uses));
    list(session, "?class ?instances", rows, arguments.text)
}

pub(super) fn graphs(session: &mut Session, arguments: Arguments<'_>) -> Outcome {
    list(session, "?graph ?triples", session.store.graphs(), arguments.text)
}

/// Shows counted terms by way of a query, so that every mode and the pager serve them.
fn list(
    session: &mut Session,
    columns: &str,
    rows: impl IntoIterator<Item = (Option<Term>, u64)>,
    wanted: &str,
) -> Outcome {
    let (prefixes, wanted) = (session.all_prefixes(), wanted.to_lowercase());
    let mut values = String::new();
    for (term, count) in rows {
        let term = match term {
            None => Literal::from("default graph").into(),
            Some(Term::NamedNode(iri)) if NamedNode::new(iri.as_str()).is_ok() => iri.into(),
            Some(Term::Literal(literal)) => literal.into(),
            // VALUES cannot name a blank node or an ill-formed IRI.
            Some(other) => Term::from(Literal::from(other.to_string())),
        };
        let holds = |name: String| name.to_lowercase().contains(&wanted);
        if wanted.is_empty() || holds(term.to_string()) || holds(prefixes.term(term.as_ref())) {
            let _ = writeln!(values, "({term} {count})");
        }
    }
    session.list(&[format!("SELECT {columns} {{ VALUES ({columns}) {{ {values} }} }}")]).map(drop)
}

pub(super) fn describe(session: &mut Session, arguments: Arguments<'_>) -> Outcome {
    let term = match arguments.text {
        bare if bare.contains("://") && !bare.starts_with(['<', '"', '\'']) => format!("<{bare}>"),
        term => term.to_owned(),
    };
    let kinds: Vec<_> = syntax::tokens(&term).map(|token| token.kind).collect();
    let is_iri = match kinds[..] {
        // One query can name a blank node only once.
        [TokenKind::BlankNode] => {
            let patterns =
                [format!("{term} ?predicate ?object"), format!("?subject ?predicate {term}")];
            return session
                .list(&patterns.map(|pattern| format!("SELECT * {{ {pattern} }}")))
                .map(drop);
        }
        [TokenKind::Iri | TokenKind::PrefixedName] => true,
        [TokenKind::Number | TokenKind::Keyword | TokenKind::String]
        | [TokenKind::String, TokenKind::LanguageTag]
        | [TokenKind::String, TokenKind::Punctuation, TokenKind::Iri | TokenKind::PrefixedName] => {
            false
        }
        _ => {
            return Err(ShellError::Command(
                "usage: .describe TERM, such as :Jerry, <http://example.org/Jerry> or \"Jerry\""
                    .into(),
            ));
        }
    };
    let mut branches = vec![format!("?subject ?predicate {term} BIND({term} AS ?object)")];
    if is_iri {
        branches[0] += &format!(" FILTER(!sameTerm(?subject, {term}))");
        branches.insert(0, format!("{term} ?predicate ?object BIND({term} AS ?subject)"));
        branches.push(format!(
            "?subject {term} ?object BIND({term} AS ?predicate) \
             FILTER(!sameTerm(?subject, {term}) && !sameTerm(?object, {term}))"
        ));
    }
    let query =
        format!("SELECT ?subject ?predicate ?object {{ {{ {} }} }}", branches.join(" } UNION { "));
    let found = session.list(&[query]).map_err(|error| match error {
        // The place would be in a query that the user never saw.
        ShellError::Query(QueryError::Syntax(error)) => ShellError::Command(error.message().into()),
        other => other,
    })?;
    if !found && session.is_on_screen() {
        // This offers a near term, if the data has one.
        let reasons = session.query(&format!("ASK {{ ?s ?p {term} }}")).why_empty()?;
        session.say(&reasons)?;
    }
    Ok(())
}
