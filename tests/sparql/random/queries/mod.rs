//! Random queries, one part to a line so that they can be shrunk as text.

mod expressions;

use fastrand::Rng;

use super::graphs::{GRAPHS, LITERALS, PREDICATES, Sample, chance, pick};

/// Few names make parts of a query meet in every way, well designed or not.
const NAMES: [&str; 7] = ["?a", "?b", "?c", "?d", "?e", "?f", "?g"];

type Variables = Vec<String>;

pub struct Generator<'a> {
    random: &'a mut Rng,
    data: &'a Sample,
    lines: Vec<String>,
    /// How many variables have been made that nothing else uses yet.
    fresh: usize,
    /// The share, in percent, of new variables that are picked blindly from `NAMES`.
    wildness: u32,
    /// The share, in percent, of the parts of a group that are not triples or OPTIONALs.
    variety: u32,
    /// The parts that may still be added.
    budget: usize,
}

/// A query of any form with any of SPARQL's operators.
pub fn any(random: &mut Rng, data: &Sample) -> String {
    let wildness = *pick(random, &[0, 0, 20, 50, 100]);
    let variety = *pick(random, &[0, 25, 50, 70]);
    let budget = random.usize(1..9);
    let mut generator =
        Generator { random, data, lines: Vec::new(), fresh: 0, wildness, variety, budget };
    generator.query();
    generator.lines.join("\n")
}

