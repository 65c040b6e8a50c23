//! What a query gives: rows, a boolean or triples.

use std::fmt;
use std::time::Duration;

use oxrdf::{Literal, Term, Triple, Variable};

use super::{Form, Poll, QueryError, Stream};

/// The result of a query.
#[derive(Debug)]
#[non_exhaustive]
pub enum Answer {
    /// Of SELECT.
    Rows(Rows),
    /// Of ASK.
    Boolean(bool),
    /// Of CONSTRUCT and DESCRIBE.
    Triples(Triples),
}

impl Answer {
    pub(super) fn new(stream: Stream) -> Result<Answer, QueryError> {
        let (form, mut rows) = (stream.form(), Rows(stream));
        Ok(match form {
            Form::Rows => Answer::Rows(rows),
            Form::Triples => Answer::Triples(Triples(rows)),
            Form::Boolean => Answer::Boolean(
                rows.next().transpose()? == Some(vec![Some(Literal::from(true).into())]),
            ),
        })
    }
}

/// The rows of a SELECT. Each has a cell for each variable, `None` where it is unbound.
pub struct Rows(Stream);

impl Rows {
    /// The variables of the columns.
    pub fn variables(&self) -> &[Variable] {
        self.0.variables()
    }

    /// What may not be as the query's author meant it, such as an unknown function.
    pub fn warnings(&self) -> &[String] {
        &self.0.plan().warnings
    }
}

impl Iterator for Rows {
    type Item = Result<Vec<Option<Term>>, QueryError>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            match self.0.poll(Duration::from_secs(1)) {
                Ok(Poll::Row(row)) => return Some(Ok(row)),
                Ok(Poll::Pending) => {}
                Ok(Poll::Done) => return None,
                Err(error) => return Some(Err(error)),
            }
        }
    }
}

impl fmt::Debug for Rows {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rows").field("variables", &self.variables()).finish_non_exhaustive()
    }
}

/// The triples of a CONSTRUCT or a DESCRIBE.
#[derive(Debug)]
pub struct Triples(Rows);

impl Iterator for Triples {
    type Item = Result<Triple, QueryError>;

    fn next(&mut self) -> Option<Self::Item> {
        let triple = |row: Vec<Option<Term>>| {
            let [subject, predicate, object] = row.try_into().ok()?;
            Triple::from_terms(subject?, predicate?, object?).ok()
        };
        self.0.find_map(|row| row.map(triple).transpose())
    }
}
