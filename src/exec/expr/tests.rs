//! Expected values come from SPARQL 1.1 and XPath's Functions and Operators.

use spargebra::algebra::{AggregateFunction, GraphPattern};
use spargebra::{Query, SparqlParser};

use super::decimal::Decimal;
use super::*;
use crate::store::key;

/// The values of `?a` and `?b`.
struct Row(Vec<Vec<u8>>);

impl Inputs for Row {
    fn key(&self, input: usize) -> Option<&[u8]> {
        self.0.get(input).map(Vec::as_slice)
    }

    fn solution(&self) -> u64 {
        self.0.len() as u64
    }
}

fn compiled(text: &str) -> Expression {
    let query = format!("PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> ASK {{ FILTER({text}) }}");
    let Query::Ask { mut pattern, .. } = SparqlParser::new().parse_query(&query).expect(text)
    else {
        unreachable!()
    };
    if let GraphPattern::Project { inner, .. } = pattern {
        pattern = *inner;
    }
    let GraphPattern::Filter { expr, .. } = pattern else { unreachable!() };
    let input = |variable: &Variable| ["a", "b"].iter().position(|name| *name == variable.as_str());
    Expression::compile(&expr, &input, &Constants::new(Some("http://e/dir/file")))
}

fn eval(text: &str, inputs: &[&str]) -> Option<Vec<u8>> {
    let row = Row(inputs.iter().map(|input| key_of(input)).collect());
    let mut out = Vec::new();
    compiled(text).eval_key(&row, &mut out).then_some(out)
}

fn key_of(constant: &str) -> Vec<u8> {
    eval(constant, &[]).expect(constant)
}

fn show(key: Option<Vec<u8>>) -> String {
    let Some(key) = key else { return "error".into() };
    let term = key::decode(&key).unwrap().to_string();
    let Some((text, datatype)) = term.split_once("^^<http://www.w3.org/2001/XMLSchema#") else {
        return term;
    };
    format!("{} {}", text.trim_matches('"'), datatype.trim_end_matches('>'))
}

