//! The fast path, the statement splitter and the IRI check against the full parsers.

use fastrand::Rng;

use super::agreement::{fast_path_agrees, read, statements_agree};
use super::iri::{self, Verdict};
use super::{InputFormat, Options, decode_text};

fn pick<'a>(random: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[random.usize(..choices.len())]
}

/// Mostly the first of `choices`.
fn usually<'a>(random: &mut Rng, choices: &[&'a str]) -> &'a str {
    if random.u8(..8) > 0 { choices[0] } else { pick(random, choices) }
}

fn random_iri(random: &mut Rng) -> String {
    let starts =
        ["http://example.org/", "urn:", "a+b://", "http://u@h:80", "http://[::1]/", "1:", ""];
    let parts = [
        "abcdefghij",
        "/",
        "#",
        "?",
        "%41",
        "%4",
        "%",
        ":",
        "@",
        "é",
        "\u{e000}",
        "[",
        "!$&'()*+,;=~",
        " ",
        "\\u0041",
        "\\u0020",
        "{",
        "|",
        "^",
        "`",
        "\"",
        "<",
        "\u{7f}",
        "\t",
        "..",
        "//",
    ];
    let mut iri = usually(random, &starts).to_owned();
    iri.extend((0..random.usize(..4)).map(|_| usually(random, &parts)));
    iri
}

fn random_node(random: &mut Rng) -> String {
    match random.u8(..4) {
        0 => format!(
            "_:{}",
            usually(random, &["b1", "1", "a.b", "a.", "-a", "a-", "é", "a:b", "", "_"])
        ),
        _ => format!("<{}>", random_iri(random)),
    }
}

fn random_literal(random: &mut Rng) -> String {
    let parts = [
        "some longer text ",
        "é🌳",
        "\\n",
        "\\\"",
        "\\\\",
        "\\'",
        "\\t\\b\\f\\r",
        "\\u00e9",
        "\\U0001F333",
        "\\uD83C\\uDF33",
        "\\uD83C",
        "\\u+0e9",
        "\\u00",
        "\\x",
        "\\",
        "\"",
        "\t\0",
        "\n",
        "\r",
        "#",
    ];
    let text: String = (0..random.usize(..4)).map(|_| usually(random, &parts)).collect();
    let tags = ["en", "EN-us", "", "en-", "en--ltr", "1a", "abcdefghi", "de-1996", "en_US", "x"];
    let xsd = "http://www.w3.org/2001/XMLSchema#string";
    let lang_string = "http://www.w3.org/1999/02/22-rdf-syntax-ns#langString";
    match random.u8(..6) {
        0 | 1 => format!("\"{text}\"@{}", pick(random, &tags)),
        2 => format!("\"{text}\"^^<{}>", random_iri(random)),
        3 => format!("\"{text}\"^^<{}>", pick(random, &[xsd, lang_string])),
        _ => format!("\"{text}\""),
    }
}

fn random_line(random: &mut Rng) -> String {
    let object = if random.bool() { random_node(random) } else { random_literal(random) };
    let mut terms = vec![random_node(random), format!("<{}>", random_iri(random)), object];
    terms.extend((random.u8(..4) == 0).then(|| random_node(random)));
    let mut line = String::new();
    for term in terms {
        line += &term;
        line += usually(random, &[" ", "", "\t", "  ", "\u{a0}"]);
    }
    line += usually(random, &[".", "", ". ", "..", ". # note", ".5", ". <a:b>"]);
    line += usually(random, &["\n", "\r\n", "\r"]);
    if random.u8(..10) == 0 {
        line.remove(line.floor_char_boundary(random.usize(..line.len())));
    }
    line
}

#[test]
fn the_fast_path_agrees_with_the_full_parser() {
    let (mut taken, lines) = (0, 40_000);
    for seed in 0..lines / 100 {
        let random = &mut Rng::with_seed(seed);
        let text: String = (0..100).map(|_| random_line(random)).collect();
        let format = if random.bool() { InputFormat::NQuads } else { InputFormat::NTriples };
        taken += fast_path_agrees(&text, format, random.bool()) as u64;
    }
    assert!((lines / 5..lines * 4 / 5).contains(&taken), "it took {taken} of {lines} lines");
}

#[test]
fn an_iri_is_valid_just_when_rfc_3987_says_so() {
    let random = &mut Rng::with_seed(1);
    for _ in 0..50_000 {
        let mut text = random_iri(random);
        text.insert(text.floor_char_boundary(random.usize(..=text.len())), random.u8(..).into());
        let (verdict, valid) = (iri::classify(&text), oxiri::Iri::parse(text.as_str()).is_ok());
        assert_eq!(verdict == Verdict::Valid, valid, "{text:?}");
        let forbidden = text.chars().any(|c| c <= ' ' || "<>\"{}|^`\\".contains(c));
        assert_eq!(matches!(verdict, Verdict::Forbidden(_)), forbidden, "{text:?}");
    }
}