impl Generator<'_> {
    fn chance(&mut self, percent: u32) -> bool {
        chance(self.random, percent)
    }

    fn one_of(&mut self, choices: &[&str]) -> String {
        pick(self.random, choices).to_string()
    }

    fn unused(&mut self) -> String {
        self.fresh += 1;
        format!("?v{}", self.fresh)
    }

    fn new_variable(&mut self) -> String {
        if self.chance(self.wildness) { self.one_of(&NAMES) } else { self.unused() }
    }

    /// Nearly always one of `known`.
    fn old_variable(&mut self, known: &[String]) -> String {
        if known.is_empty() || self.chance(self.wildness / 5) {
            self.new_variable()
        } else {
            pick(self.random, known).clone()
        }
    }

    fn node(&mut self) -> String {
        if self.chance(6) {
            return ":absent".into();
        }
        let limit = if self.chance(70) { self.data.nodes.min(4) } else { self.data.nodes };
        format!(":n{}", self.random.usize(..limit))
    }

    fn constant(&mut self) -> String {
        match self.random.u32(..10) {
            0..2 => self.one_of(&LITERALS),
            2 => self.one_of(&LITERALS[..3]),
            3 if self.chance(40) => self.predicate(),
            _ => self.node(),
        }
    }

    fn predicate(&mut self) -> String {
        if self.chance(2) {
            ":absent".into()
        } else {
            format!(":p{}", self.random.usize(..PREDICATES))
        }
    }

    fn path(&mut self, depth: u32) -> String {
        match self.random.u32(if depth == 0 {
            0..1
        } else if depth == 2 {
            3..12
        } else {
            0..12
        }) {
            0..3 => self.predicate(),
            3 => format!("^({})", self.path(depth - 1)),
            4 | 5 => format!("({}/{})", self.path(depth - 1), self.path(depth - 1)),
            6 => format!("({}|{})", self.path(depth - 1), self.path(depth - 1)),
            7 => format!(
                "!({}|{}{})",
                self.predicate(),
                self.one_of(&["", "", "^"]),
                self.predicate()
            ),
            _ => format!("({}){}", self.path(depth - 1), self.one_of(&["*", "+", "?"])),
        }
    }

    /// Adds a pattern that mostly joins with one of `known`, and returns its variables.
    fn triple(&mut self, known: &[String]) -> Variables {
        let mut ends = [
            match self.random.u32(..25) {
                0 => self.new_variable(),
                1 => self.node(),
                _ => self.old_variable(known),
            },
            match self.random.u32(..25) {
                0..3 => self.constant(),
                3..7 => self.old_variable(known),
                7 => "[]".into(),
                _ => self.new_variable(),
            },
        ];
        if self.chance(25) && ends[1].starts_with(['?', ':']) {
            ends.reverse();
        }
        let predicate = match self.random.u32(..100) {
            0..6 => self.new_variable(),
            6..8 => self.old_variable(known),
            roll if roll < 8 + self.variety / 5 => self.path(2),
            _ => self.predicate(),
        };
        let [subject, object] = ends;
        self.lines.push(format!("{subject} {predicate} {object} ."));
        [subject, predicate, object].into_iter().filter(|term| term.starts_with('?')).collect()
    }

    fn values(&mut self, known: &[String]) -> Variables {
        let mut variables = vec![self.old_variable(known)];
        if self.chance(40) {
            variables.push(self.new_variable());
            variables.dedup();
        }
        let mut rows = String::new();
        for _ in 0..self.random.usize(..6) {
            let cell = |_| if self.chance(12) { "UNDEF".into() } else { self.constant() };
            rows += &format!("({}) ", variables.iter().map(cell).collect::<Vec<_>>().join(" "));
        }
        self.lines.push(format!("VALUES ({}) {{ {rows}}}", variables.join(" ")));
        variables
    }

    /// Adds `open`, a group that draws on `outside`, and `close`; returns what the group binds.
    fn nested(&mut self, open: &str, outside: &[String], close: &str) -> Variables {
        self.lines.push(open.into());
        let bound = self.group(outside);
        self.lines.push(close.into());
        bound
    }

    fn group(&mut self, outside: &[String]) -> Variables {
        // What the group's triples bind, and what all of it may bind.
        let (mut certain, mut bound) = (Variables::new(), Variables::new());
        if !self.chance(self.variety / 4 + self.wildness / 10) {
            for _ in 0..*pick(self.random, &[1, 1, 1, 2, 2, 3]) {
                let known = if certain.is_empty() || self.chance(20) { outside } else { &certain };
                certain.extend(self.triple(known));
            }
            bound.clone_from(&certain);
        }
        while self.budget > 0 && (bound.is_empty() && self.chance(90) || self.chance(55)) {
            self.budget -= 1;
            let visible = [&bound, outside].concat();
            let stray = certain.is_empty() || self.chance(self.wildness / 2 + self.variety / 5);
            let known = if stray { &visible } else { &certain };
            let more = if self.chance(self.variety) {
                self.operator(known, &bound, &visible)
            } else {
                match self.random.u32(..8) {
                    0 => self.triple(known),
                    1 => self.nested("{", known, "}"),
                    _ => self.nested("OPTIONAL {", known, "}"),
                }
            };
            bound.extend(more);
        }
        bound
    }

    fn operator(&mut self, known: &[String], bound: &[String], visible: &[String]) -> Variables {
        let readable = if self.chance(70) && !bound.is_empty() { bound } else { visible };
        match self.random.u32(..if self.data.named_graphs { 26 } else { 19 }) {
            0..6 => {
                let condition = self.condition(readable);
                self.lines.push(format!("FILTER({condition})"));
            }
            6..9 => {
                self.lines.push("{".into());
                let left = self.group(known);
                let like_left = if self.chance(50) { &left } else { known };
                self.lines.push("}".into());
                return [self.nested("UNION {", like_left, "}"), left].concat();
            }
            9 | 10 => drop(self.nested("MINUS {", known, "}")),
            11 | 12 => {
                let open = self.one_of(&["FILTER EXISTS {", "FILTER NOT EXISTS {"]);
                self.nested(&open, readable, "}");
            }
            13 | 14 => {
                let (value, wanted) = (self.value(readable), self.old_variable(visible));
                let variable = if bound.contains(&wanted) { self.unused() } else { wanted };
                self.lines.push(format!("BIND({value} AS {variable})"));
                return vec![variable];
            }
            15 | 16 => return self.values(known),
            17 | 18 => return self.select(known, "{ ", "", " }"),
            _ => {
                let name = match self.random.u32(..10) {
                    0..3 => self.one_of(&GRAPHS),
                    3 if self.chance(30) => ":absent".into(),
                    3..5 => self.old_variable(known),
                    _ => self.new_variable(),
                };
                let name_variable = Vec::from_iter(name.starts_with('?').then(|| name.clone()));
                let inside =
                    if self.chance(20) { [known, &name_variable].concat() } else { known.into() };
                return [self.nested(&format!("GRAPH {name} {{"), &inside, "}"), name_variable]
                    .concat();
            }
        }
        Vec::new()
    }

    fn some_of(&mut self, variables: &[String], most: usize) -> Variables {
        let mut chosen: Variables =
            (0..self.random.usize(1..=most)).map(|_| self.old_variable(variables)).collect();
        chosen.sort();
        chosen.dedup();
        chosen
    }

    fn select(&mut self, outside: &[String], open: &str, dataset: &str, close: &str) -> Variables {
        let head = self.lines.len();
        let mut bound = self.nested("", outside, "");
        let (mut items, mut tail) = (Vec::new(), String::new());
        let mut columns = Variables::new();
        if self.chance(self.variety / 3 + 3) {
            if self.chance(70) {
                columns = self.some_of(&bound, 2);
                tail += &format!(" GROUP BY {}", columns.join(" "));
            }
            items.clone_from(&columns);
            for _ in 0..self.random.usize(1..3) {
                let variable = self.unused();
                items.push(format!("({} AS {variable})", self.aggregate(&bound)));
                columns.push(variable);
            }
            if self.chance(15) {
                tail += &format!(" HAVING({} > 1)", self.aggregate(&bound));
            }
            bound.clone_from(&columns);
        } else if bound.is_empty() || self.chance(if open.is_empty() { 35 } else { 80 }) {
            columns = self.some_of(&bound, 4);
            items.clone_from(&columns);
            if self.chance(self.variety / 3) {
                let variable = self.unused();
                items.push(format!("({} AS {variable})", self.value(&bound)));
                columns.push(variable);
            }
        } else {
            items.push("*".into());
            columns.clone_from(&bound);
        }
        let sliced = self.chance(15);
        if self.chance(if sliced { 70 } else { 10 }) {
            tail += " ORDER BY";
            let keys = if self.chance(50) { columns.clone() } else { self.some_of(&bound, 2) };
            for key in keys {
                let form = self.one_of(&[" ?", " ?", " ?", " DESC(?)", " DESC(?)", " STR(?)"]);
                tail += &form.replace('?', &key);
            }
        }
        if sliced {
            let slices =
                [" LIMIT 1", " LIMIT 3", " LIMIT 2 OFFSET 1", " OFFSET 2", " LIMIT 70", " LIMIT 0"];
            tail += &self.one_of(&slices);
        }
        let distinct = if self.chance(18) { "DISTINCT " } else { "" };
        self.lines[head] = format!("{open}SELECT {distinct}{}{dataset} {{", items.join(" "));
        *self.lines.last_mut().unwrap() = format!("}}{tail}{close}");
        columns
    }

    fn query(&mut self) {
        let mut dataset = String::new();
        if self.data.named_graphs && self.chance(20) {
            for _ in 0..self.random.usize(1..5) {
                dataset +=
                    &format!(" FROM {}{}", self.one_of(&["", "NAMED "]), self.one_of(&GRAPHS));
            }
        }
        match self.random.u32(..25) {
            0 => drop(self.nested(&format!("ASK{dataset} {{"), &[], "}")),
            1 => {
                let bound = self.nested("", &[], "}");
                let [a, b, c, d] = [(); 4].map(|()| self.old_variable(&bound));
                self.lines[0] = format!("CONSTRUCT {{ {a} :p0 {b} . {b} {c} {d} }}{dataset} {{");
            }
            _ => {
                let columns = self.select(&[], "", &dataset, "");
                if self.chance(self.variety / 15) && !self.lines[0].contains(" AS ") {
                    self.values(&columns);
                }
            }
        }
    }
}
