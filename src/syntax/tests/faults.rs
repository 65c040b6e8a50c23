//! Where faults are placed, and what is said of them.

use super::algebra;

/// Each query has `¦` where the caret belongs.
const FAULTS: &[(&str, &str)] = &[
    ("SELECT * { ?s ¦faof:name ?o }", "did you mean `foaf:`?"),
    ("SELECT * { ?s ¦ub:name ?o }", "declare it with `PREFIX ub: <...>`"),
    ("SELECT * { ?s ¦http://e/p ?o }", "angle brackets"),
    ("¦SELCT * {}", "did you mean SELECT?"),
    ("SELECT * ¦WEHRE {}", "did you mean WHERE?"),
    ("SELECT * { ?s ?p ?o ¦OPTINAL { ?o ?q ?r } }", "did you mean OPTIONAL?"),
    ("SELECT * { ?s ?p ?o ¦FILTR(?o) }", "did you mean FILTER?"),
    ("SELECT * {} ¦LIMT 3", "did you mean LIMIT?"),
    ("SELECT * { FILTER(¦CONTIANS(?a, 'b')) }", "did you mean CONTAINS?"),
    ("SELECT * { FILTER(?a ¦AND ?b) }", "did you mean `&&`?"),
    ("SELECT * { FILTER(?a ¦== ?b) }", "equality is `=`"),
    ("SELECT * { ?s ¦name ?o }", "a name needs a prefix"),
    ("SELECT * {\n  ?s :p ?o¦\n  ?o :q ?r\n}", "a `.` is missing"),
    ("SELECT * {\n  ?s :p ?o¦\n  :q ?r .\n}", "a `;` is missing"),
    ("SELECT * { ?s :p ?o ¦;\n ?o :q ?r }", "should be a `.`"),
    ("SELECT * { ?s :p ?o ¦?r }", "a fourth term"),
    ("SELECT * { ?s :p ¦}", "expected an object"),
    ("SELECT * { ?s :p ?o . ¦. }", "no triple pattern"),
    ("SELECT * ¦{ ?s :p ?o OPTIONAL { ?o :q ?r }", "this `{` is never closed"),
    ("SELECT * {\n  OPTIONAL {\n  }\n  OPTIONAL ¦{\n    ?o :q ?r\n}", "this `{` is never closed"),
    ("SELECT * { ?s :p ?o ¦LIMIT 1", "a `}` is missing before LIMIT"),
    ("SELECT * { ?s :p ?o } ¦}", "closes nothing"),
    ("SELECT * { FILTER¦(STR(?a) = 'b' }", "this `(` is never closed"),
    ("SELECT * { ?s :p ¦\"abc }\n LIMIT 1", "string is never closed"),
    ("SELECT * { ?s :p ¦“abc” }", "curly quote"),
    ("SELECT * { ?s :p \"abc¦” }", "curly quote"),
    ("SELECT *¦\u{a0}{}", "no-break space"),
    ("SELECT * { FILTER REGEX(?a, '¦\\d') }", "write `\\\\d`"),
    ("SELECT * { ?s ?p '¦\\uD800' }", "names no character"),
    ("SELECT * { ?s ?p ¦\\u005cU00000031 }", "escaped backslash"),
    ("SELECT * { :caf\\u00e9 ?p ¦}", "expected an object"),
    ("SELECT * { ?s ?p <http://e/a¦ b> }", "write `%20`"),
    ("SELECT * { ?s ?p ¦<http://e/a }", "not closed by `>`"),
    ("SELECT * { FILTER(?a¦<1&&?b>2) }", "put spaces around"),
    ("SELECT ?s ¦?o (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?s", "?o is not in GROUP BY"),
    ("SELECT (STR(¦?o) AS ?t) (COUNT(?o) AS ?n) { ?s ?p ?o }", "?o is not in GROUP BY"),
    ("SELECT ¦* { ?s ?p ?o } GROUP BY ?s", "cannot be used with grouping"),
    ("SELECT ¦COUNT(*) {}", "(COUNT(...) AS ?name)"),
    ("SELECT ?a¦, ?b {}", "not commas"),
    ("SELECT * { FILTER(¦COUNT(*) > 1) }", "only stand in SELECT, HAVING or ORDER BY"),
    ("SELECT (SUM(¦MAX(?a)) AS ?b) {}", "not inside another aggregate"),
    ("SELECT * { ?s ?p ?o BIND(1 AS ¦?o) }", "already in use"),
    ("SELECT (1 AS ¦?o) { { SELECT * { ?s ?p ?o } } }", "already in use"),
    ("SELECT * { FILTER(¦REGEX(?a)) }", "REGEX takes 2 or 3 arguments, not 1"),
    ("SELECT * { VALUES (?a ?b) { ¦(1) } }", "2, not 1"),
    ("SELECT * { _:a ?p ?o OPTIONAL { ¦_:a ?q ?r } }", "already used"),
    ("SELECT * {} ORDER BY ?a ¦DESC", "ORDER BY DESC(?x)"),
    ("SELECT * {} LIMIT 1 ¦ORDER BY ?a", "out of place"),
    ("¦@prefix a: <b> . ASK {}", "that is Turtle"),
    ("ASK {}¦\nASK {}", "a `;` is missing"),
    ("¦ # nothing", "the query is empty"),
];

#[test]
fn the_caret_is_at_the_fault() {
    for (marked, words) in FAULTS {
        let before = marked.split('¦').next().unwrap();
        let place =
            (before.split('\n').count(), before.rsplit('\n').next().unwrap().chars().count() + 1);
        let error = algebra(&marked.replace('¦', "")).unwrap_err();
        assert!(error.message().contains(words), "{marked}: {error}");
        assert_eq!((error.line(), error.column()), place, "{marked}: {error}");
        assert!(!error.is_unsupported());
    }
}

#[test]
fn updates_and_service_are_refused_as_such() {
    for (query, column) in
        [("PREFIX a: <b:> insert data {}", 16), ("ASK { SERVICE SILENT :s {} }", 7)]
    {
        let error = algebra(query).unwrap_err();
        assert!(error.is_unsupported());
        assert_eq!(error.column(), column);
    }
    assert!(!algebra("ASK { SERVICE :s { ?s } }").unwrap_err().is_unsupported());
}

#[test]
fn carets_line_up_after_tabs_wide_characters_and_escapes() {
    let query = "ASK {\r\n\t?s :p '日本\u{1b}' OPTINAL {} }";
    assert_eq!(
        algebra(query).unwrap_err().render(query, Some("q.rq"), 9),
        "q.rq:10:14: `OPTINAL` is not a keyword: did you mean OPTIONAL?\n  \
         10 |     ?s :p '日本\\u001B' OPTINAL {} }\n     |                        ^^^^^^^"
    );
}

#[test]
fn a_long_line_is_cut_around_the_fault() {
    let query = format!("ASK {{ {0} oops {0} }}", "?s ?p ?o . ".repeat(100));
    let shown = algebra(&query).unwrap_err().render(&query, None, 1);
    let lines: Vec<_> = shown.lines().collect();
    assert!(lines[1].len() < 120);
    assert_eq!(lines[1].find("oops"), lines[2].find("^^^^"));
}
