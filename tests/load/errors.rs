//! Broken lines: where they are said to be, and what skipping them leaves.

use crate::{assert_has, load, named, numbered_triples, refusal};

#[test]
fn an_error_gives_the_place_the_line_and_a_caret() {
    let expected = "a.nt:1:13: this string has no closing quote on its line\n  \
                    <e:s> <e:p> \"open .\n              ^";
    assert_eq!(refusal(named("a.nt", "<e:s> <e:p> \"open .\n<e:s> <e:p> \"x\" .\n")), expected);
}

#[test]
fn common_slips_are_named() {
    for (name, text, message) in [
        ("a.nt", r#"<e:s> <e:p> "say "hi"" ."#, "a.nt:1:19: the string ends before this"),
        ("a.nt", "<e:s> <e:p> <e:o> , <e:z> .\n<e:s> <e:p> <e:o> .", "a.nt:1:19: expected the dot"),
        ("a.nt", "<e:s> <e:p> <e:o> . <e:s> <e:p> <e:z> .", "a.nt:1:21: a line holds one triple"),
        ("a.nt", "<e:s> <e:p>", "a.nt:1:12: the line ends in the middle"),
        ("a.ttl", "<e:s> <e:p> 1 ;\n<e:q>\n", "a.ttl:2:6: the file ends in the middle"),
    ] {
        assert_has(&refusal(named(name, text)), message);
    }
}

#[test]
fn an_iri_that_could_not_be_written_back_is_a_broken_line() {
    for bad in
        ["a b", "a\\u0020b", "a\\u003Eb", "a\\U0000000Ab", "a{b", "a|b", "a^b", "a`b", "a\"b"]
    {
        for name in ["a.nq", "a.trig"] {
            for line in
                [format!("<e:{bad}> <e:p> <e:o> ."), format!("<e:s> <e:p> \"v\"^^<e:{bad}> .")]
            {
                let text = format!("<e:s> <e:p> <e:o> .\n{line}\n<e:s> <e:p> <e:z> .\n");
                assert_has(&refusal(named(name, &text)), &format!("{name}:2:"));
                let (quads, report) = load(named(name, &text).skip_bad_lines(true));
                assert_eq!((quads.len(), report.skipped_lines), (2, 1), "{name}: {line}");
            }
        }
    }
    let by_prefix = "@prefix a: <e:\\u0020> .\na:s <e:p> <e:o> .";
    assert_has(&refusal(named("a.ttl", by_prefix)), "a.ttl:2:1: an IRI cannot hold a space");
}

#[test]
fn a_broken_statement_is_skipped_whole_and_its_remains_make_no_triples() {
    for broken in [
        ":a :b :c ;\n  :d nope:e :f :g :h .",
        ":a :b \"open .",
        ":a :b \"two\nlines\" .",
        ":a :b <open .",
        ":a :b [ :c :d .",
        ":a :b :c\n:d :e :f .",
        "<< :a :b :c >> :d :e .",
    ] {
        let text =
            format!("@prefix : <e:> .\n:s :p 'a' .\n:g {{\n{broken}\n:s :p 'b' }} :s :p 'c' .");
        assert_has(&refusal(named("a.trig", &text)), "a.trig:");
        let (quads, report) = load(named("a.trig", &text).skip_bad_lines(true));
        let expected = ["<e:s> <e:p> \"a\"", "<e:s> <e:p> \"b\" <e:g>", "<e:s> <e:p> \"c\""];
        assert_eq!(
            (quads, report.skipped_lines),
            (expected.map(String::from).into(), 1),
            "{broken}"
        );
    }
}

#[test]
fn triples_never_go_to_the_wrong_graph() {
    let text = "nope:g { <e:s> <e:p> <e:o> . <e:s> <e:p> <e:z> . }";
    assert_has(&refusal(named("a.trig", text).skip_bad_lines(true)), "a.trig:1:1: ");
}

#[test]
fn turtle_cut_short_is_refused() {
    for end in [
        ":s :p",
        ":s :p :o",
        ":s :p :o ;",
        ":s :p '''a\n\n",
        ":s :p <a",
        ":g { :s :p :o .",
        "PREFIX a:",
    ] {
        assert_has(&refusal(named("a.trig", format!("@prefix : <e:> .\n{end}"))), "a.trig:2:");
    }
}

#[test]
fn the_first_error_of_a_large_input_is_the_one_reported() {
    let good = numbered_triples(15_000);
    let text = format!("{good}<e:s> <e:p> bad .\n{good}worse .\n{good}");
    for name in ["a.nt", "a.ttl"] {
        let loader = || named(name, &text).reader("b.nt", "worst".as_bytes()).threads(4);
        assert!(refusal(loader()).starts_with(&format!("{name}:15001:13: ")));
        let (_, report) = loader().skip_bad_lines(true).build().unwrap();
        assert_eq!((report.triples, report.skipped_lines), (15_000, 3));
        assert_has(&report.warnings[0], &format!("{name}:30002: "));
    }
}

#[test]
fn messages_are_short_and_send_nothing_to_the_terminal() {
    let line =
        format!("<e:s> <e:p> \"{0}\u{1b}[2J\u{9b}\u{202e}\" \u{1b}{0} .", "x".repeat(100_000));
    for name in ["a\u{1b}.nt", "a.ttl"] {
        let skipped = load(named(name, &line).skip_bad_lines(true)).1.warnings.concat();
        for message in [refusal(named(name, &line)), skipped] {
            assert!(!message.contains(['\u{1b}', '\u{9b}', '\u{202e}']), "{message:?}");
            assert!(message.len() < 2000);
        }
    }
}