fn random_trig(random: &mut Rng, blocks: usize) -> String {
    let nodes = [
        ":a",
        "p:b.c",
        "p:d\\.",
        "p:e\\#\\'.f",
        "<rel>",
        "<#x.y>",
        "<http://e/a/../b>",
        "<e:s>",
        "_:x",
        "_:a.b",
        "_:c0ffee00c0ffee00c0ffee00c0ffee00",
        "[]",
        "[ :p _:x ]",
        "( 1 .5 [] )",
        "base:prefix",
    ];
    let values = [
        "1",
        "1.5",
        "1.e3",
        "true",
        "\"a. #b\"",
        "'c\\'. }'",
        "\"\"",
        "\"\"\"d\".\n\"\" . \"\"\"",
        "'''\r\n@prefix p: <no> .\n'''",
        "\"e\"@en",
        "\"f\"^^p:t",
        "<e:o>",
    ];
    let mut text = String::from("@prefix : <e:> . PREFIX p: <p/> prefix base: <b:>\n");
    for _ in 0..blocks {
        let triples = |random: &mut Rng| {
            let mut triples =
                format!("{} {} ", pick(random, &nodes), pick(random, &["a", "<e:p>", ":p"]));
            for more in (0..random.usize(1..4)).rev() {
                let choices = if random.bool() { &nodes[..] } else { &values };
                triples += pick(random, choices);
                triples +=
                    if more > 0 { pick(random, &[", ", " ;\n :q ", " # it's. {\n, "]) } else { "" };
            }
            triples
        };
        let dot = pick(random, &[" .\n", ".\r\n", ". ", ".# \"\n"]);
        text += &match random.u8(..12) {
            0 => format!("@prefix p: <v{}/>{dot}", random.u8(..)),
            1 => format!("{} <http://b{}/>\n", pick(random, &["BASE", "base"]), random.u8(..)),
            2 | 3 => {
                let name = pick(random, &["", ":g", "GRAPH <g>", "_:x", "[]", "graph []"]);
                let inside: Vec<_> =
                    (0..random.usize(1..=1 + blocks / 50)).map(|_| triples(random)).collect();
                format!("{name} {{ {}{} }}", inside.join(dot), pick(random, &["", dot]))
            }
            _ => triples(random) + dot,
        };
    }
    text
}

#[test]
fn trig_read_by_statements_agrees_with_trig_read_whole() {
    for seed in 0..400 {
        let text = random_trig(&mut Rng::with_seed(seed), 12);
        assert!(statements_agree(&text), "seed {seed} is not TriG:\n{text}");
    }
}

#[test]
fn prefixes_bases_and_graphs_carry_from_chunk_to_chunk() {
    let text = random_trig(&mut Rng::with_seed(7), 4000);
    assert!(text.len() > 1 << 20);
    assert!(statements_agree(&text));
}

#[test]
fn damaged_trig_never_panics_and_skipping_loses_nothing_of_sound_trig() {
    let skipping = Options { skip_bad_lines: true, base: Some("e:/".into()), ..Options::default() };
    for seed in 0..600 {
        let random = &mut Rng::with_seed(seed);
        let mut text = random_trig(random, 6).into_bytes();
        let at = random.usize(..text.len());
        match random.u8(..3) {
            0 => text.truncate(at),
            1 => _ = text.remove(at),
            _ => text.insert(at, b"\"'<>{}[.\\#\n\xE9"[random.usize(..12)]),
        }
        let is_sound = str::from_utf8(&text).is_ok_and(statements_agree);
        let skipped = read(&text, &skipping).map(|(_, summary)| summary.skipped_lines);
        assert!(!is_sound || skipped.is_ok_and(|skipped| skipped == 0), "seed {seed}");
    }
}

#[test]
fn query_text_is_decoded_or_refused_at_its_place() {
    let utf16: Vec<u8> = "\u{feff}é\r\n🌳\r".encode_utf16().flat_map(u16::to_be_bytes).collect();
    assert_eq!(decode_text("q.rq", &utf16).unwrap(), "é\n🌳\n");
    assert_eq!(decode_text("q.rq", b"\xEF\xBB\xBFASK {}").unwrap(), "ASK {}");
    let error = decode_text("q.rq", b"ASK\r\n{ 'cr\xE8me' }").unwrap_err().to_string();
    assert!(error.starts_with("q.rq:2:6: this is not UTF-8"), "{error}");
}
