//! The graph of join variables (GoJ), and the orders of the paper's Algorithm 3.1.

use super::{PatternId, Symbols, Var, VarSet};

/// It has one edge for each pattern, so two patterns on the same two variables are a cycle.
pub struct Goj {
    pub jvars: VarSet,
    pub edges: Vec<GojEdge>,
}

#[derive(Clone, Copy, Debug)]
pub struct GojEdge {
    pub ends: [Var; 2],
    pub pattern: PatternId,
}

/// The orders in which pruning visits join variables.
#[derive(Clone, Debug, Default)]
pub struct JvarOrder {
    pub bottom_up: Vec<Var>,
    pub top_down: Vec<Var>,
    pub greedy: bool,
}

/// The variables that two or more of the patterns have.
pub fn join_variables(patterns: &[PatternId], symbols: &Symbols) -> VarSet {
    let (mut seen, mut jvars) = (VarSet::default(), VarSet::default());
    for &pattern in patterns {
        let vars = symbols.patterns[pattern].vars();
        jvars |= &(&seen & &vars);
        seen |= &vars;
    }
    jvars
}

impl Goj {
    /// The part of a block's GoJ, whose nodes are `jvars`, that these patterns induce.
    pub fn new(patterns: &[PatternId], jvars: &VarSet, symbols: &Symbols) -> Goj {
        let mut goj = Goj { jvars: VarSet::default(), edges: Vec::new() };
        for &pattern in patterns {
            let mut own = Vec::new();
            for var in symbols.patterns[pattern].places().filter_map(|place| place.var()) {
                if jvars.contains(var) && !own.contains(&var) {
                    goj.edges.extend(
                        own.iter().map(|&earlier| GojEdge { ends: [earlier, var], pattern }),
                    );
                    own.push(var);
                }
            }
            goj.jvars.extend(own);
        }
        goj
    }

    /// `root` and the variables that it reaches without the edge `without`, nearest first.
    fn reach(&self, root: Var, without: Option<usize>) -> Vec<Var> {
        let (mut order, mut seen, mut next) = (vec![root], VarSet::from_iter([root]), 0);
        while let Some(&var) = order.get(next) {
            next += 1;
            for (index, edge) in self.edges.iter().enumerate() {
                let other = edge.ends[usize::from(edge.ends[0] == var)];
                if edge.ends.contains(&var) && Some(index) != without && !seen.contains(other) {
                    seen.insert(other);
                    order.push(other);
                }
            }
        }
        order
    }

    /// Each connected part, top-down from the first of `roots` that lies in it.
    fn trees(&self, roots: impl Iterator<Item = Var>) -> Vec<Vec<Var>> {
        let mut seen = VarSet::default();
        let tree = |root| {
            let tree = (!seen.contains(root)).then(|| self.reach(root, None))?;
            seen.extend(tree.iter().copied());
            Some(tree)
        };
        roots.filter_map(tree).collect()
    }

    pub fn is_cyclic(&self) -> bool {
        self.edges.len() + self.trees(self.jvars.iter()).len() > self.jvars.len()
    }

    /// For each edge, whether it lies on a cycle.
    pub fn edges_on_cycles(&self) -> Vec<bool> {
        let cyclic = self.is_cyclic();
        let on_cycle = |(index, edge): (usize, &GojEdge)| {
            cyclic && self.reach(edge.ends[0], Some(index)).contains(&edge.ends[1])
        };
        self.edges.iter().enumerate().map(on_cycle).collect()
    }

    /// Algorithm 3.1 for one peer group, whose GoJ this is. `triples` ranks a variable by its most
    /// selective pattern, and `masters` are the variables that the group shares with its masters.
    pub fn jvar_order(&self, masters: &VarSet, triples: impl Fn(Var) -> u64) -> JvarOrder {
        let mut by_selectivity: Vec<Var> = self.jvars.iter().collect();
        by_selectivity.sort_by_cached_key(|&var| triples(var));
        if self.is_cyclic() {
            return JvarOrder {
                bottom_up: by_selectivity.clone(),
                top_down: by_selectivity,
                greedy: true,
            };
        }
        // A slave's root is a variable of its master; otherwise the least selective comes last.
        let shared = by_selectivity.iter().filter(|&&var| masters.contains(var));
        let trees = self.trees(shared.chain(by_selectivity.iter().rev()).copied());
        let bottom_up = trees.iter().flat_map(|tree| tree.iter().rev()).copied().collect();
        JvarOrder { bottom_up, top_down: trees.concat(), greedy: false }
    }
}
