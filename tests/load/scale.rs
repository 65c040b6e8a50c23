//! The memory bound, and data of odd shapes. The sizes suit a debug build.

use std::fmt::Write;
use std::fs;

use lbr::{Cancel, LoadError, Loader, Store};

use crate::{assert_has, named, numbered_triples, refusal, rows};

const LEAST_MEMORY: u64 = 32 << 20;

#[test]
fn threads_and_memory_do_not_change_a_byte() {
    // The literals share no prefix, so they fill more than the tapes may hold in memory.
    let random = &mut fastrand::Rng::with_seed(1);
    let (mut lines, mut trig) = (String::new(), String::from("@prefix : <e:> . [] {"));
    for n in 0..40_000 {
        let text = format!("{:032x}", random.u128(..)).repeat(5);
        writeln!(lines, "_:s{} <e:p{}> \"{text}\" <e:g{}> .", n / 3, n % 11, n % 5).unwrap();
    }
    for n in 0..12_000 {
        writeln!(trig, ":s{n} :p [ :q _:x{} ] . # {}", n % 100, "padding ".repeat(10)).unwrap();
    }
    trig += "}";
    let folder = tempfile::tempdir().unwrap();
    let build = |threads, memory| {
        let path = folder.path().join(format!("{threads}.lbr"));
        let loader = named("a.nq", &lines).reader("b.trig", std::io::Cursor::new(trig.clone()));
        assert_eq!(loader.threads(threads).memory(memory).write(&path).unwrap().triples, 64_000);
        fs::read(path).unwrap()
    };
    let roomy = build(1, 1 << 30);
    assert!(roomy == build(2, LEAST_MEMORY));
    assert!(roomy == build(5, 1 << 30));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 3);
}

#[track_caller]
fn assert_count(store: &Store, pattern: &str, expected: usize) {
    let found = rows(store, &format!("SELECT (STR(COUNT(*)) AS ?n) {{ {pattern} }}")).unwrap();
    assert_eq!(found, [format!("\"{expected}\"")], "{pattern}");
}

fn bounded(name: &str, text: String) -> Store {
    named(name, text).memory(LEAST_MEMORY).build().unwrap().0
}

#[test]
fn many_predicates() {
    let line = |n| format!("<e:s{}> <e:p{n}> <e:o> .\n", n % 1000);
    let store = bounded("a.nt", (0..57_000).map(line).collect());
    assert_count(&store, "<e:s7> ?p ?o", 57);
    assert_count(&store, "?s <e:p56999> ?o", 1);
}

#[test]
fn many_graphs() {
    let line = |n| format!("<e:s{}> <e:p> <e:o> <e:g{n}> .\n", n % 1000);
    let store = bounded("a.nq", (0..50_000).map(line).collect());
    assert_count(&store, "GRAPH ?g { <e:s7> ?p ?o }", 50);
    assert_count(&store, "GRAPH <e:g49999> { ?s ?p ?o }", 1);
}

#[test]
fn one_statement_with_many_objects() {
    let objects: Vec<_> = (0..70_000).map(|n| n.to_string()).collect();
    let store = bounded("a.ttl", format!("[] <e:p> {} .", objects.join(",")));
    assert_count(&store, "?s <e:p> 0, ?o", 70_000);
}

#[test]
fn a_literal_longer_than_any_buffer_loads_unless_memory_forbids() {
    let literal = format!("\"{}\\n\"", "x".repeat(17 << 20));
    let text = format!("@prefix : <e:> .\n:s :p {literal} .");
    let (store, _) = named("a.ttl", &text).build().unwrap();
    assert_count(&store, &format!("?s ?p ?o FILTER(STRLEN(?o) = {})", (17 << 20) + 1), 1);
    assert_has(&refusal(named("a.ttl", &text).memory(LEAST_MEMORY)), "raise --memory");
}

#[test]
fn a_bound_that_cannot_be_kept_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let error = named("a.nt", "").memory(1 << 20).write(folder.path().join("a.lbr")).unwrap_err();
    assert_has(&error.to_string(), "--memory to 32 MiB or more");
}

#[test]
fn an_endless_load_can_be_cancelled() {
    struct Endless(std::io::Cursor<String>, Cancel);
    impl std::io::Read for Endless {
        fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
            if self.0.position() == self.0.get_ref().len() as u64 {
                self.0.set_position(0);
                self.1.cancel();
            }
            self.0.read(buffer)
        }
    }
    let cancel = Cancel::new();
    let endless = Endless(std::io::Cursor::new(numbered_triples(20_000)), cancel.clone());
    let outcome = Loader::new().reader("a.nt", endless).cancel(cancel).build();
    assert!(matches!(outcome, Err(LoadError::Cancelled)));
}
