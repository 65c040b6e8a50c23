//! Compiling the pruned operator tree into steps.
//!
//! An operand runs once for each row of those before it, and sees that row's bindings. Where SPARQL
//! says that it must not see one, the binding is hidden while it runs and compared afterwards.
//! Where the bindings would be of no help, the operand is run once, into a hash table.

mod block;
mod operator;
mod scope;

pub use self::scope::Scope;
use super::propagate::Pruned;
use super::step::{Count, Effect, Placement, Program, Step, StepId};
use super::{Context, Detail, Flow};
use crate::plan::{Expr, IdVec, Node, OpId, Var, VarSet};

pub struct Compiler<'a> {
    context: &'a Context<'a>,
    program: Program<'a>,
    scope: Scope,
    transients: usize,
    operator: OpId,
    is_deterministic: bool,
    /// The conditions of the filter right above the join that is compiled next.
    over_join: &'a [Expr],
}

impl<'a> Compiler<'a> {
    /// The steps that give the rows of `input` to `operator`.
    pub fn compile(
        context: &'a Context<'a>,
        operator: OpId,
        input: &Pruned<'a>,
        scope: Scope,
        enough: u64,
    ) -> Flow<Program<'a>> {
        let program = Program {
            steps: IdVec::default(),
            places: IdVec::default(),
            width: context.symbols.vars.len(),
            rows: 1.0,
        };
        let scope = Scope { rows: 1.0, enough, ..scope };
        let mut compiler = Compiler {
            context,
            program,
            scope,
            transients: 0,
            over_join: &[],
            operator,
            is_deterministic: context.plan.is_deterministic(),
        };
        compiler.push_for_plan(Step::Enter(operator));
        compiler.node(input)?;
        compiler.push(Step::Emit);
        Ok(Program { rows: compiler.scope.rows, ..compiler.program })
    }

    fn push(&mut self, step: Step<'a>) -> StepId {
        self.program
            .places
            .push(Placement { is_nested: self.scope.is_nested, rows: self.scope.rows });
        self.program.steps.push(step)
    }

    fn push_for_plan(&mut self, step: Step<'a>) {
        if self.context.settings.detail == Detail::Steps {
            self.push(step);
        }
    }

    fn next_step(&self) -> StepId {
        StepId(self.program.steps.len() as u32)
    }

    fn multiply_rows(&mut self, fan_out: f64) {
        self.scope.rows = (self.scope.rows * fan_out).clamp(1e-3, 1e30);
    }

    /// The steps of an OPTIONAL around those that `body` adds.
    fn optional(&mut self, body: impl FnOnce(&mut Self) -> Flow) -> Flow {
        let (optional, outer) = (self.push(Step::Fail), self.scope.clone());
        self.scope.is_nested = true;
        body(self)?;
        self.push(Step::Matched { optional });
        self.program.steps[optional] = Step::Optional { end: self.next_step() };
        let inner = std::mem::replace(&mut self.scope, outer);
        self.scope.add(&VarSet::default(), &(&inner.bound | &inner.maybe));
        self.scope.rows = self.scope.rows.max(inner.rows);
        Ok(())
    }

    /// The steps that count the matches of `body`, which reads the variables `reads`.
    fn count(
        &mut self,
        effect: Effect,
        reads: &VarSet,
        body: impl FnOnce(&mut Self) -> Flow,
    ) -> Flow {
        let (count, outer) = (self.push(Step::Fail), self.scope.clone());
        self.scope.is_nested = true;
        if !matches!(effect, Effect::Multiply { .. }) {
            self.scope.enough = 1;
        }
        body(self)?;
        self.push(Step::Tally { count, enough: self.scope.enough });
        let keys = reads & &(&outer.bound | &outer.maybe);
        let keys = (self.is_deterministic && !keys.meets(&self.context.plan.transient))
            .then(|| keys.iter().collect());
        self.program.steps[count] =
            Step::Count(Box::new(Count { end: self.next_step(), keys, effect }));
        self.scope = outer;
        Ok(())
    }

    fn node(&mut self, pruned: &Pruned<'a>) -> Flow {
        let node = pruned.node;
        if pruned.is_empty {
            self.push(Step::Fail);
            self.scope.add(&node.certain, &node.possible);
            return Ok(());
        }
        let parent = std::mem::replace(&mut self.operator, node.id);
        self.push_for_plan(Step::Enter(node.id));
        let (was_bound, hidden) = (self.scope.bound.clone(), self.hide(node));
        self.operator_itself(pruned)?;
        for &(var, saved) in &hidden {
            self.push(Step::Unify { to: var, from: saved });
            self.scope.add(&was_bound, &VarSet::from_iter([var]));
        }
        self.push_for_plan(Step::Leave { op: node.id, parent });
        self.operator = parent;
        Ok(())
    }

    /// Unbinds what `node` must not see. Gives each such variable with the one that saves its value.
    fn hide(&mut self, node: &Node) -> Vec<(Var, Var)> {
        let mut hidden = Vec::new();
        for var in (&node.sensitive() & &(&self.scope.bound | &self.scope.maybe)).iter() {
            let keeps =
                |&&(parameter, copy): &&(Var, Option<Var>)| parameter == var || copy == Some(var);
            let from = match self.scope.parameters.iter().rev().find(keeps) {
                Some(&(_, Some(copy))) if copy != var => Some(copy),
                Some(_) => continue,
                None => None,
            };
            let saved = Var(self.program.width as u32);
            self.program.width += 1;
            self.push(Step::Set { to: saved, from: Some(var) });
            self.push(Step::Set { to: var, from });
            self.scope.bound.remove(var);
            self.scope.maybe.remove(var);
            self.scope.maybe.extend(from.map(|_| var));
            hidden.push((var, saved));
        }
        hidden
    }
}
