//! What RDF/XML and JSON-LD allow that their parsers would refuse or misread.

use crate::{assert_has, load, named, quads, rdf_xml, refusal};

fn about(properties: &str) -> String {
    rdf_xml(&format!("<rdf:Description rdf:about='e:s'>\n{properties}\n</rdf:Description>"))
}

#[test]
fn xml_text_is_kept_whole_around_comments_and_cdata() {
    for (properties, object) in [
        ("<e:p>a<!-- it's > -->b</e:p>", r#""ab""#),
        ("<e:p> <![CDATA[<x> & ]] ]]> y<?pi > ?></e:p>", r#"" <x> & ]]  y""#),
        ("<e:p>a\r\nb\rc&#13;</e:p>", r#""a\nb\nc\r""#),
        ("<e:p xml:lang=''>a</e:p>", r#""a""#),
        ("<e:p xml:lang='EN-gb' >a</e:p >", r#""a"@en-gb"#),
    ] {
        assert_eq!(
            quads(named("a.rdf", about(properties)).strict(true)),
            [format!("<e:s> <e:p> {object}")]
        );
    }
    let attribute = rdf_xml("<rdf:Description rdf:about='e:s' e:p='a >\r\n\"b&#10;'/>");
    assert_eq!(quads(named("a.rdf", attribute)), [r#"<e:s> <e:p> "a > \"b\n""#]);
}

#[test]
fn xml_cut_short_anywhere_is_refused() {
    let whole = about("<e:p>a</e:p><e:p rdf:resource='e:o'/>");
    for len in 1..whole.trim_end().len() {
        assert_has(
            &refusal(
                named("a.rdf", &whole[..len]).skip_bad_lines(true).format(lbr::InputFormat::RdfXml),
            ),
            "a.rdf:",
        );
    }
}

#[test]
fn xml_faults_have_a_place() {
    for (properties, place) in [
        ("<e:p>a</e:q>", "a.rdf:3:7: "),
        ("  <x:p>a</x:p>", "a.rdf:3:3: "),
        ("<e:p rdf:resource='e:a b'/>", "a.rdf:3:23: an IRI cannot hold a space"),
        ("<e:p xml:lang='en_US'>a</e:p>", "`en_us` is not a language tag"),
    ] {
        assert_has(&refusal(named("a.rdf", about(properties))), place);
    }
    let one_bad = about("<e:p rdf:resource='e:a b'/><e:p>v</e:p>");
    let (quads, report) = load(named("a.rdf", one_bad).skip_bad_lines(true));
    assert_eq!((quads.len(), report.skipped_lines), (1, 1));
}

#[test]
fn entities_expand_within_limits_and_read_no_file() {
    let with = |entities: &str| {
        named("a.rdf", format!("<!DOCTYPE rdf:RDF [{entities}]>{}", about("<e:p>&a;</e:p>")))
    };
    let forward = "<!-- <!ENTITY a 'no'> it's --><!ENTITY a '\"&b;>'> <!ENTITY b \"]&amp;'\">";
    assert_eq!(quads(with(forward)), [r#"<e:s> <e:p> "\"]&'>""#]);
    assert_has(&refusal(with("<!ENTITY a SYSTEM 'other.txt'>")), "a.rdf:3:");
    let by_entity = about("<o:p>v</o:p>").replace("xmlns:e=", "xmlns:o='&o;' xmlns:e=");
    let (store, _) =
        named("a", format!("<!DOCTYPE a [<!ENTITY o 'x:'>]>{by_entity}")).build().unwrap();
    assert_eq!(crate::rows(&store, "SELECT ?v { e:s o:p ?v }").unwrap(), ["\"v\""]);
    assert_has(&refusal(with("<!ENTITY a '&a;'>")), "the entity `a` names itself");
    let doubling: String =
        (0..30).map(|n| format!("<!ENTITY x{n} '&x{0};&x{0};'>", n + 1)).collect();
    assert_has(&refusal(with(&format!("{doubling}<!ENTITY x30 ''>"))), "expands too far");
}

#[test]
fn xml_node_ids_hold_across_descriptions_whatever_they_look_like() {
    for label in ["x", "ends.", "c0ffee00c0ffee00c0ffee00c0ffee00"] {
        let one = |value| format!("<rdf:Description rdf:nodeID='{label}' e:p='{value}'/><e:C/>");
        let (store, _) = named("a.rdf", rdf_xml(&(one(1) + &one(2)))).build().unwrap();
        let [node] = &crate::rows(&store, "SELECT ?s { ?s e:p '1', '2' }").unwrap()[..] else {
            panic!("{label}")
        };
        assert!(oxrdf::BlankNode::new(&node[2..]).is_ok(), "{node}");
        assert_eq!(crate::rows(&store, "SELECT ?s { ?s a e:C }").unwrap().len(), 2);
    }
}

#[test]
fn a_remote_context_is_refused_by_name() {
    let text = "{\n \"@context\": \"https://example.org/context\",\n \"name\": \"x\"}";
    let message = refusal(named("a.jsonld", text));
    assert_has(&message, "a.jsonld:2:15: the remote context <https://example.org/context>");
}

#[test]
fn json_faults_have_a_place() {
    assert_has(
        &refusal(named("a.jsonld", "{\"@id\": \"e:s\",\n \"e:p\": 1 2}")),
        "a.jsonld:2:11: ",
    );
    assert_has(&refusal(named("a.jsonld", r#"{"@id": "e:s", "e:p": [1"#)), "a.jsonld:1:");
    assert_has(
        &refusal(named("a.jsonld", r#"{"@id": "e:a b", "e:p": 1}"#)),
        "a.jsonld:1:13: an IRI",
    );
}

#[test]
fn json_keys_without_a_meaning_are_dropped_with_a_warning() {
    let text = r#"{"@id": "e:s", "note": {"@id": "e:t", "e:p": 1}, "e:p": "v"}"#;
    let (quads, report) = load(named("a.jsonld", text).base("http://e/"));
    assert_eq!(quads, ["<e:s> <e:p> \"v\""]);
    assert_has(&report.warnings[0], "no context gives the key an IRI\n  a.jsonld: \"note\"");
    assert_has(&refusal(named("a.jsonld", text.replace("e:s", "e:50%"))), "<e:50%> is not a valid");
}

#[test]
fn deep_nesting_loads_or_is_refused_but_does_not_overflow() {
    let json = |depth| format!("{}1{}", r#"{"e:p":"#.repeat(depth), "}".repeat(depth));
    assert_eq!(quads(named("a.jsonld", json(200))).len(), 200);
    assert_has(&refusal(named("a.jsonld", json(100_000))), "nested more than 200 deep");
    let turtle = format!("<e:s> <e:p> {}1{} .", "[<e:p> ".repeat(20_000), "]".repeat(20_000));
    assert_eq!(named("a.ttl", turtle).build().unwrap().1.triples, 20_001);
}
