//! Expressions, calls and aggregates.

use spargebra::algebra::Function;

use super::{Fault, Mender, Result, StandIn, TokenKind};
use crate::syntax::words::{AGGREGATES, FUNCTIONS, arity, find};

impl Mender<'_> {
    pub(super) fn expression(&mut self) -> Result {
        loop {
            self.comparison()?;
            if !self.eat_operator(&["||", "&&"])? {
                return Ok(());
            }
        }
    }

    /// An expression that spargebra must neither look into nor take for a plain variable. It would
    /// refuse `?a` in `(SUM(?o) AS ?a) (?a * 2 AS ?b)`, and drop the `AS` of `GROUP BY (?a AS ?b)`.
    pub(super) fn shielded_expression(&mut self) -> Result {
        self.out.push_str("COALESCE(");
        self.expression()?;
        self.out.push_str(") ");
        Ok(())
    }

    fn comparison(&mut self) -> Result {
        self.arithmetic()?;
        if self.eat_operator(&["=", "!=", "<", ">", "<=", ">="])? {
            self.arithmetic()?;
        } else if self.eat("NOT") || self.at("IN") {
            self.count_operator()?;
            self.expect("IN", "IN after NOT")?;
            self.arguments("`(` and a list after IN")?;
        }
        Ok(())
    }

    /// Precedence is left to spargebra.
    fn arithmetic(&mut self) -> Result {
        self.unary()?;
        loop {
            if self.eat_operator(&["+", "-", "*", "/"])? {
                self.unary()?;
            } else if self.kind == Some(TokenKind::Number) && self.spelt().starts_with(['+', '-']) {
                // In `?a -1` the sign is the operator.
                self.count_operator()?;
                self.copy();
            } else {
                return Ok(());
            }
        }
    }

    fn unary(&mut self) -> Result {
        if !self.at("!") {
            self.eat_operator(&["+", "-"])?;
            return self.primary();
        }
        self.count_operator()?;
        self.skip();
        self.write_stand_in(StandIn::Not);
        self.out.push('(');
        self.primary()?;
        self.out.push_str(") ");
        Ok(())
    }

    fn primary(&mut self) -> Result {
        if self.at_variable() {
            let variable = self.variable("a variable")?;
            self.level.plain.push((variable, self.previous.clone()));
            Ok(())
        } else if self.at("(") {
            self.bracketed("`(`")
        } else if self.at_literal() {
            self.literal()
        } else if self.at_iri() {
            self.iri("an IRI")?;
            if self.at("(") { self.custom_arguments() } else { Ok(()) }
        } else if self.kind == Some(TokenKind::Function) {
            self.built_in()
        } else if self.eat("NOT") || self.at("EXISTS") {
            self.count_operator()?;
            self.expect("EXISTS", "EXISTS after NOT (to negate a value, write `!`)")?;
            self.hidden_group("`{` after EXISTS")
        } else {
            Err(self.expected("an expression"))
        }
    }

    pub(super) fn bracketed(&mut self, wanted: &str) -> Result {
        self.open("(", wanted)?;
        self.expression()?;
        self.close(")")
    }

    pub(super) fn at_constraint(&self) -> bool {
        self.kind == Some(TokenKind::Function)
            || self.at_any(&["(", "NOT", "EXISTS"])
            || (self.at_iri() && self.next_is("("))
    }

    /// A call or a bracketed expression. Outside brackets spargebra would parse a call twice.
    pub(super) fn constraint(&mut self, wanted: &str) -> Result {
        if !self.at_constraint() {
            return Err(self.expected(wanted));
        }
        self.out.push('(');
        self.primary()?;
        self.out.push_str(") ");
        Ok(())
    }

    /// A bracketed list of expressions; gives their number.
    fn arguments(&mut self, wanted: &str) -> Result<usize> {
        self.open("(", wanted)?;
        self.rest_of_arguments()
    }

    fn rest_of_arguments(&mut self) -> Result<usize> {
        let mut count = 0;
        while (count == 0 && !self.at(")")) || self.eat(",") {
            self.expression()?;
            count += 1;
        }
        self.close(")")?;
        Ok(count)
    }

    fn custom_arguments(&mut self) -> Result {
        self.count_operator()?;
        self.open("(", "`(`")?;
        if self.at("DISTINCT") {
            self.refuse("custom aggregates are not supported");
            self.skip();
        }
        self.rest_of_arguments().map(drop)
    }

    fn built_in(&mut self) -> Result {
        let name = find(FUNCTIONS, self.spelt()).unwrap_or_default();
        let span = self.span.clone();
        self.count_operator()?;
        match name {
            "REGEX" => self.write_stand_in(StandIn::Function(Function::Regex)),
            "REPLACE" => self.write_stand_in(StandIn::Function(Function::Replace)),
            "SUBSTR" => self.write_stand_in(StandIn::Function(Function::SubStr)),
            "COALESCE" => self.write_stand_in(StandIn::Coalesce),
            // No space follows: spargebra refuses one after some names.
            _ => self.out.push_str(name),
        }
        self.skip();
        if !self.at("(") {
            return Err(self.expected(&format!("`(` after {name}")));
        }
        self.open("(", "`(`")?;
        if name == "BOUND" {
            self.variable("a variable in BOUND")?;
            return self.close(")");
        }
        if AGGREGATES.contains(&name) {
            if !self.level.aggregates_allowed {
                let message = format!(
                    "{name} can only stand in SELECT, HAVING or ORDER BY, \
                     and not inside another aggregate"
                );
                return Err(Fault::new(span, message));
            }
            return self.aggregate(name);
        }
        let (count, allowed) = (self.rest_of_arguments()?, arity(name));
        if allowed.contains(&count) {
            return Ok(());
        }
        let takes = match allowed.into_inner() {
            (0, 0) => "no arguments".to_owned(),
            (1, 1) => "1 argument".to_owned(),
            (least, most) if least == most => format!("{least} arguments"),
            (least, most) => format!("{least} or {most} arguments"),
        };
        Err(Fault::new(span, format!("{name} takes {takes}, not {count}")))
    }

    fn aggregate(&mut self, name: &str) -> Result {
        let plain = self.level.plain.len();
        self.level.aggregates_allowed = false;
        self.eat("DISTINCT");
        if !(name == "COUNT" && self.eat("*")) {
            self.expression()?;
        }
        if name == "GROUP_CONCAT" {
            self.separator()?;
        } else if self.at(",") {
            return self.fault(format!("{name} takes one argument"));
        }
        self.level.plain.truncate(plain);
        self.level.aggregates_allowed = true;
        self.level.has_aggregate = true;
        self.close(")")
    }

    fn separator(&mut self) -> Result {
        if self.at(",") {
            return self.fault("a separator is written `GROUP_CONCAT(?x; SEPARATOR = \", \")`");
        }
        if !self.eat(";") {
            // The standard's default. Without it spargebra would parse the argument twice.
            self.out.push_str("; SEPARATOR = ' ' ");
            return Ok(());
        }
        self.expect("SEPARATOR", "SEPARATOR after `;`")?;
        self.expect("=", "`=` after SEPARATOR")?;
        self.string()
    }
}
