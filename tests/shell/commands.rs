//! The dot commands and subcommands.

use std::fs;

use crate::{SITCOM, assert_has, folder, run, run_in};

const PETS: &str = "@prefix p: <http://pets.example/> .
    p:rex a p:Dog ; p:name 'Rex' ; p:chases p:tom . p:fido a p:Dog . p:tom a p:Cat ; p:name 'Tom' .
    p:shed { p:tom p:sleepsIn [] }";

/// Runs a script on the pets, and gives its results as CSV with short names.
fn on_pets(script: &str) -> String {
    let folder = folder(&[("pets.trig", PETS)]);
    let out = run_in(folder.path(), &["pets.trig", "--format", "csv"], script).ok();
    out.replace("http://pets.example/", "").replace("\r\n", "\n")
}

#[test]
fn the_data_can_be_looked_over() {
    assert_eq!(on_pets(".classes"), "class,instances\nDog,2\nCat,1\n");
    assert_eq!(on_pets(".predicates NAM"), "predicate,triples\nname,2\n");
    assert_eq!(on_pets(".graphs"), "graph,triples\ndefault graph,6\nshed,1\n");
    assert_has(&on_pets(".stats"), "triples,7\n");
    assert_has(&on_pets(".stats"), "predicates,4\nclasses,2\nnamed graphs,1\n");
}

#[test]
fn describe_finds_a_term_in_every_position_and_graph() {
    let tom = on_pets(".describe p:tom");
    assert_eq!(tom.lines().count(), 1 + 4, "{tom}");
    assert_has(&tom, "tom,sleepsIn,_:");
    assert!(tom.ends_with("rex,chases,tom\n"));
    assert_eq!(on_pets(".describe p:chases"), "subject,predicate,object\nrex,chases,tom\n");
    assert_eq!(on_pets(".describe \"Rex\""), "subject,predicate,object\nrex,name,Rex\n");
    let blank = tom.lines().find_map(|line| line.strip_prefix("tom,sleepsIn,")).unwrap();
    assert!(on_pets(&format!(".describe {blank}")).ends_with("subject,predicate\ntom,sleepsIn\n"));
    assert_has(&run(&["-c", ".describe ?x }"]).failed(1), "usage: .describe TERM");
}

#[test]
fn prefixes_come_from_the_query_then_the_command_then_the_data() {
    let query = "SELECT (p:a AS ?x) {};";
    let script = format!("{query}\n.prefix p: <x:command/>\n{query}\nPREFIX p: <x:query/> {query}");
    assert_eq!(on_pets(&script), "x\na\nx\nx:command/a\nx\nx:query/a\n");
    assert_eq!(on_pets(".prefix q x:y\n.prefix q"), "PREFIX q: <x:y>\n");
    assert_has(&run(&["-c", ".prefix 1x: <x:y>"]).failed(1), "cannot be the name");
    assert_has(&run(&["-c", ".prefix x: <no scheme>"]).failed(1), "not an IRI");
}

#[test]
fn explain_gives_the_last_query_and_obeys_prune() {
    let after = |setting| {
        let out = run(&[
            "--format",
            "count",
            "-c",
            setting,
            "-c",
            SITCOM,
            "-c",
            ".mode json",
            "-c",
            ".explain",
        ])
        .ok();
        let plan: serde_json::Value =
            serde_json::from_str(out.strip_prefix("2\n").unwrap()).unwrap();
        assert_eq!((&plan["rows"], &plan["rows_with_unbound"]), (&2.into(), &1.into()));
        plan["blocks"][0]["patterns"][1]["after"].as_u64().unwrap()
    };
    assert_eq!((after(".prune on"), after(".prune off")), (1, 5));
    assert_has(&run(&["-c", ".explain"]).failed(1), "no query");
}

