//! Valid queries that the parser we build on refuses or misreads, and what is refused on purpose.

use lbr::QueryError;

use crate::engine::{self, rows, trig};

#[test]
fn a_local_name_may_hold_several_dots() {
    let store = trig("<http://e/J._R._R._Tolkien> :wrote :Hobbit .");
    assert_eq!(rows(&store, "SELECT ?b { :J._R._R._Tolkien :wrote ?b.}"), [":Hobbit"]);
}

#[test]
fn a_plus_before_a_number_is_its_sign() {
    let store = trig(":signed :p +1 . :plain :p 1 . :far :p :plain .");
    assert_eq!(rows(&store, "SELECT ?s { ?s :p +1 }"), [":signed"]);
    assert_eq!(rows(&store, "SELECT ?s { ?s :p+ 1 }"), [":far", ":plain"]);
}

#[test]
fn booleans_are_keywords_in_any_case() {
    let store = trig(":a :p true . :b :p false .");
    assert_eq!(rows(&store, "SELECT ?s { ?s :p TRUE FILTER(!False) }"), [":a"]);
}

#[test]
fn a_code_point_escape_works_outside_strings() {
    let store = trig(":café :p 'é' .");
    assert_eq!(rows(&store, r"SELECT ?o { :caf\u00e9 :p ?o, '\u00e9' }"), ["\"é\""]);
}

#[test]
fn a_select_expression_sees_the_aggregates_before_it() {
    let store = trig(":a :p 1, 2 .");
    assert_eq!(rows(&store, "SELECT (SUM(?o) AS ?a) (?a * 2 AS ?b) { ?s :p ?o }"), ["3 6"]);
}

#[test]
fn select_star_lists_columns_as_they_appear() {
    let query = "SELECT * { ?z :p [ :q ?m ] OPTIONAL { ?m :r ?a } BIND(1 AS ?k) }";
    let answer = engine::run(engine::query(&trig(""), query)).unwrap();
    assert_eq!(answer.columns, ["z", "m", "a", "k"]);
}

#[test]
fn a_syntax_error_points_into_what_was_typed() {
    let text = "SELECT * {\n <x:\\u00e9> <x:p> TRUE, +1 . FILTRE(?s) }";
    let Err(QueryError::Syntax(error)) = trig("").query(text).run() else { panic!("accepted") };
    assert_eq!((error.line(), error.column()), (2, 30));
    assert!(error.message().contains("FILTER"), "{error}");
}

#[test]
fn updates_and_service_are_refused_by_name() {
    for (text, name) in [
        ("INSERT DATA { :a :p :b }", "INSERT"),
        ("DELETE WHERE { ?s ?p ?o }", "DELETE"),
        ("DROP ALL", "DROP"),
        ("SELECT * { SERVICE :endpoint { ?s ?p ?o } }", "SERVICE"),
        ("ASK { FILTER EXISTS { SERVICE SILENT :endpoint { ?s ?p ?o } } }", "SERVICE"),
    ] {
        let error = engine::run(engine::query(&trig(":a :p :b ."), text)).unwrap_err().to_string();
        assert!(error.contains(name) || error.to_lowercase().contains("update"), "{text}: {error}");
    }
}

/// The rows and the lines on standard error that the binary gives.
fn in_batch_mode(data: &str, query: &str) -> (String, Vec<String>) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("data.trig");
    std::fs::write(&path, format!("{}{data}", engine::PREFIX)).unwrap();
    let output = engine::binary([path.to_str().unwrap(), "--format", "count", "-c", query]);
    let [count, messages] = [output.stdout, output.stderr].map(|b| String::from_utf8(b).unwrap());
    assert!(output.status.success(), "{messages}");
    (count.trim().into(), messages.lines().map(String::from).collect())
}

#[test]
fn doubtful_queries_run_and_warn_once() {
    let (plain, named) = (":a :p 1, 2 .", ":g { :a :p 1 }");
    for (data, query, count, warning) in [
        (plain, "SELECT (:f(?o) AS ?x) { ?s :p ?o FILTER(:f(?o) || ?o = 1) }", "1", "http://e/f"),
        (plain, "SELECT * { ?s :p ?o FILTER REGEX(STR(?o), '(1') }", "0", "unclosed group"),
        (plain, "SELECT * FROM :elsewhere { ?s ?p ?o }", "0", "elsewhere"),
        (named, "SELECT * { ?s ?p ?o }", "0", "--union-default-graph"),
    ] {
        let (counted, messages) = in_batch_mode(data, query);
        assert_eq!(counted, count, "{query}");
        let shortened = warning.replace("http://e/", ":");
        let about = messages.iter().filter(|m| m.contains(warning) || m.contains(&shortened));
        assert_eq!(about.count(), 1, "{query}: {messages:?}");
    }
    assert_eq!(in_batch_mode(named, "SELECT * { GRAPH ?g { ?s ?p ?o } }"), ("1".into(), vec![]));
}

#[test]
fn describe_gives_the_triples_of_a_resource_and_of_its_blank_nodes() {
    let store = trig(":a :p :b ; :q _:x . _:x :r _:x, 1 . :b :p :c . :z :p :a .");
    let predicates = |query| -> Vec<String> {
        rows(&store, query).iter().map(|row| row.split(' ').nth(1).unwrap().into()).collect()
    };
    assert_eq!(predicates("DESCRIBE :a"), [":p", ":q", ":r", ":r"]);
    assert_eq!(rows(&store, "DESCRIBE ?s { ?s :p :c }"), [":b :p :c"]);
}

#[test]
fn nwd_inner_turns_the_optional_at_fault_into_a_join() {
    let data = ":a :p 1 . :b :p 2 ; :q :k . :k :r 3 .";
    let query = "SELECT * { ?s :p ?n OPTIONAL { ?s :q ?k } ?k :r ?m }";
    assert_eq!(in_batch_mode(data, query).0, "2");
    assert_eq!(in_batch_mode(data, &format!(".nwd inner\n{query}")).0, "1");
    let plan = engine::plan(engine::query(&trig(data), query));
    assert_eq!(plan["well_designed"], false);
    assert_eq!(plan["violations"][0]["variable"], "k");
    assert_eq!(plan["violations"][0]["slave"], "SN2");
}

/// The engine tests a filter once per term and counts equal rows by multiplying, where it may.
#[test]
fn random_functions_run_once_for_each_row() {
    let store = trig(&(0..400).map(|n| format!(":a :p {n} .")).collect::<String>());
    let count = |query: &str| rows(&store, query)[0].parse::<u32>().unwrap();
    for fresh in ["UUID()", "STRUUID()", "BNODE()", "BNODE('x')", "CONCAT(STR(?s), STR(RAND()))"] {
        let bound = format!("SELECT (COUNT(DISTINCT ?x) AS ?n) {{ ?s :p [] BIND({fresh} AS ?x) }}");
        let counted = format!("SELECT (COUNT(DISTINCT {fresh}) AS ?n) {{ ?s :p [] }}");
        assert_eq!((count(&bound), count(&counted)), (400, 400), "{fresh}");
    }
    for filter in ["RAND() < 0.5", "isIRI(?s) && RAND() < 0.5", "EXISTS { FILTER(RAND() < 0.5) }"] {
        let kept = count(&format!("SELECT (COUNT(*) AS ?n) {{ ?s :p [] FILTER({filter}) }}"));
        assert!((100..300).contains(&kept), "{filter}: {kept}");
    }
    assert_eq!(count("SELECT (COUNT(DISTINCT ?t) AS ?n) { ?s :p ?o BIND(NOW() AS ?t) }"), 1);
}