/// Each line is `expression => result`, where `true` and `false` stand for booleans.
fn check(cases: &str) {
    let mut wrong = Vec::new();
    for line in cases.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let (text, expected) = line.split_once(" => ").expect(line);
        let got = show(eval(text, &[]));
        if got.trim_end_matches(" boolean") != expected {
            wrong.push(format!("{line}, not {got}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn arithmetic_promotes_and_never_wraps() {
    check(
        r#"
        1 + 2 * 3 => 7 integer
        1 / 4 => 0.25 decimal
        (1 / 3) * 1.5 => 0.499999999999999999 decimal
        0 * 1.5 => 0 decimal
        -7.5 / 0.25 => -30 decimal
        100000000000000000000.0 / 30000000000000000000.0 => 3.333333333333333333 decimal
        1 / 0 => error
        1e0 / 0 => INF double
        0e0 / 0 => NaN double
        0.1 + 0.2 => 0.3 decimal
        "0.1"^^xsd:float + 1 => 1.1 float
        1e6 * -10 => -1.0E7 double
        "1"^^xsd:byte + "1"^^xsd:short => 2 integer
        "128"^^xsd:byte + 1 => error
        9223372036854775807 + 1 => 9223372036854775808 integer
        170141183460469231731687303715884105727 + 1 => error
        0.12345678901234567890123 + 1 => 1.123456789012345678 decimal
        "1" + 1 => error
        ROUND(-2.5) => -2 decimal
        ROUND(2.5e0) => 3 double
        ROUND(0.49999999999999994e0) => 0 double
        CEIL(-1.5) => -1 decimal
        FLOOR(-1.5) => -2 decimal
        ABS("-3"^^xsd:int) => 3 integer
        "#,
    );
}

#[test]
fn comparisons_go_by_value() {
    check(
        r#"
        007 = 7.0 => true
        sameTerm(007, 7) => false
        0.1 = 0.1e0 => true
        0.123456789012 = 0.123456789012e0 => true
        "NaN"^^xsd:double = "NaN"^^xsd:double => false
        "NaN"^^xsd:double < 1 => false
        "inf"^^xsd:double > 1 => error
        100000000000000000000000 > 0.5 => true
        -1.5 > "-100000000000000000000000"^^xsd:integer => true
        1000000000000000000000000000000000000000001 > 1000000000000000000000000000000000000000000 => true
        1000000000000000000000000000000000000000001 > 5 => true
        0 < 0.00000000000000000000001 => true
        "a" = 1 => false
        "a" < 1 => error
        "a" < "b" => true
        "a"@en < "b"@fr => error
        "a"@en = "a" => false
        "a"^^<x:t> = "b"^^<x:t> => error
        "a"^^<x:t> = "a"^^<x:t> => true
        "a"^^<x:t> = <x:t> => false
        "x"^^xsd:integer = 1 + 1 => error
        <x:a> < <x:b> => error
        "1"^^xsd:boolean > false => true
        "2020-01-01T01:00:00+01:00"^^xsd:dateTime = "2020-01-01T00:00:00"^^xsd:dateTime => true
        "2020-01-01"^^xsd:date < "2020-01-01Z"^^xsd:date => error
        "2020-01-01"^^xsd:date < "2020-01-02Z"^^xsd:date => true
        "PT24H"^^xsd:dayTimeDuration = "P1D"^^xsd:duration => true
        "#,
    );
}

#[test]
fn errors_follow_the_three_valued_logic() {
    check(
        r#"
        ?a || false || true => true
        ?a || false => error
        ?a && true && false => false
        !?a => error
        BOUND(?a) || BOUND(?elsewhere) => false
        !"x"^^xsd:integer => true
        !"x"@en => false
        !<x:a> => error
        2 IN (1 / 0, 2.0) => true
        2 IN (1 / 0, 3) => error
        ?a NOT IN () => true
        IF(1, "007"^^xsd:int, 1 / 0) => 007 int
        IF(?a, 1, 2) => error
        COALESCE(?a, 1 / 0, 01) => 01 integer
        "#,
    );
}

#[test]
fn functions_keep_terms_as_written() {
    check(
        r#"
        STR(007) => "007"
        DATATYPE("1"^^xsd:int) => <http://www.w3.org/2001/XMLSchema#int>
        isNumeric("-1"^^xsd:unsignedInt) => false
        STRLEN("né😀") => 3 integer
        SUBSTR("né😀x"@fr, 2, 2) => "é😀"@fr
        SUBSTR("12345", 0, 3) => "12"
        SUBSTR("12345", 1.5, 2.6) => "234"
        SUBSTR("12345", 9) => ""
        SUBSTR("12345", 3, -1) => ""
        UCASE("straße"@de) => "STRASSE"@de
        STRBEFORE("abc"@en, "") => ""@en
        STRAFTER("abc"@en, "z") => ""
        STRAFTER(LCASE("ABC"), "a") => "bc"
        CONTAINS("abc", "b"@en) => error
        CONCAT("a"@en, "b"@en) => "ab"@en
        CONCAT("a"@en, "b", "c"@en) => "abc"
        CONCAT() => ""
        ENCODE_FOR_URI("é ~") => "%C3%A9%20~"
        LANGMATCHES("en-GB", "EN") => true
        LANGMATCHES("eng", "en") => false
        STRLANG("a", "EN-gb") => "a"@en-gb
        STRLANG("a", "e n") => error
        STRLANG("a", "") => error
        STRDT("a", xsd:string) => "a"
        IRI("../x") => <http://e/x>
        IRI("http://e/100%") => <http://e/100%>
        IRI("http://e/a> <b") => error
        MD5("abc") => "900150983cd24fb0d6963f7d28e17f72"
        YEAR("1999-12-31T24:00:00"^^xsd:dateTime) => 2000 integer
        MONTH("1999-12-31-05:00"^^xsd:date) => 12 integer
        HOURS("1999-12-31"^^xsd:date) => error
        SECONDS("1999-12-31T01:02:03.50Z"^^xsd:dateTime) => 3.5 decimal
        TZ("1999-12-31T01:02:03-05:00"^^xsd:dateTime) => "-05:00"
        TIMEZONE("1999-12-31T01:02:03-05:00"^^xsd:dateTime) => -PT5H dayTimeDuration
        BNODE("a") = BNODE("a") && BNODE("a") != BNODE("b") && BNODE() != BNODE() => true
        NOW() = NOW() && UUID() != UUID() => true
        "#,
    );
}

#[test]
fn casts() {
    check(
        r#"
        xsd:integer(" 07 ") => 7 integer
        xsd:integer("1.5") => error
        xsd:integer(-1.9e0) => -1 integer
        xsd:integer("NaN"^^xsd:double) => error
        xsd:byte(127.5) => 127 byte
        xsd:byte(128) => error
        xsd:decimal(0.1e0) => 0.1 decimal
        xsd:decimal(1e30) => error
        xsd:boolean("2") => error
        xsd:boolean(2) => true
        xsd:string(007) => "7"
        xsd:string(<x:a>) => "x:a"
        xsd:date("2020-02-29T10:00:00Z"^^xsd:dateTime) => 2020-02-29Z date
        xsd:dateTime("2020-02-29"^^xsd:date) => 2020-02-29T00:00:00 dateTime
        xsd:dateTime("2021-02-29T00:00:00") => error
        xsd:dateTime(1) => error
        "#,
    );
}

#[test]
fn regular_expressions_are_xpaths() {
    check(
        r#"
        REGEX("a\rc", "a.c") => false
        REGEX("a\rc", "a.c", "s") => true
        REGEX("a#c", "a # c", "x") => true
        REGEX("a c", "a[ ]c", "x") => true
        REGEX("e", "[a-z-[aeiou]]") => false
        REGEX("b", "[a-z-[aeiou]]") => true
        REGEX("1", "[^a-z-[0-9]]") => false
        REGEX("&", "[a&&b]") => true
        REGEX("é1", "^\\i\\c$") => true
        REGEX("é", "\\P{IsBasicLatin}") => true
        REGEX("a", "a", "z") => error
        REGEX("a", "((a{1000}){1000}){1000}") => error
        REPLACE("abc"@en, "(b)", "[$1x$12$0\\$]") => "a[bxb2b$]c"@en
        REPLACE("abc", "b", "$") => error
        REPLACE("a.c", ".", "$", "q") => "a$c"
        REPLACE("abc", "x*", "-") => error
        "#,
    );
    assert_eq!(show(eval("REGEX(?a, ?b)", &["'abc'", "'^a.c'"])), "true boolean");
    assert_eq!(show(eval("REGEX(?a, ?b)", &["'abc'", "'('"])), "error");
    let [warning] = &compiled("REGEX(?a, '(')").bad_patterns().to_vec()[..] else { panic!() };
    assert!(warning.contains("unclosed group"), "{warning}");
}

#[test]
fn inputs_take_the_same_paths_as_constants() {
    let list = "?a IN (<x:1>, <x:2>, <x:3>, <x:4>, <x:5>, <x:6>, <x:7>, 'eight')";
    for (input, expected) in
        [("<x:7>", "true boolean"), ("'x:7'", "false boolean"), ("'a'^^<x:t>", "error")]
    {
        assert_eq!(show(eval(list, &[input])), expected);
    }
    assert_eq!(show(eval("?a - ?b - 1", &["10", "2.5"])), "6.5 decimal");
    assert_eq!(show(eval("CONTAINS(?a, 'b')", &["'abc'@en"])), "true boolean");
    assert_eq!(compiled("<x:f>(<x:g>(?a), <x:f>())").unknown_functions().len(), 2);
}

#[test]
fn a_string_cannot_grow_without_bound() {
    let long = format!("'{}'", "a".repeat(1 << 15));
    assert_eq!(show(eval("STRLEN(REPLACE(?a, 'a', ?a))", &[&long])), "error");
}

#[test]
fn division_is_exact_to_its_last_place() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..2000 {
        let (a, b) = (random.i128(-1 << 40..1 << 40), random.i128(1..1 << 40));
        // Scaling both forces the path for operands whose product with 10¹⁸ overflows.
        assert_eq!(Decimal::ratio(a << 86, b << 86), Decimal::ratio(a, b));
    }
}

#[test]
fn sort_keys_are_in_one_total_order() {
    let ascending: &[&[&str]] = &[
        &["BNODE()"],
        &["<x:a>"],
        &["'a'"],
        &["'a'@en"],
        &["'ab'"],
        &["'-INF'^^xsd:double"],
        &[&format!("'-1{}'^^xsd:integer", "0".repeat(400))],
        &["0", "'-0'^^xsd:double", "0.0"],
        &["0.1", "0.1e0"],
        &["0.100000000000000001"],
        &["0.1000000000000000010001"],
        &["'0.1'^^xsd:float"],
        &["1", "01", "1.0", "1e0", "'1'^^xsd:byte"],
        &["9007199254740992", "9007199254740992e0"],
        &["9007199254740993", "9007199254740993.0"],
        &["1e42", "1000000000000000000000000000000000000000000"],
        &["1000000000000000000000000000000000000000001"],
        &["'INF'^^xsd:float", "'INF'^^xsd:double"],
        &["'NaN'^^xsd:double"],
        &["false", "'0'^^xsd:boolean"],
        &["true"],
        &["'2020-01-01T05:00:00+06:00'^^xsd:dateTime"],
        &["'2020-01-01T00:00:00'^^xsd:dateTime"],
        &["'x'^^xsd:integer"],
    ];
    let ranked: Vec<_> = (ascending.iter().enumerate())
        .flat_map(|(rank, ties)| ties.iter().map(move |t| (rank, t, SortKey::of(&key_of(t)))))
        .collect();
    for (rank, text, key) in &ranked {
        for (other_rank, other_text, other_key) in &ranked {
            assert_eq!(key.cmp(other_key), rank.cmp(other_rank), "{text} and {other_text}");
        }
    }
    assert_eq!(size_of::<SortKey>(), 32);
}

#[test]
fn aggregates() {
    use AggregateFunction::{Avg, GroupConcat, Max, Min, Sample, Sum};
    let run = |function: AggregateFunction, values: &[(&str, u64)]| {
        let mut accumulator = Accumulator::new(&function);
        for (value, times) in values {
            accumulator.add(eval(value, &[]).as_deref(), *times);
        }
        let mut out = Vec::new();
        show(accumulator.finish(&mut out).then_some(out))
    };
    let dashes = || GroupConcat { separator: Some("--".into()) };
    assert_eq!(run(Sum, &[("2", 3), ("0.5", 1)]), "6.5 decimal");
    assert_eq!(run(Sum, &[("2", 1), ("?a", 1), ("2", 1)]), "error");
    assert_eq!(run(Avg, &[("1", 3), ("2", 1)]), "1.25 decimal");
    assert_eq!(run(Avg, &[]), "0 integer");
    assert_eq!(run(Min, &[("10", 1), ("007", 1), ("7", 1)]), "007 integer");
    assert_eq!(run(Min, &[("1", 1), ("?a", 1)]), "error");
    assert_eq!(run(Max, &[("?a", 1), ("'9'^^xsd:int", 1), ("1", 1)]), "9 int");
    assert_eq!(run(Max, &[]), "error");
    assert_eq!(run(Sample, &[("?a", 1), ("01", 1)]), "01 integer");
    assert_eq!(run(dashes(), &[("''", 1), ("'a'@en", 2), ("<x:b>", 1)]), r#""--a--a--x:b""#);
    assert_eq!(run(dashes(), &[]), r#""""#);

    let mut endless = Accumulator::new(&dashes());
    endless.add(Some(&key_of("'a'")), u64::MAX);
    assert!(endless.heap_bytes() >= 1 << 30);
}