#[test]
fn why_explains_a_row_or_an_empty_result() {
    let why = |query, command| run(&["--format", "count", "-c", query, "-c", command]);
    for command in [".why 2", ".why"] {
        let out = why(SITCOM, command).ok();
        assert_has(&out, "Row 2: ?friend = :Larry, ?sitcom unbound");
        assert_has(&out, ":CurbYourEnthu :location :NewYorkCity");
    }
    assert_has(&why(SITCOM, ".why 1").ok(), "Every cell of this row is bound");
    assert_has(&why(SITCOM, ".why 3").failed(1), "there is no row 3: the result has 2 rows");
    assert_has(&why(SITCOM, ".why 0").failed(1), "usage: .why [ROW]");
    assert_has(&why("SELECT * { :jerry :hasFriend ?x }", ".why").ok(), ":Jerry");
}

#[test]
fn every_example_runs() {
    for line in run(&["-c", ".example"]).ok().lines() {
        let name = line.split(' ').next().unwrap();
        run(&["--format", "count", "-c", &format!(".example {name}")])
            .ok()
            .trim()
            .parse::<u64>()
            .unwrap();
    }
}

#[test]
fn data_is_opened_added_to_and_saved() {
    let folder =
        folder(&[("a.ttl", "@prefix e: <x:> . e:a e:p 1 ."), ("b c.nt", "<x:b> <x:p> \"2\" .\n")]);
    let lbr = |args: &[&str], script| run_in(folder.path(), args, script);
    let script =
        ".open a.ttl\nSELECT * { ?s ?p ?o };\n.load 'b c.nt'\nSELECT * { ?s ?p ?o };\n.save s.lbr";
    assert_eq!(lbr(&["--format", "count"], script).ok(), "1\n2\n");
    assert_eq!(lbr(&["s.lbr", "--format", "count"], "SELECT * { ?s e:p ?o }").ok(), "2\n");
    assert_has(&lbr(&[], ".save s.lbr").failed(1), "--force");
    lbr(&[], ".save --force s.lbr").ok();
    assert_eq!(lbr(&["s.lbr"], "ASK { :Jerry ?p ?o }").ok(), "true\n");
    assert_has(&lbr(&["s.lbr", "a.ttl"], "").failed(2), "s.lbr is a store");
}

#[test]
fn load_writes_a_store_that_check_verifies() {
    let folder = folder(&[("bad.nt", "<x:a> <x:p> <x:b> .\n<x:a> oops .\n")]);
    let lbr = |args: &[&str], input| run_in(folder.path(), args, input);
    let error = lbr(&["load", "s.lbr", "bad.nt"], "").failed(1);
    assert!(error.starts_with("bad.nt:2:"), "{error}");
    let loaded =
        lbr(&["load", "s.lbr", "bad.nt", "-", "--skip-bad-lines"], "<x:c> <x:p> <x:d> .\n");
    assert_has(&loaded.err, "skipped");
    assert_has(&loaded.err, "Loaded 2 triples into s.lbr");
    assert_eq!(loaded.ok(), "");
    assert_has(&lbr(&["check", "s.lbr"], "").ok(), "ok, 2 triples");

    let bytes = fs::read(folder.path().join("s.lbr")).unwrap();
    fs::write(folder.path().join("s.lbr"), &bytes[..bytes.len() - 9]).unwrap();
    assert_has(&lbr(&["check", "s.lbr"], "").failed(1), "damaged");
}

#[test]
fn a_misused_command_says_how_to_use_it() {
    let folder = folder(&[("loop.rq", ".read loop.rq")]);
    for (command, advice) in [
        (".timing maybe", "usage: .timing on|off"),
        (".mode jsno", "did you mean json?"),
        (".nwd outer", "usage: .nwd standard|inner"),
        (".pred", "did you mean .predicates?"),
        (".once", "usage: .once FILE"),
        (".open 'a", "a quote is not closed"),
        (".why", "no result"),
        (".read loop.rq", "read itself"),
    ] {
        assert_has(&run_in(folder.path(), &["-c", command], "").failed(1), advice);
    }
}
