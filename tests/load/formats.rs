//! Telling formats and compression by content, and the options that say how to read.

use std::io::{Read, Write};

use lbr::{InputFormat, Loader};

use crate::{assert_has, load, named, numbered_triples, quads, rdf_xml, refusal};

const TRIPLE: &str = "<e:s> <e:p> \"v\"";
const QUAD: &str = "<e:s> <e:p> \"v\" <e:g>";

#[test]
fn content_outweighs_a_missing_or_misleading_extension() {
    let description = "<rdf:Description rdf:about='e:s'><e:p>v</e:p></rdf:Description>";
    let texts = [
        (format!("{TRIPLE} ."), TRIPLE),
        (format!("# a comment\n{QUAD} .\n"), QUAD),
        ("@prefix : <e:> .\n:s :p 'v' .".into(), TRIPLE),
        ("<e:s> <e:p> 'v' ;\n.".into(), TRIPLE),
        ("PREFIX : <e:>\n:g { :s :p 'v' }".into(), QUAD),
        ("{\n<e:s> <e:p> 'v' }".into(), TRIPLE),
        (rdf_xml(description), TRIPLE),
        (format!("\n<?xml version='1.0'?><!-- <html> -->{}", rdf_xml(description)), TRIPLE),
        (r#"{"@id": "e:s", "e:p": "v"}"#.into(), TRIPLE),
        (
            r#"[ {"@id": "e:g", "@graph": {"@context": {"p": "e:p"}, "@id": "e:s", "p": "v"}}]"#
                .into(),
            QUAD,
        ),
    ];
    for (text, expected) in &texts {
        for name in
            ["data", "a.txt", "a.nt", "a.nq", "a.ttl", "a.TRIG", "a.owl", "a.jsonld", "a.gz"]
        {
            assert_eq!(quads(named(name, text)), [*expected], "{name}: {text}");
        }
    }
}

#[test]
fn a_named_format_or_strictness_holds_a_file_to_one_grammar() {
    let trig = "<e:g> { <e:s> <e:p> 'v' }";
    assert_has(
        &refusal(named("a", trig).format(InputFormat::Turtle)),
        "a:1:7: Turtle has no graphs",
    );
    assert_has(&refusal(named("a.ttl", trig).strict(true)), "Turtle has no graphs");
    assert_has(&refusal(named("a.nt", format!("{QUAD} .")).strict(true)), "a.nt:1:17:");
    assert_eq!(quads(named("a.nt", trig).format("TriG".parse().unwrap())), [QUAD]);
    assert_eq!("N-Triples".parse::<InputFormat>().unwrap(), InputFormat::NTriples);
    assert_has(&"hdt".parse::<InputFormat>().unwrap_err().to_string(), "`hdt`; use ntriples");
}

fn packed(compression: &str, bytes: &[u8]) -> Vec<u8> {
    let mut out = Vec::new();
    match compression {
        "gzip" => flate2::read::GzEncoder::new(bytes, Default::default()).read_to_end(&mut out),
        "bzip2" => bzip2::read::BzEncoder::new(bytes, Default::default()).read_to_end(&mut out),
        "xz" => liblzma::read::XzEncoder::new(bytes, 1).read_to_end(&mut out),
        _ => out.write(&zstd::encode_all(bytes, 1).unwrap()),
    }
    .unwrap();
    out
}

#[test]
fn every_member_is_unpacked_and_a_cut_file_is_refused() {
    let text = numbered_triples(600);
    let expected = quads(named("a.nt", &text));
    for compression in ["gzip", "bzip2", "xz", "zstd"] {
        let members = text.as_bytes().chunks(10_000).map(|part| packed(compression, part));
        let file = members.collect::<Vec<_>>().concat();
        assert_eq!(quads(named("data", &file)), expected, "{compression}");
        assert_eq!(quads(named("data", packed("gzip", &file))), expected, "{compression}");
        let cut = named("data", &file[..file.len() - 5]).skip_bad_lines(true);
        assert_has(&refusal(cut), &format!("its {compression} data is cut short or damaged"));
    }
}

#[test]
fn what_is_not_rdf_is_called_what_it_is() {
    let files: [(&[u8], _); 8] = [
        (b"\n<!DOCTYPE html>\n<html lang=\"en\"><body>Not found</body></html>", "an HTML page"),
        (b"<html>\r\n<head><title>404 Not Found</title></head>", "an HTML page"),
        (b"<?xml version='1.0'?><HTML xmlns='http://www.w3.org/1999/xhtml'/>", "an HTML page"),
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 1\n", "Git LFS pointer"),
        (b"<?xml version='1.0'?><Ontology xmlns='e:' ontologyIRI='e:o'/>", "OWL/XML"),
        (b"PK\x03\x04\x14\0", "ZIP archive"),
        (b"\x89LBR\r\n\x1a\n\x01\0\0\0", "an lbr store"),
        (b"\x7fELF\x02\x01\x01\0\0\0", "binary data"),
    ];
    for (content, what) in files {
        let message = refusal(named("data.ttl", content).skip_bad_lines(true));
        assert!(message.starts_with("data.ttl: this is ") && message.contains(what), "{message}");
    }
}

#[test]
fn an_input_without_triples_is_pointed_out() {
    for text in ["", "# nothing\n", r#"{"@context": {}}"#] {
        let (quads, report) =
            load(named("a.ttl", text).reader("b.nt", "<e:s> <e:p> <e:o> .".as_bytes()));
        assert_eq!(quads.len(), 1);
        assert_eq!(report.warnings, ["1 input gave nothing\n  a.ttl: no triples"]);
    }
    assert!(quads(Loader::new()).is_empty());
}

#[test]
fn a_graph_takes_the_triples_that_name_none() {
    let expected = [QUAD.to_owned(), format!("{TRIPLE} <e:mine>")];
    let texts = [
        format!("{TRIPLE} .\n{QUAD} .\n"),
        format!("{TRIPLE} . <e:g> {{ {TRIPLE} . }}"),
        r#"[{"@id": "e:s", "e:p": "v"}, {"@id": "e:g", "@graph": {"@id": "e:s", "e:p": "v"}}]"#
            .into(),
    ];
    for text in texts {
        assert_eq!(quads(named("data", text).graph("e:mine")), expected);
    }
    assert_has(&refusal(named("a", "").graph("mine")), "the graph \"mine\" is not an absolute IRI");
}

#[test]
fn a_stream_needs_a_base_for_relative_iris() {
    let turtle = "<s> <#p> <../o> .";
    assert_has(
        &refusal(named("stdin", turtle)),
        "stdin:1:1: the IRI <s> is relative, and there is no base",
    );
    let based = quads(named("stdin", turtle).base("http://e/a/b"));
    assert_eq!(quads(named("stdin", "<html> <p> <o> .").base("e:/")), ["<e:/html> <e:/p> <e:/o>"]);
    assert_eq!(based, ["<http://e/a/s> <http://e/a/b#p> <http://e/o>"]);
}

#[test]
fn prefixes_of_the_data_serve_queries() {
    let xml =
        rdf_xml("<rdf:Description rdf:about='t:s'><e:p rdf:resource='j:o'/></rdf:Description>");
    let loader = named("a.rdf", xml).reader("b.ttl", "@prefix tt: <t:> .".as_bytes()).reader(
        "c",
        r#"{"@context": {"jj": {"@id": "j:", "@prefix": true}}, "@id": "jj:o", "e:q": 1}"#
            .as_bytes(),
    );
    let (store, _) = loader.build().unwrap();
    assert_eq!(crate::rows(&store, "SELECT ?q { tt:s e:p jj:o . jj:o ?q 1 }").unwrap(), ["<e:q>"]);
}
