//! The formats that sparesults and oxttl write: JSON, XML and Turtle.

use std::io::{self, Write};

use oxrdf::{NamedOrBlankNodeRef, TermRef, TripleRef, Variable};
use oxttl::TurtleSerializer;
use sparesults::{QueryResultsFormat, QueryResultsSerializer};

use super::{Format, Results, written};
use crate::exec::{Flow, is_transient};
use crate::store::{Id, key};

fn serializer(format: Format) -> Option<QueryResultsSerializer> {
    match format {
        Format::Json => Some(QueryResultsSerializer::from_format(QueryResultsFormat::Json)),
        Format::Xml => Some(QueryResultsSerializer::from_format(QueryResultsFormat::Xml)),
        _ => None,
    }
}

pub fn boolean(format: Format, value: bool, out: &mut impl Write) -> io::Result<()> {
    match serializer(format) {
        Some(serializer) => writeln!(serializer.serialize_boolean_to_writer(out, value)?),
        None => writeln!(out, "{value}"),
    }
}

/// Calls `each` with the terms of every row.
fn each_row(
    results: &mut Results<'_>,
    mut each: impl FnMut(&[Option<TermRef<'_>>]) -> io::Result<()> + Send,
) -> Flow {
    let context = results.context;
    let mut keys: Vec<(Option<Id>, Vec<u8>)> =
        vec![Default::default(); results.column_names().len()];
    results.batches(&mut |batch| {
        for (row, weight) in batch.rows() {
            for (&id, (held, key)) in row.iter().zip(&mut keys) {
                if held.replace(id) != Some(id) || is_transient(id) {
                    batch.terms(context).key(id, key);
                }
            }
            let terms: smallvec::SmallVec<[_; 16]> =
                keys.iter().map(|(_, key)| key::decode(key)).collect();
            for copy in 1..=weight {
                written(context, each(&terms))?;
                if copy.is_multiple_of(1024) {
                    context.watch.check()?;
                }
            }
        }
        Ok(())
    })
}

pub fn solutions(results: &mut Results<'_>, format: Format, out: &mut (impl Write + Send)) -> Flow {
    let (context, Some(serializer)) = (results.context, serializer(format)) else { return Ok(()) };
    let variables: Vec<_> =
        results.column_names().into_iter().map(Variable::new_unchecked).collect();
    let mut writer =
        written(context, serializer.serialize_solutions_to_writer(out, variables.clone()))?;
    each_row(results, |terms| {
        if format == Format::Xml {
            terms.iter().flatten().try_for_each(|&term| fits_xml(term))?;
        }
        writer.serialize(
            variables.iter().zip(terms).filter_map(|(variable, term)| Some((variable, (*term)?))),
        )
    })?;
    written(context, writer.finish().and_then(|out| writeln!(out)))
}

/// XML 1.0 has no way at all to write most control characters.
fn fits_xml(term: TermRef<'_>) -> io::Result<()> {
    let TermRef::Literal(literal) = term else { return Ok(()) };
    match literal.value().chars().find(|&c| {
        (c < ' ' && !matches!(c, '\t' | '\n' | '\r')) || matches!(c, '\u{fffe}' | '\u{ffff}')
    }) {
        Some(c) => Err(io::Error::other(format!(
            "a literal holds U+{:04X}, which XML cannot; json and tsv can",
            c as u32
        ))),
        None => Ok(()),
    }
}

pub fn turtle(results: &mut Results<'_>, out: &mut (impl Write + Send)) -> Flow {
    let (context, mut serializer) = (results.context, TurtleSerializer::new());
    for (name, iri) in results.prefixes.iter().filter(|(_, iri)| is_used(results, iri)) {
        serializer = serializer.clone().with_prefix(name, iri).unwrap_or(serializer);
    }
    let mut writer = serializer.for_writer(out);
    each_row(results, |terms| {
        let [Some(subject), Some(TermRef::NamedNode(predicate)), Some(object)] = *terms else {
            return Ok(());
        };
        let subject: NamedOrBlankNodeRef<'_> = match subject {
            TermRef::NamedNode(node) => node.into(),
            TermRef::BlankNode(node) => node.into(),
            TermRef::Literal(_) => return Ok(()),
        };
        writer.serialize_triple(TripleRef::new(subject, predicate, object))
    })?;
    written(context, writer.finish().map(drop))
}

/// Whether a triple of the result may use the namespace: the query does, or the store.
fn is_used(results: &Results<'_>, namespace: &str) -> bool {
    let context = results.context;
    let in_query = context.symbols.constants.iter().any(
        |term| matches!(term, oxrdf::Term::NamedNode(node) if node.as_str().starts_with(namespace)),
    );
    in_query
        || !context
            .terms
            .dictionary
            .prefix_range(&key::of(oxrdf::NamedNodeRef::new_unchecked(namespace).into()))
            .is_empty()
}
