//! Tokens, statements, and terms as text.

use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNode, Term};

use super::prefixes;
use crate::syntax::{StatementKind, TokenKind, harmless, is_complete, statements, tokens};

#[test]
fn tokens_have_kinds() {
    use TokenKind::*;
    let text = "select $a<b:c#d>e:f.g. _:h 'i'@j-k -1.e3 1. <= Str oops(] “ #x\n\"y";
    let kinds: Vec<_> = tokens(text).map(|token| token.kind).collect();
    #[rustfmt::skip]
    assert_eq!(kinds, [
        Keyword, Variable, Iri, PrefixedName, Punctuation, BlankNode, String, LanguageTag, Number,
        Number, Punctuation, Punctuation, Function, Word, Open, Close, Invalid, Comment,
        UnclosedString,
    ]);
}

#[test]
fn a_script_splits_into_queries_and_commands() {
    use StatementKind::{Command, Query};
    let script = "# it's a script\n.mode csv;\n  SELECT (GROUP_CONCAT(?o; SEPARATOR=';') AS ?a) # ;\n\
                  { ?s <a;b> ?o ;\n :q 1 }; ASK {}\n.explain on\n.explain ASK\n{};;\n.explain\nASK {}\n";
    let found: Vec<_> = statements(script).map(|s| (s.kind, s.line, s.text)).collect();
    assert_eq!(
        found,
        [
            (Command, 2, ".mode csv"),
            (
                Query,
                3,
                "  SELECT (GROUP_CONCAT(?o; SEPARATOR=';') AS ?a) # ;\n{ ?s <a;b> ?o ;\n :q 1 }"
            ),
            (Query, 5, "ASK {}"),
            (Command, 6, ".explain on"),
            (Command, 7, ".explain ASK\n{}"),
            (Command, 9, ".explain"),
            (Query, 10, "ASK {}"),
        ]
    );
}

#[test]
fn an_explained_query_may_start_with_comments() {
    assert_eq!(statements(".explain # a\n# b\nASK {}").count(), 1);
    assert_eq!(statements(".explain # why?\n.quit").count(), 2);
}

#[test]
fn the_prompt_knows_when_to_run() {
    for typed in [
        "",
        "# a",
        ".help",
        "ASK {};",
        "ASK {}; # a",
        "ASK {}\n",
        "oops\n",
        "ASK { {};",
        "ASK { 'a };",
    ] {
        assert!(is_complete(typed), "{typed:?}");
    }
    for typed in [
        "ASK {}",
        "ASK { ?s ?p ?o ;",
        "ASK {\n",
        "PREFIX a: <b>\n",
        ".explain ASK {",
        "ASK { '''};\n",
    ] {
        assert!(!is_complete(typed), "{typed:?}");
    }
}

#[test]
fn terms_are_written_as_a_query_would_name_them() {
    let iri = |iri: &str| Term::from(NamedNode::new_unchecked(iri));
    for (term, text) in [
        (iri("http://e/J._R."), "<http://e/J._R.>"),
        (iri("http://e/a/b c"), r"<http://e/a/b\u0020c>"),
        (iri("http://xmlns.com/foaf/0.1/name"), "foaf:name"),
        (Literal::new_typed_literal("007", xsd::INTEGER).into(), "007"),
        (Literal::new_typed_literal("7", xsd::DECIMAL).into(), "\"7\"^^xsd:decimal"),
        (Literal::from("\"\\\n\u{1b}\u{202e}").into(), r#""\"\\\n\u001B\u202E""#),
    ] {
        assert_eq!(prefixes().term(term.as_ref()), text);
    }
    assert_eq!(harmless("a\u{9b}\u{7f}\té"), r"a\u009B\u007F\té");
}
