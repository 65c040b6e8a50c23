//! A query that runs on its own thread, only a little ahead of whoever takes its rows.

use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::thread::JoinHandle;
use std::time::Duration;

use oxrdf::{Literal, Term, Variable};

use super::Query;
use super::builder::Prepared;
use crate::cancel::Cancel;
use crate::exec::{Detail, Flow, QueryError, Stop};
use crate::explain::report::Plan;
use crate::plan;
use crate::syntax::Prefixes;

const ROWS_AT_ONCE: usize = 256;

type Row = Vec<Option<Term>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Rows,
    /// One row of one boolean.
    Boolean,
    /// Rows of three.
    Triples,
}

pub(crate) enum Poll {
    Row(Row),
    /// No row has come yet.
    Pending,
    Done,
}

struct Head {
    form: Form,
    variables: Vec<Variable>,
    prefixes: Prefixes,
    plan: Plan,
}

enum Message {
    Head(Box<Head>),
    Rows(Vec<Row>),
}

/// Dropping it stops the query.
pub(crate) struct Stream {
    head: Box<Head>,
    rows: std::vec::IntoIter<Row>,
    messages: Receiver<Message>,
    thread: Option<JoinHandle<Result<Plan, QueryError>>>,
    /// The caller's handles, and last its own.
    cancels: Vec<Cancel>,
}

fn outcome(thread: JoinHandle<Result<Plan, QueryError>>) -> Result<Plan, QueryError> {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

impl Stream {
    pub(super) fn start(query: Query) -> Result<Stream, QueryError> {
        let (query, (sender, messages)) = (query.cancel(Cancel::new()), sync_channel(1));
        let (cancels, detail) = (
            query.limits.cancels.clone(),
            if query.with_plan { Detail::Steps } else { Detail::None },
        );
        let run = move || query.execute(detail, None, |prepared| produce(prepared, &sender));
        let thread = std::thread::Builder::new()
            .stack_size(8 << 20)
            .spawn(run)
            .map_err(QueryError::Thread)?;
        match messages.recv() {
            Ok(Message::Head(head)) => Ok(Stream {
                head,
                rows: Vec::new().into_iter(),
                messages,
                thread: Some(thread),
                cancels,
            }),
            _ => Err(outcome(thread).err().unwrap_or(QueryError::Cancelled)),
        }
    }

    pub fn form(&self) -> Form {
        self.head.form
    }

    pub fn variables(&self) -> &[Variable] {
        &self.head.variables
    }

    /// The prefixes that the query could use.
    pub fn prefixes(&self) -> &Prefixes {
        &self.head.prefixes
    }

    /// The plan after pruning; once the rows have ended, the final one.
    pub fn plan(&self) -> &Plan {
        &self.head.plan
    }

    /// The next row, if it comes within `patience`. After an error it is done.
    pub fn poll(&mut self, patience: Duration) -> Result<Poll, QueryError> {
        loop {
            if self.cancels.iter().any(Cancel::is_cancelled) && self.thread.take().is_some() {
                self.rows = Vec::new().into_iter();
                self.stop();
                return Err(QueryError::Cancelled);
            }
            if let Some(row) = self.rows.next() {
                return Ok(Poll::Row(row));
            }
            let Some(thread) = self.thread.take() else { return Ok(Poll::Done) };
            match self.messages.recv_timeout(patience) {
                Err(RecvTimeoutError::Disconnected) => self.head.plan = outcome(thread)?,
                Ok(Message::Rows(rows)) => {
                    (self.rows, self.thread) = (rows.into_iter(), Some(thread))
                }
                _ => {
                    self.thread = Some(thread);
                    return Ok(Poll::Pending);
                }
            }
        }
    }

    fn stop(&self) {
        self.cancels.last().inspect(|own| own.cancel());
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        self.stop();
    }
}

fn produce(mut prepared: Prepared<'_>, sender: &SyncSender<Message>) -> Flow<Plan> {
    let context = prepared.results.context;
    let send = |message| {
        context.watch.check()?;
        context.watch.wait(Duration::ZERO, || sender.send(message)).map_err(|_| Stop::Halt)
    };
    let (form, names) = match context.plan.form {
        plan::Form::Select => (Form::Rows, prepared.results.column_names()),
        plan::Form::Ask => (Form::Boolean, vec!["ask".into()]),
        _ => (Form::Triples, prepared.results.column_names()),
    };
    let (variables, prefixes) = (
        names.into_iter().map(Variable::new_unchecked).collect(),
        prepared.results.prefixes.clone(),
    );
    send(Message::Head(Box::new(Head {
        form,
        variables,
        prefixes,
        plan: prepared.plan_so_far()?,
    })))?;
    if form == Form::Boolean {
        prepared.results.discard()?;
        send(Message::Rows(vec![vec![Some(
            Literal::from(prepared.results.counts.rows > 0).into(),
        )]]))?;
        return Ok(prepared.final_plan());
    }
    prepared.results.batches(&mut |batch| {
        let mut rows = Vec::new();
        for (ids, weight) in batch.rows() {
            for _ in 0..weight {
                rows.push(ids.iter().map(|&id| batch.terms(context).term(id)).collect());
                if rows.len() == ROWS_AT_ONCE {
                    send(Message::Rows(std::mem::take(&mut rows)))?;
                }
            }
        }
        send(Message::Rows(rows))
    })?;
    Ok(prepared.final_plan())
}
