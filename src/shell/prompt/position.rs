//! What may come next in a query that is still being typed.

use crate::syntax::{TokenKind, tokens};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Slot {
    /// Outside all braces.
    Clause,
    Subject,
    Predicate,
    Object,
    /// After a whole triple.
    Between,
    Expression,
}

/// The place in the innermost open bracket.
#[derive(Clone, Copy, Debug)]
pub(super) struct Position<'a> {
    pub slot: Slot,
    /// Empty unless it is a variable or an IRI.
    pub subject: &'a str,
    /// Empty unless it is one IRI or `a`.
    pub predicate: &'a str,
    in_path: bool,
}

impl Position<'_> {
    fn new(slot: Slot) -> Self {
        Self { slot, subject: "", predicate: "", in_path: false }
    }
}

/// Where `text` ends, and its triple patterns that have a plain predicate and no literal.
pub(super) fn read(text: &str) -> (Position<'_>, Vec<[&str; 3]>) {
    use TokenKind::*;
    let (mut here, mut outer, mut triples) = (Position::new(Slot::Clause), Vec::new(), Vec::new());
    for token in tokens(text) {
        let spelt = &text[token.span];
        let is_name = matches!(token.kind, Variable | Iri | PrefixedName) || spelt == "a";
        let name = if is_name { spelt } else { "" };
        match (token.kind, spelt, here.slot) {
            (Open, _, slot) => {
                outer.push(here);
                here = Position::new(match spelt {
                    "{" => Slot::Subject,
                    "[" => Slot::Predicate,
                    _ if slot == Slot::Predicate => Slot::Predicate,
                    _ => Slot::Expression,
                });
            }
            (Close, ..) => {
                here = outer.pop().unwrap_or(Position::new(Slot::Clause));
                here.slot = match (spelt, here.slot) {
                    (_, slot @ (Slot::Clause | Slot::Expression)) => slot,
                    ("]", Slot::Subject) => Slot::Predicate,
                    (")", Slot::Predicate) => Slot::Object,
                    ("]", _) => Slot::Between,
                    _ => Slot::Subject,
                };
            }
            (Comment, ..) | (_, _, Slot::Clause | Slot::Expression) => {}
            (Punctuation, ".", _) => here = Position::new(Slot::Subject),
            (Punctuation, ";", _) => (here.slot, here.in_path) = (Slot::Predicate, false),
            (Punctuation, ",", _) => here.slot = Slot::Object,
            (Punctuation, "/" | "|" | "^", _) => {
                (here.slot, here.in_path) = (Slot::Predicate, true)
            }
            (Punctuation | LanguageTag, ..) => {}
            (Keyword, _, _) if spelt.eq_ignore_ascii_case("SELECT") => {
                here = Position::new(Slot::Clause)
            }
            (Keyword | Function, _, slot) if !is_name && slot != Slot::Object => {
                here = Position::new(Slot::Subject);
            }
            (_, _, Slot::Subject) => {
                here = Position { subject: name, ..Position::new(Slot::Predicate) }
            }
            (kind, _, Slot::Predicate) => {
                here.slot = Slot::Object;
                here.predicate = if kind == Variable || here.in_path { "" } else { name };
            }
            (_, _, Slot::Object) => {
                here.slot = Slot::Between;
                let triple = [here.subject, here.predicate, name];
                if !triple.contains(&"") {
                    triples.push(triple);
                }
            }
            (_, _, Slot::Between) => {}
        }
    }
    (here, triples)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_slot_follows_the_grammar_of_triples() {
        for (text, slot) in [
            ("SELECT ?x", Slot::Clause),
            ("SELECT * {", Slot::Subject),
            ("SELECT * { ?s", Slot::Predicate),
            ("SELECT * { ?s a", Slot::Object),
            ("SELECT * { ?s :p 'x'@en ;", Slot::Predicate),
            ("SELECT * { ?s :p 'x'^^xsd:string", Slot::Between),
            ("SELECT * { ?s :p [ :q 1 ] ,", Slot::Object),
            ("SELECT * { ?s :p/", Slot::Predicate),
            ("SELECT * { ?s (:p|:q)*", Slot::Object),
            ("SELECT * { ?s :p ?o FILTER(?o >", Slot::Expression),
            ("SELECT * { ?s :p ?o FILTER(?o) ?o", Slot::Predicate),
            ("SELECT * { ?s :p ?o OPTIONAL { ?o :q ?r }", Slot::Subject),
            ("SELECT * { { SELECT ?s", Slot::Clause),
            ("SELECT * { ?s :p ?o } ORDER BY", Slot::Clause),
        ] {
            assert_eq!(read(text).0.slot, slot, "{text}");
        }
    }

    #[test]
    fn only_plain_triples_are_kept() {
        let (here, triples) = read("ASK { ?s a :C ; :p ?o , 1 ; :q/:r ?z . ?o ?p ?x ; :t");
        assert_eq!(triples, [["?s", "a", ":C"], ["?s", ":p", "?o"]]);
        assert_eq!((here.subject, here.predicate), ("?o", ":t"));
    }
}
