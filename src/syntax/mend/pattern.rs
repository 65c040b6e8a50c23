//! Groups, triple patterns, paths and inline data.

use std::mem::take;

use super::{Fault, Mender, Result, StandIn, TokenKind};

/// Whether predicates may be paths: not in a CONSTRUCT template.
#[derive(Clone, Copy, PartialEq)]
enum Paths {
    Allowed,
    Refused,
}

impl Mender<'_> {
    pub(super) fn group(&mut self, wanted: &str) -> Result {
        self.open("{", wanted)?;
        let (level, bgp) = (take(&mut self.level), self.bgp);
        if self.at("SELECT") { self.select(false) } else { self.group_body() }?;
        (self.level, self.bgp) = (level, bgp);
        self.close("}")
    }

    /// A group whose variables are not in scope after it.
    pub(super) fn hidden_group(&mut self, wanted: &str) -> Result {
        let scope = self.in_scope.len();
        self.group(wanted)?;
        self.in_scope.truncate(scope);
        Ok(())
    }

    fn start_bgp(&mut self) {
        self.bgps += 1;
        self.bgp = self.bgps;
    }

    fn group_body(&mut self) -> Result {
        let scope = self.in_scope.len();
        self.start_bgp();
        loop {
            self.triples_block(Paths::Allowed)?;
            if self.at("}") {
                return Ok(());
            }
            self.count_patterns(1)?;
            if self.eat("FILTER") {
                self.constraint("a condition in parentheses after FILTER")?;
            } else if self.eat("BIND") {
                self.bind(scope)?;
            } else if self.eat("VALUES") {
                self.data_block()?;
            } else {
                self.nested_group()?;
                self.start_bgp();
            }
            self.eat(".");
        }
    }

    fn nested_group(&mut self) -> Result {
        if self.eat("OPTIONAL") {
            self.group("`{` after OPTIONAL")
        } else if self.eat("MINUS") {
            self.hidden_group("`{` after MINUS")
        } else if self.eat("GRAPH") {
            self.variable_or_iri("a graph's IRI or a variable after GRAPH")?;
            self.group("`{` after the graph's name")
        } else if self.at("SERVICE") {
            self.refuse("SERVICE is not supported: lbr never uses the network, so load that data");
            self.copy();
            self.eat("SILENT");
            self.variable_or_iri("an IRI or a variable after SERVICE")?;
            self.group("`{` after the service's name")
        } else if self.at("{") {
            self.group("`{`")?;
            while self.eat("UNION") {
                self.count_patterns(1)?;
                self.group("`{` after UNION")?;
            }
            Ok(())
        } else {
            Err(self.stray_in_group())
        }
    }

    fn variable_or_iri(&mut self, wanted: &str) -> Result {
        if self.at_variable() { self.binding_variable() } else { self.iri(wanted) }
    }

    fn bind(&mut self, scope: usize) -> Result {
        self.open("(", "`(` after BIND")?;
        self.expression()?;
        let variable = self.alias()?;
        if self.in_scope[scope..].contains(&variable) {
            return Err(self.already_bound(self.previous.clone()));
        }
        self.in_scope.push(variable);
        self.close(")")
    }

    /// What follows VALUES.
    pub(super) fn data_block(&mut self) -> Result {
        let scope = self.in_scope.len();
        let in_rows = !self.at_variable();
        if in_rows {
            self.open("(", "a variable, or variables in parentheses, after VALUES")?;
            while self.at_variable() {
                let variable = self.variable("a variable")?;
                if self.in_scope[scope..].contains(&variable) {
                    return Err(Fault::new(
                        self.previous.clone(),
                        "VALUES lists this variable twice",
                    ));
                }
                self.in_scope.push(variable);
            }
            self.close(")")?;
        } else {
            self.binding_variable()?;
        }
        self.open("{", "`{` and the values")?;
        while !self.at("}") {
            if in_rows { self.data_row(self.in_scope.len() - scope) } else { self.data_value() }?;
        }
        self.close("}")
    }

    fn data_row(&mut self, columns: usize) -> Result {
        let start = self.span.start;
        self.open("(", "a row of values in parentheses")?;
        let mut count = 0;
        while !self.at_any(&[")", "}"]) {
            self.data_value()?;
            count += 1;
        }
        self.close(")")?;
        if count == columns {
            return Ok(());
        }
        let message = format!(
            "this row needs one value for each variable: {columns}, not {count} (UNDEF leaves one out)"
        );
        Err(Fault::new(start..self.previous.end, message))
    }

    fn data_value(&mut self) -> Result {
        if self.at_literal() {
            self.literal()
        } else if self.eat("UNDEF") {
            Ok(())
        } else if self.at(",") {
            self.fault("values are separated by spaces, not commas")
        } else {
            self.iri("an IRI, a literal or UNDEF")
        }
    }

    /// The triples in braces after CONSTRUCT or CONSTRUCT WHERE.
    pub(super) fn template(&mut self) -> Result {
        self.open("{", "`{` and a template, or WHERE, after CONSTRUCT")?;
        self.triples_block(Paths::Refused)?;
        if self.at_any(&["{", "FILTER", "OPTIONAL", "GRAPH", "BIND", "VALUES", "MINUS"]) {
            return self.fault(
                "a template holds only triples: write `CONSTRUCT { triples } WHERE { patterns }`",
            );
        }
        self.labels.clear();
        self.close("}")
    }

    pub(super) fn at_node(&self) -> bool {
        self.at_variable()
            || self.at_iri()
            || self.kind == Some(TokenKind::BlankNode)
            || self.at_literal()
            || self.at_any(&["[", "("])
    }

    fn at_verb(&self) -> bool {
        self.at_variable() || self.at_iri() || matches!(self.spelt(), "a" | "^" | "!" | "(")
    }

    fn triples_block(&mut self, paths: Paths) -> Result {
        while self.at_node() {
            let has_triples = self.node(paths, "a subject")?;
            let mut semicolon = None;
            if !has_triples || self.at_verb() {
                semicolon = self.property_list(paths)?;
            }
            if !self.eat(".") {
                let runs_on = self.at_node() || self.at_verb();
                return if runs_on { Err(self.missing_separator(semicolon)) } else { Ok(()) };
            }
        }
        Ok(())
    }

    /// Predicates with their objects; gives the offset of the last `;`.
    fn property_list(&mut self, paths: Paths) -> Result<Option<usize>> {
        let mut semicolon = None;
        loop {
            let steps = self.verb(paths)?;
            loop {
                self.count_patterns(steps)?;
                self.node(paths, "an object (a variable, an IRI or a literal)")?;
                if !self.eat(",") {
                    break;
                }
            }
            if !self.at(";") {
                return Ok(semicolon);
            }
            semicolon = Some(self.span.start);
            while self.eat(";") {}
            if !self.at_verb() {
                return Ok(semicolon);
            }
        }
    }

    /// A subject or an object; gives whether it holds triples of its own.
    fn node(&mut self, paths: Paths, wanted: &str) -> Result<bool> {
        let mut has_triples = false;
        if self.at_variable() {
            self.binding_variable()?;
        } else if self.kind == Some(TokenKind::BlankNode) {
            self.blank_node()?;
        } else if self.at_literal() {
            self.literal()?;
        } else if self.at("[") {
            self.open("[", wanted)?;
            has_triples = !self.at("]");
            if has_triples {
                self.property_list(paths)?;
            }
            self.close("]")?;
        } else if self.at("(") {
            self.open("(", wanted)?;
            while self.at_node() {
                self.count_patterns(2)?;
                self.node(paths, wanted)?;
                has_triples = true;
            }
            self.close(")")?;
        } else {
            self.iri(wanted)?;
        }
        Ok(has_triples)
    }

    /// Gives the most patterns that the verb makes for each object.
    fn verb(&mut self, paths: Paths) -> Result<usize> {
        if self.at_variable() {
            self.binding_variable()?;
            return Ok(1);
        }
        let (start, operators) = (self.span.clone(), self.operators);
        let steps = self.path()?;
        if paths == Paths::Refused
            && (self.operators > operators || &self.text[start.clone()] == "(")
        {
            let span = start.start..self.previous.end;
            return Err(Fault::new(span, "a CONSTRUCT template cannot hold a path"));
        }
        Ok(steps)
    }

    /// Gives the number of steps in sequence.
    fn path(&mut self) -> Result<usize> {
        let mut steps = self.path_element()?;
        loop {
            let in_sequence = self.at("/");
            if !self.eat_operator(&["/", "|"])? {
                return Ok(steps);
            }
            steps += self.path_element()? - usize::from(!in_sequence);
        }
    }

    fn path_element(&mut self) -> Result<usize> {
        let mut steps = 1;
        self.eat_operator(&["^"])?;
        if self.eat_operator(&["!"])? {
            self.negated_set()?;
        } else if self.at("(") {
            self.open("(", "`(`")?;
            steps = self.path()?;
            self.close(")")?;
        } else {
            self.predicate()?;
        }
        self.eat_operator(&["*", "+", "?"])?;
        Ok(steps)
    }

    fn negated_set(&mut self) -> Result {
        if !self.at("(") {
            self.eat("^");
            return self.predicate();
        }
        self.open("(", "`(`")?;
        if self.at(")") {
            self.write_stand_in(StandIn::Nothing);
            return self.close(")");
        }
        loop {
            self.eat("^");
            self.predicate()?;
            if !self.eat("|") {
                return self.close(")");
            }
        }
    }

    fn predicate(&mut self) -> Result {
        if self.spelt() == "a" {
            self.copy();
            Ok(())
        } else if self.at_variable() {
            self.fault("a path cannot hold a variable")
        } else {
            self.iri("a predicate (an IRI, a variable or `a`)")
        }
    }
}
