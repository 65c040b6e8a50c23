//! Random expressions over all functions and casts, against spareval.

use fastrand::Rng;
use oxrdf::vocab::xsd;
use oxrdf::{Dataset, Literal, Term};
use spareval::QueryEvaluator;

use super::graphs::{chance, pick};
use super::{MOST_FAULTS, QUERIES_PER_GRAPH, seeds, world};
use crate::answer::Table;
use crate::engine;

/// A capital letter after `#` stands for an expression of that sort. The first list of each sort
/// holds its constants and the second its forms.
const SORTS: [(char, &[&str], &[&str]); 5] = [
    (
        'N',
        &[
            "0",
            "1",
            "2",
            "7",
            "2.5",
            "0.25",
            "1.5e0",
            "4e0",
            "'0.5'^^xsd:float",
            "'INF'^^xsd:double",
        ],
        &[
            "(#N + #N)",
            "(#N - #N)",
            "(#I * #I)",
            "(#N * 2e0)",
            "(#N / 2e0)",
            "(-(#N))",
            "ABS(#N)",
            "CEIL(#N)",
            "FLOOR(#N)",
            "ROUND(ABS(#N))",
            "#I",
            "SECONDS(#D)",
            "xsd:double(#N)",
            "xsd:float(#N)",
            "xsd:decimal(#I)",
            "IF(#B, #N, #N)",
            "COALESCE(#N, #N)",
        ],
    ),
    (
        'I',
        &["1", "2", "3", "10"],
        &[
            "STRLEN(#S)",
            "YEAR(#D)",
            "MONTH(#D)",
            "DAY(#D)",
            "HOURS(#D)",
            "MINUTES(#D)",
            "xsd:integer(#N)",
            "xsd:integer(#B)",
            "xsd:integer(#S)",
            "(#I - #I)",
        ],
    ),
    (
        'S',
        &[
            "''",
            "'a'",
            "'abc'",
            "'Bé c'",
            "'12'",
            "'abc'@en",
            "'b'@en",
            "'bc'@fr-be",
            "'😀a'",
            "'true'",
        ],
        &[
            "STR(#S)",
            "STR(#I)",
            "STR(:n0)",
            "LANG(#S)",
            "UCASE(#S)",
            "LCASE(#S)",
            "CONCAT(#S, #S)",
            "SUBSTR(#S, 2)",
            "SUBSTR(#S, 1, 2)",
            "STRBEFORE(#S, #S)",
            "STRAFTER(#S, #S)",
            "ENCODE_FOR_URI(#S)",
            "REPLACE(#S, '[ab]', 'x')",
            "REPLACE(#S, '(B)(.)', '$2$1', 'i')",
            "MD5(#S)",
            "SHA1(#S)",
            "SHA256(#S)",
            "SHA384(#S)",
            "SHA512(#S)",
            "TZ(#D)",
            "STR(TIMEZONE(#D))",
            "STRLANG(#S, 'de')",
            "STRDT(#S, xsd:string)",
            "xsd:string(#B)",
            "STR(DATATYPE(#N))",
            "STR(DATATYPE(#S))",
            "xsd:string(#D)",
        ],
    ),
    (
        'D',
        &[
            "'2020-02-29T23:59:30.5Z'^^xsd:dateTime",
            "'2020-03-01T01:29:30.5+01:30'^^xsd:dateTime",
            "'1969-12-31T00:00:00-08:00'^^xsd:dateTime",
            "'-0044-03-15T12:00:00'^^xsd:dateTime",
        ],
        &["xsd:dateTime(STR(#D))", "IF(#B, #D, #D)"],
    ),
    (
        'B',
        &["true", "false", "?unbound"],
        &[
            "(#N = #N)",
            "(#N < #N)",
            "(#N >= #N)",
            "(#S = #S)",
            "(STR(#S) < STR(#S))",
            "(#D = #D)",
            "(#D < #D)",
            "(#B = #B)",
            "(#S != #N)",
            "(#B || #B)",
            "(#B && #B)",
            "(!(#B))",
            "(!(#N))",
            "(#N IN (#N, #N))",
            "sameTerm(#S, #S)",
            "CONTAINS(#S, #S)",
            "STRSTARTS(#S, #S)",
            "STRENDS(#S, #S)",
            "REGEX(#S, '^a.c$')",
            "REGEX(#S, LANG(#S))",
            "isNumeric(#N)",
            "LANGMATCHES(LANG(#S), 'FR')",
            "LANGMATCHES(LANG(#S), '*')",
            "xsd:boolean(#N)",
            "xsd:boolean(#S)",
            "isLiteral(#S)",
        ],
    ),
];

/// Half of the constants become variables, so that the engine cannot fold them away.
fn expression(random: &mut Rng, sort: char, depth: u32, inputs: &mut Vec<&str>) -> String {
    let (_, constants, forms) = SORTS.iter().find(|(name, ..)| *name == sort).unwrap();
    if depth == 0 || chance(random, 15) {
        let constant = *pick(random, constants);
        if constant.starts_with('?') || random.bool() {
            return constant.into();
        }
        inputs.push(constant);
        return format!("?i{}", inputs.len() - 1);
    }
    let mut parts = pick(random, forms).split('#');
    let mut text = parts.next().unwrap().to_owned();
    for part in parts {
        text += &expression(random, part.chars().next().unwrap(), depth - 1, inputs);
        text += &part[1..];
    }
    text
}

/// The two write a double in different ways.
fn by_value(term: Term) -> Term {
    match term {
        Term::Literal(n) if [xsd::FLOAT, xsd::DOUBLE].contains(&n.datatype()) => {
            let value: f64 = n.value().parse().unwrap();
            Literal::new_typed_literal(value.to_string(), n.datatype()).into()
        }
        _ => term,
    }
}

#[test]
fn values_are_sparevals() {
    let (store, oracle) = (engine::trig(""), QueryEvaluator::new().without_optimizations());
    let (mut count, mut errors, mut faults) = (0, 0, Vec::new());
    for seed in seeds(1500) {
        let random = &mut Rng::with_seed(seed);
        for _ in 0..QUERIES_PER_GRAPH {
            let (sort, depth, mut inputs) = (pick(random, &SORTS).0, random.u32(1..4), Vec::new());
            let expression = expression(random, sort, depth, &mut inputs);
            let names: String = (0..inputs.len()).map(|n| format!("?i{n} ")).collect();
            let text = format!(
                "PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>\n\
                 SELECT ({expression} AS ?value) {{ VALUES ({names}?x) {{ ({} 0) }} }}",
                inputs.join(" ")
            );
            let parsed = world::parse(&text).expect(&text);
            let expected =
                Table::of_spareval(&oracle, &parsed, &Dataset::new()).map_terms(by_value);
            let answer = engine::run(engine::query(&store, &text).threads(1)).expect(&text);
            if let Err(fault) = answer.map_terms(by_value).check(&expected, None) {
                faults.push(format!("LBR_SEED={seed}\n{text}\n{fault}"));
            }
            count += 1;
            errors += usize::from(expected.rows[0][0].is_none());
        }
    }
    faults.sort_by_key(String::len);
    let smallest = &faults[..faults.len().min(MOST_FAULTS)];
    assert!(faults.is_empty(), "{} faults, such as\n{}", faults.len(), smallest.join("\n"));
    assert!(errors < count / 3, "{errors} of {count} are errors");
}
