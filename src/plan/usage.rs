//! Numbering the finished tree, and finding who else uses each block's variables.

use super::{BlockId, IdVec, Node, Op, OpId, Symbols, Var, VarSet};

pub struct Usage {
    pub operators: usize,
    pub blocks: usize,
    pub transient: VarSet,
    /// For each variable, the operators that read or bind it.
    users: IdVec<Var, u32>,
    /// For each variable, the operators that bind it or take it into an EXISTS.
    binders: IdVec<Var, u32>,
}

impl Usage {
    pub fn settle(root: &mut Node, symbols: &Symbols) -> Usage {
        let (mut users, mut binders) =
            (IdVec::filled(symbols.vars.len(), 0), IdVec::filled(symbols.vars.len(), 0));
        let mut extended = VarSet::default();
        let mut count = |node: &Node, _| {
            node.op.own_vars().iter().for_each(|var| users[var] += 1);
            let mut bound = match &node.op {
                Op::Block(_) | Op::Values { .. } | Op::Path(_) => node.possible.clone(),
                Op::Graph { .. } => node.op.own_vars(),
                Op::Extend { var, .. } => {
                    extended.insert(*var);
                    VarSet::from_iter([*var])
                }
                Op::Group(group) => {
                    group.aggregates.iter().map(|aggregate| aggregate.result).collect()
                }
                _ => VarSet::default(),
            };
            let exists = node.op.expressions().iter().flat_map(|expr| &expr.exists);
            bound.extend(exists.flat_map(|exists| &exists.substituted).map(|(var, _)| *var));
            bound.iter().for_each(|var| binders[var] += 1);
        };
        root.walk(&mut count, 0);
        let transient = extended.iter().filter(|&var| binders[var] == 1).collect();
        let mut usage = Usage { operators: 0, blocks: 0, transient, users, binders };
        usage.number(root);
        usage
    }

    fn number(&mut self, node: &mut Node) {
        node.id = OpId(self.operators as u32);
        self.operators += 1;
        if let Op::Block(block) = &mut node.op {
            block.id = BlockId(self.blocks as u32);
            self.blocks += 1;
            block.needed = node.possible.iter().filter(|&var| self.users[var] > 1).collect();
            block.joined = node.possible.iter().filter(|&var| self.binders[var] > 1).collect();
        }
        node.op.children_mut().into_iter().for_each(|child| self.number(child));
    }
}
