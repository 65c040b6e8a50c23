//! CONSTRUCT and DESCRIBE: from the query's rows to triples.

use oxrdf::BlankNodeRef;

use super::batch::{BATCH_ROWS, Batch};
use super::context::Slot;
use super::ordered::{Chunk, Consumer};
use super::row_set::RowSet;
use super::slices::Slices;
use super::terms::transient_id;
use super::watch::Reservation;
use super::{Context, Flow, Relation, TermView, UNBOUND};
use crate::plan::{Form, Op, TemplateTerm, Var};
use crate::store::key::{self, Kind};
use crate::store::{Dimension, Id};

/// Gives `consumer` the query's triples, as rows of three.
pub fn triples<'a>(
    context: &'a Context<'a>,
    relation: &Relation<'a>,
    consumer: Consumer<'_, Batch>,
) -> Flow {
    let (seen, memory) = (
        RowSet::new(if matches!(context.plan.form, Form::Describe) { 1 } else { 3 }),
        context.watch.reserve("DESCRIBE"),
    );
    // The rows of plain patterns differ, and so do their triples if one triple holds the whole row.
    let (select, is_one) = (
        context.plan.select(),
        matches!(&context.plan.form, Form::Construct(template) if template.len() == 1),
    );
    let is_whole = matches!(select.input.op, Op::Block(_))
        && select.input.possible.is_subset(&select.columns.iter().copied().collect());
    let can_repeat = !(is_one && is_whole);
    let mut graph = Graph {
        context,
        consumer,
        batch: Batch::default(),
        seen,
        memory,
        solutions: 0,
        can_repeat,
    };
    relation.batches(&mut |batch| {
        for (row, weight) in batch.rows() {
            match &context.plan.form {
                Form::Construct(template) => {
                    graph.construct(template, row, batch.terms(context), weight)?
                }
                _ => row
                    .iter()
                    .try_for_each(|&id| graph.describe(batch.terms(context).lasting(id)?))?,
            }
        }
        graph.flush()
    })
}

struct Graph<'g, 'c> {
    context: &'g Context<'g>,
    consumer: Consumer<'c, Batch>,
    batch: Batch,
    /// The triples given, or the resources described.
    seen: RowSet,
    memory: Reservation<'g>,
    solutions: u64,
    can_repeat: bool,
}

impl Graph<'_, '_> {
    fn push(&mut self, triple: [Id; 3], terms: TermView<'_>) -> Flow {
        self.batch.push(triple.into_iter(), terms, 1);
        if self.batch.len() >= BATCH_ROWS { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Flow {
        self.context.watch.check()?;
        if self.batch.len() > 0 {
            (self.consumer)(&self.batch)?;
            self.batch.clear();
        }
        Ok(())
    }

    fn kind(&self, id: Id, terms: TermView<'_>) -> Option<Kind> {
        if id.0 < Id::LIMIT {
            return [Kind::Iri, Kind::Blank]
                .into_iter()
                .find(|&kind| terms.dictionary().kind_range(kind).contains(&id))
                .or(Some(Kind::String));
        }
        let mut bytes = Vec::new();
        terms.key(id, &mut bytes);
        key::split(&bytes).map(|parts| parts.kind)
    }

    fn construct(
        &mut self,
        template: &[[TemplateTerm; 3]],
        row: &[Id],
        terms: TermView<'_>,
        weight: u64,
    ) -> Flow {
        let is_blank = |term: &TemplateTerm| matches!(term, TemplateTerm::Blank(_));
        // Equal rows give equal triples, except where each has blank nodes of its own.
        for _ in 0..if template.iter().flatten().any(is_blank) { weight } else { 1 } {
            self.solutions += 1;
            if self.solutions.is_multiple_of(1024) {
                self.context.watch.check()?;
            }
            for pattern in template {
                let mut fresh = Vec::new();
                let mut triple = [UNBOUND; 3];
                for (cell, term) in triple.iter_mut().zip(pattern) {
                    *cell = match *term {
                        TemplateTerm::Column(column) => terms.lasting(row[column])?,
                        TemplateTerm::Constant(constant) => self.context.constants[constant],
                        TemplateTerm::Blank(nth) => {
                            fresh.push(key::of(
                                BlankNodeRef::new_unchecked(&format!("t{}_{nth}", self.solutions))
                                    .into(),
                            ));
                            transient_id(fresh.len() - 1)
                        }
                    };
                }
                let terms = self.context.terms.view(&fresh);
                let [subject, predicate, object] = triple.map(|id| self.kind(id, terms));
                let is_legal = matches!(subject, Some(Kind::Iri | Kind::Blank))
                    && predicate == Some(Kind::Iri)
                    && object.is_some();
                if is_legal && (!self.can_repeat || !fresh.is_empty() || self.is_new(&triple)) {
                    self.push(triple, terms)?;
                }
            }
        }
        Ok(())
    }

    /// A triple written twice is still the same graph, so when memory runs short this forgets.
    fn is_new(&mut self, triple: &[Id; 3]) -> bool {
        if self.seen.len().is_multiple_of(4096)
            && self.context.watch.exceeded_by(self.seen.bytes() as u64 * 2).is_some()
        {
            self.seen = RowSet::new(3);
        }
        self.seen.insert(triple).1
    }

    /// The triples of the default graph with `resource` as subject, and so on through blank nodes.
    fn describe(&mut self, resource: Id) -> Flow {
        let (context, any) = (self.context, Slot::Var(Var::default()));
        let Some(slices) = Slices::new(context.dataset, [any; 2], any, None) else { return Ok(()) };
        let mut waiting = vec![resource];
        while let Some(subject) = waiting.pop() {
            if !self.seen.insert(&[subject]).1 {
                continue;
            }
            self.memory.grow_to(self.seen.bytes())?;
            slices.try_each([Some(subject), None], None, None, |slice| {
                slice.matrix(Dimension::Subject).columns(subject).try_for_each(|object| {
                    waiting.extend(Some(object).filter(|object| {
                        context.terms.dictionary.kind_range(Kind::Blank).contains(object)
                    }));
                    self.push([subject, slice.predicate, object], context.terms.view(&[]))
                })
            })?;
        }
        Ok(())
    }
}
