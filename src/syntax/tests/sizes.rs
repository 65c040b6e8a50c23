//! Large queries parse within the stack that they ask for, and larger ones are refused.

use super::algebra;
use crate::syntax::limits::{MAX_NESTING, MAX_OPERATORS, MAX_PATTERNS};
use crate::syntax::stack_needed;

fn parse_on_own_stack(query: &str) -> Result<(), String> {
    stacker::grow(stack_needed(query), || algebra(query).map(drop).map_err(|e| e.to_string()))
}

/// Each shape as its start, one level's opening, the middle, one level's closing, and its end.
const NESTED: &[[&str; 5]] = &[
    ["ASK { FILTER(", "REPLACE(", "?a", ", 'a', 'b')", ") }"],
    ["ASK { FILTER(", "REGEX(", "?a", ", 'a')", ") }"],
    ["ASK { FILTER(", "SUBSTR(", "?a", ", 1)", ") }"],
    ["ASK { FILTER(", "!(", "?a", ")", ") }"],
    ["ASK { FILTER(", "STR(", "?a", ")", ") }"],
    ["ASK { FILTER(", "1 IN (", "?a", ")", ") }"],
    ["ASK { FILTER ", ":f(", "?a", ")", " }"],
    ["ASK ", "{", "", "}", ""],
    ["ASK {", "?s :p ?o OPTIONAL {", "", "}", "}"],
    ["ASK {", "FILTER :f(!EXISTS {", "", "})", "}"],
    ["ASK {", "SELECT (GROUP_CONCAT(EXISTS {", "", "}) AS ?a) {}", "}"],
    ["ASK {", "SELECT ?a {} GROUP BY ?a :f(EXISTS {", "", "})", "}"],
    ["ASK {", "SELECT * {", "", "}", "}"],
    ["ASK { ?s :p ", "[ :p ", "1", "]", "}"],
    ["ASK { ?s :p ", "(", "1", ")", "}"],
    ["ASK { ?s ", "^(", ":p", ")*", " ?o }"],
];

#[test]
fn nesting_costs_linear_time_up_to_the_limit() {
    for [start, open, middle, close, end] in NESTED {
        let query = |n: usize, middle: &str| {
            [start, &*open.repeat(n), middle, &close.repeat(n), end].concat()
        };
        let levels = (MAX_NESTING - 2) / open.matches(['(', '{', '[']).count();
        assert_eq!(parse_on_own_stack(&query(levels, middle)), Ok(()), "{open}");
        assert!(parse_on_own_stack(&query(levels, "oops")).unwrap_err().contains("`oops`"));
        assert!(parse_on_own_stack(&query(5_000, middle)).unwrap_err().contains("500 levels"));
    }
}

#[test]
fn flat_chains_parse_up_to_the_limit() {
    for (start, link, end, limit) in [
        ("ASK { FILTER(?a", " || ?a", ") }", MAX_OPERATORS),
        ("SELECT (SUM(?a) ", "-1", " AS ?b) {}", MAX_OPERATORS),
        ("ASK { ?s :p", "|:p", " ?o }", MAX_OPERATORS),
        ("ASK { ?s :p", "/:p", " ?o }", MAX_PATTERNS),
        ("ASK { ?s :p* ?o", ", ?o", "}", MAX_PATTERNS),
        ("ASK {", " OPTIONAL {}", "}", MAX_PATTERNS),
        ("ASK { {}", " UNION {}", "}", MAX_PATTERNS),
        ("ASK {", " FILTER(?a)", "}", MAX_PATTERNS),
    ] {
        let query = |n: usize| [start, &link.repeat(n), end].concat();
        assert_eq!(parse_on_own_stack(&query(limit - 5)), Ok(()), "{link}");
        assert!(parse_on_own_stack(&query(limit + 1)).unwrap_err().contains("limit"), "{link}");
    }
}

#[test]
fn long_lists_have_no_limit() {
    let rows: String = (0..100_000).map(|n| format!("(:n{n} {n}) ")).collect();
    let values = format!("SELECT * {{ VALUES (?a ?b) {{ {rows} }} }}");
    assert!(stack_needed(&values) < 1 << 20);
    assert_eq!(parse_on_own_stack(&values), Ok(()));
    let list = format!("ASK {{ FILTER(?a IN ({}1)) }}", "1, ".repeat(30_000));
    assert_eq!(parse_on_own_stack(&list), Ok(()));
}
