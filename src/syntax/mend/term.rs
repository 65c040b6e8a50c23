//! Variables, IRIs, literals and blank nodes.

use super::faults::past_limit;
use super::{Fault, Mender, Result, StandIn, StandIns, TokenKind, Var};
use crate::syntax::escapes::code_point;
use crate::syntax::limits::{MAX_BYTES, MAX_VARIABLES};
use crate::syntax::prefixes::number_type;

pub(super) fn has_scheme(iri: &str) -> bool {
    let rest = iri.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || "+-.".contains(c));
    iri.starts_with(|c: char| c.is_ascii_alphabetic()) && rest.starts_with(':')
}

impl Mender<'_> {
    pub(super) fn at_variable(&self) -> bool {
        self.kind == Some(TokenKind::Variable)
    }

    pub(super) fn at_iri(&self) -> bool {
        matches!(self.kind, Some(TokenKind::Iri | TokenKind::PrefixedName))
    }

    pub(super) fn at_literal(&self) -> bool {
        matches!(self.kind, Some(TokenKind::String | TokenKind::Number))
            || self.at_any(&["true", "false"])
    }

    pub(super) fn variable(&mut self, wanted: &str) -> Result<Var> {
        if !self.at_variable() {
            return Err(self.expected(wanted));
        }
        let variable = self.stand_ins.variable(&self.spelt()[1..]);
        if self.stand_ins.variable_count() > MAX_VARIABLES {
            return Err(past_limit(self.span.clone(), MAX_VARIABLES, "variables"));
        }
        StandIns::write_variable(variable, &mut self.out);
        self.skip();
        Ok(variable)
    }

    /// A variable that the pattern at hand binds.
    pub(super) fn binding_variable(&mut self) -> Result {
        let variable = self.variable("a variable")?;
        self.in_scope.push(variable);
        Ok(())
    }

    pub(super) fn iri(&mut self, wanted: &str) -> Result {
        let iri = match self.kind {
            Some(TokenKind::PrefixedName) => self.expanded()?,
            _ => self.resolved(wanted)?,
        };
        self.iri_bytes += iri.len();
        if self.iri_bytes > MAX_BYTES {
            return Err(past_limit(self.span.clone(), MAX_BYTES, "bytes of IRIs"));
        }
        self.write_stand_in(StandIn::Iri(iri));
        self.skip();
        Ok(())
    }

    fn expanded(&self) -> Result<String> {
        let (prefix, local) = self.spelt().split_once(':').unwrap_or_default();
        let namespace = self.prefixes.get(prefix).ok_or_else(|| self.unknown_prefix(prefix))?;
        let mut iri = String::with_capacity(namespace.len() + local.len());
        iri.push_str(namespace);
        iri.extend(local.split('\\'));
        Ok(iri)
    }

    /// The IRI in angle brackets that is at hand.
    pub(super) fn resolved(&self, wanted: &str) -> Result<String> {
        if self.kind != Some(TokenKind::Iri) {
            return Err(self.expected_term(wanted));
        }
        let mut iri = String::with_capacity(self.span.len());
        let (mut at, end) = (self.span.start + 1, self.span.end - 1);
        while let Some(offset) = self.text[at..end].find('\\') {
            iri.push_str(&self.text[at..at + offset]);
            at += offset;
            let message =
                "in an IRI a backslash must start a character's escape, such as `\\u00E9`";
            let (c, length) =
                code_point(&self.text[at..end]).ok_or_else(|| Fault::new(at..at + 1, message))?;
            iri.push(c);
            at += length;
        }
        iri.push_str(&self.text[at..end]);
        Ok(match &self.base {
            Some(base) if !has_scheme(&iri) => base.resolve_unchecked(&iri).into_inner(),
            _ => iri,
        })
    }

    pub(super) fn literal(&mut self) -> Result {
        let spelt = self.spelt();
        match self.kind {
            Some(TokenKind::String) => return self.rdf_literal(),
            // spargebra would take the sign for an operator, or for a path's `+`.
            Some(TokenKind::Number) if spelt.starts_with(['+', '-']) => {
                self.out.extend(["\"", spelt, "\"^^"]);
                self.write_stand_in(StandIn::Iri(number_type(spelt).as_str().to_owned()));
            }
            Some(TokenKind::Number) => self.out.extend([spelt, " "]),
            _ => self.out.push_str(if self.at("true") { "true " } else { "false " }),
        }
        self.skip();
        Ok(())
    }

    fn rdf_literal(&mut self) -> Result {
        self.string()?;
        if self.kind == Some(TokenKind::LanguageTag) {
            self.out.push_str("^^");
            self.write_stand_in(StandIn::Language(self.spelt()[1..].to_ascii_lowercase()));
            self.skip();
        } else if self.eat("^^") {
            self.iri("a datatype's IRI after `^^`")?;
        }
        Ok(())
    }

    pub(super) fn string(&mut self) -> Result {
        if self.kind != Some(TokenKind::String) {
            return Err(self.expected("a string"));
        }
        let mut at = self.span.start;
        while let Some(offset) = self.text[at..self.span.end].find('\\') {
            at += offset;
            let escape = &self.text[at..self.span.end];
            at += match escape[1..].chars().next().unwrap_or_default() {
                't' | 'b' | 'n' | 'r' | 'f' | '"' | '\'' | '\\' => 2,
                _ if let Some((_, length)) = code_point(escape) => length,
                'u' | 'U' => {
                    let message = "this escape names no character: write `\\u` and four \
                                   hexadecimal digits or `\\U` and eight, and no surrogates";
                    return Err(Fault::new(at..at + 2, message));
                }
                c => {
                    let message = format!(
                        "`\\{c}` is not an escape: for a backslash itself, write `\\\\{c}`"
                    );
                    return Err(Fault::new(at..at + 1 + c.len_utf8(), message));
                }
            };
        }
        self.copy();
        Ok(())
    }

    pub(super) fn blank_node(&mut self) -> Result {
        let label = &self.spelt()[2..];
        if *self.labels.entry(label).or_insert(self.bgp) != self.bgp {
            return self.fault(format!(
                "the blank node `_:{label}` is already used in another group of patterns: \
                 use a variable to join them"
            ));
        }
        self.stand_ins.write_label(label, &mut self.out);
        self.skip();
        Ok(())
    }
}
