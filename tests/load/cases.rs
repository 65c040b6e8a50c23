//! Files as people really have them. Each folder under `files` states its outcome in `expect.txt`.

use lbr::Loader;

use crate::{assert_has, in_project, load, quads, refusal};

fn case(name: &str) -> Loader {
    Loader::new().file(in_project("tests/load/files").join(name))
}

fn numbered(numbers: impl IntoIterator<Item = u8>) -> Vec<String> {
    let line = |n| format!("<http://example.org/s{n}> <http://example.org/p> \"v{n}\"");
    numbers.into_iter().map(line).collect()
}

fn objects(quads: &[String]) -> Vec<&str> {
    quads.iter().map(|quad| quad.splitn(3, ' ').last().unwrap()).collect()
}

#[test]
fn bom() {
    assert_eq!(quads(case("bom")), numbered(0..3));
}

#[test]
fn broken_line() {
    assert_has(&refusal(case("broken-line")), "data.nt:2:24: an IRI cannot hold a space");
    let (quads, report) = load(case("broken-line").skip_bad_lines(true));
    assert_eq!((quads, report.skipped_lines), (numbered(1..4), 2));
    let [warning] = &report.warnings[..] else { panic!("{report:?}") };
    for part in ["skipped 2 broken lines", "data.nt:2: ", "data.nt:4: the IRI <> is relative"] {
        assert_has(warning, part);
    }
}

#[test]
fn gzip_multi_member() {
    assert_eq!(quads(case("gzip-multi-member")), numbered(1..5));
}

#[test]
fn ill_typed_literals() {
    let expected = [
        r#""12.50"^^<http://www.w3.org/2001/XMLSchema#integer>"#,
        r#""123456789012345678901234567890"^^<http://www.w3.org/2001/XMLSchema#integer>"#,
        r#""1901-0-0"^^<http://www.w3.org/2001/XMLSchema#date>"#,
        r#""a\"^^b"@en"#,
    ];
    assert_eq!(objects(&quads(case("ill-typed-literals"))), expected);
}

#[test]
fn invalid_iri() {
    let (quads, report) = load(case("invalid-iri"));
    assert_eq!(quads.len(), 5);
    assert_has(&quads[0], "<http://example.org/50%_off>");
    let [warning] = &report.warnings[..] else { panic!("{report:?}") };
    for part in ["3 triples", "RFC 3987", "data.nt:2:", "data.nt:3:", "data.nt:4:"] {
        assert_has(warning, part);
    }
    assert_has(&refusal(case("invalid-iri").strict(true)), "data.nt:2:");
}

#[test]
fn owl_is_turtle() {
    for strict in [false, true] {
        assert_eq!(quads(case("owl-is-turtle/turtle.owl").strict(strict)).len(), 2);
        assert_eq!(quads(case("owl-is-turtle/xml.owl").strict(strict)).len(), 1);
    }
}

#[test]
fn rdfxml_entities() {
    let quads = quads(case("rdfxml-entities"));
    assert!(quads.iter().all(|quad| quad.starts_with("<http://example.org/item/1> ")));
    let five = "\"5\"^^<http://www.w3.org/2001/XMLSchema#integer>";
    assert_eq!(objects(&quads), [five, "<http://example.org/other>"]);
}

#[test]
fn rdfxml_latin1() {
    assert_eq!(objects(&quads(case("rdfxml-latin1"))), ["\"crème\""]);
}

#[test]
fn relative_iri_no_base() {
    let quads = quads(case("relative-iri-no-base"));
    let folder = quads[0][1..].split("a.ttl").next().unwrap().to_owned();
    assert!(folder.starts_with("file:///") && folder.ends_with("/relative-iri-no-base/"));
    let expected = [
        "<a.ttl#it> <http://example.org/picture> <img/one.png>",
        "<a.ttl> <http://example.org/about> <a.ttl#it>",
        "<b.rdf> <http://example.org/p> \"v\"",
    ];
    assert_eq!(quads.iter().map(|quad| quad.replace(&folder, "")).collect::<Vec<_>>(), expected);
}

#[test]
fn surrogate_pair_escape() {
    assert_eq!(objects(&quads(case("surrogate-pair-escape"))), ["\"\u{1F333}\""]);
    assert_has(&refusal(case("surrogate-pair-escape").strict(true)), "data.nt:1:");
}
