//! Built stores against plain sets, however the work is divided.

use std::collections::BTreeSet;
use std::io::Cursor;
use std::path::Path;
use std::sync::Arc;

use fastrand::Rng;
use oxrdf::{LiteralRef, TermRef};

use super::batch::{Batcher, Shelf};
use super::budget::Budget;
use super::interner::Interner;
use super::pipeline::Work;
use super::tape::Scratch;
use super::*;
use crate::Cancel;
use crate::input::{Given, Options, Sink, gather};
use crate::store::write::StoreWriter;
use crate::store::{Data, Dimension, GraphKey, Id, SliceId};

fn loader(name: &str, text: &str) -> Loader {
    Loader::new().reader(name, Cursor::new(text.to_owned()))
}

fn lines(data: &Data) -> BTreeSet<String> {
    let line = |(triple, graph): ([Id; 3], Option<Id>)| {
        let terms = triple.into_iter().chain(graph).map(|id| data.term(id).unwrap().to_string());
        terms.collect::<Vec<_>>().join(" ") + " .\n"
    };
    data.quads().map(line).collect()
}

fn random_quads(random: &mut Rng, count: usize) -> Vec<String> {
    let (terms, graphs) = ([3, 40, 5000][random.usize(..3)], [0, 1, 2, 60][random.usize(..4)]);
    let defaults = random.bool();
    let mut line = || {
        let (s, p, o) = (random.u32(..terms), random.u32(..terms.min(20)), random.u32(..terms));
        let object = match random.u8(..4) {
            0 => format!("\"{}{o}\"", "long ".repeat(o as usize % 3 * 20)),
            1 => format!("\"{o}\"@en"),
            _ => format!("<e:{o}>"),
        };
        let graph = match random.u32(..graphs + u32::from(defaults || graphs == 0)) {
            graph if graph < graphs => format!(" <e:{graph}>"),
            _ => String::new(),
        };
        format!("<e:{s}> <e:{p}> {object}{graph} .\n")
    };
    (0..count).map(|_| line()).collect()
}

/// Checks the O-S matrices, the union and the term indexes against the S-O matrices.
fn assert_consistent(data: &Data) {
    let index = data.index();
    let (mut all, mut union, mut graphs) = (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
    let mut term_slices = [BTreeSet::new(), BTreeSet::new()];
    for (number, slice) in (0..).zip(index.slices(SliceId(0)..index.all().end)) {
        let pairs: BTreeSet<_> = slice.matrix(Dimension::Subject).pairs().collect();
        assert_eq!(pairs, slice.matrix(Dimension::Object).pairs().map(|(o, s)| (s, o)).collect());
        assert!(index.find(slice.graph, slice.predicate).is_some());
        let triples = if slice.graph == GraphKey::UNION { &mut union } else { &mut all };
        graphs.insert(slice.graph);
        for (s, o) in pairs {
            triples.insert((s, slice.predicate, o));
            term_slices[0].insert((s, Id(number)));
            term_slices[1].insert((o, Id(number)));
        }
    }
    graphs.remove(&GraphKey::UNION);
    assert_eq!(union, if graphs.len() > 1 { all } else { BTreeSet::new() });
    for (dimension, expected) in
        [Dimension::Subject, Dimension::Object].into_iter().zip(term_slices)
    {
        assert!(index.term_slices(dimension).pairs().eq(expected));
    }
}

#[test]
fn a_store_holds_its_quads_in_every_order() {
    for seed in 0..60 {
        let random = &mut Rng::with_seed(seed);
        let quads = random_quads(random, (seed * seed / 6) as usize);
        let (data, report) = loader("data.nq", &quads.concat()).build_data().unwrap();
        let expected: BTreeSet<_> = quads.into_iter().collect();
        assert_eq!(report.triples, expected.len() as u64, "seed {seed}");
        assert_eq!(lines(&data), expected, "seed {seed}");
        assert_consistent(&data);
    }
}

#[test]
fn many_spilled_batches_give_the_bytes_of_one() {
    for seed in 0..30 {
        let random = &mut Rng::with_seed(seed);
        let quads = random_quads(random, 400);
        let (whole, _) = loader("data.nq", &quads.concat()).build_data().unwrap();

        let (progress, cancel) = (Progress::default(), Cancel::new());
        let budget = Budget::with_batches_of(random.u64(1..4000), 1 + seed as usize % 3);
        let scratch = Scratch::new(None, random.usize(..2000), 64);
        let work = Work::new(budget, scratch, &progress, &cancel, Path::new("test"));
        let part =
            |part: &[String]| Given::Reader("a.nq".into(), Box::new(Cursor::new(part.concat())));
        let sources = gather(quads.chunks(7).map(part).collect()).unwrap();
        let input = work.read(sources, None, Options::default()).unwrap();
        let (bytes, _) = work.write(input, Vec::new()).unwrap();
        assert!(work.scratch.overhead() > 0, "seed {seed} spilled nothing");
        assert!(bytes == whole.bytes(), "seed {seed}");
    }
}

#[test]
fn the_interner_sorts_as_bytes_do() {
    for seed in 0..100 {
        let (random, mut interner) = (&mut Rng::with_seed(seed), Interner::new());
        let mut texts = BTreeSet::new();
        for _ in 0..seed * 3 {
            let mut text = "x".repeat([0, 6, 7, 30][random.usize(..4)]);
            text.extend((0..random.usize(..12)).map(|_| ['\0', 'x', 'é'][random.usize(..3)]));
            interner.intern(LiteralRef::new_simple_literal(&text).into());
            texts.insert(text.into_bytes());
        }
        assert!(interner.sorted().map(|term| &interner.key(term)[1..]).eq(&texts), "seed {seed}");
    }
}

#[test]
fn more_terms_than_ids_are_refused() {
    let merge = |limit| {
        let (progress, cancel) = (Progress::default(), Cancel::new());
        let scratch = Scratch::new(None, usize::MAX, 4096);
        let work = Work::new(Budget::new(u64::MAX, 1), scratch, &progress, &cancel, Path::new("x"));
        let shelf = std::sync::Mutex::new(Shelf::default());
        let mut batcher = Batcher::new(&work, &shelf);
        let triple =
            ["a", "b", "c"].map(|text| batcher.term(TermRef::from(LiteralRef::from(text))));
        batcher.quad(triple, None);
        batcher.close();
        let batches = &mut shelf.lock().unwrap().batches;
        terms::merge(batches, limit, &mut StoreWriter::new(Vec::new()), &work).map(drop)
    };
    assert!(merge(3).is_ok());
    assert!(matches!(merge(2), Err(LoadError::TooLarge { what: "terms" })));
}

#[test]
fn adding_to_a_store_is_loading_both_files() {
    let first = "@prefix a: <e:a> . @prefix b: <e:b> . _:x a:p [ a:q 1 ] . a:g { _:x a:p 2 }";
    let second = "@prefix b: <e:c> . _:x b:p [ b:q 1 ] .";
    let old = Arc::new(loader("1.trig", first).build_data().unwrap().0);
    let (added, _) = loader("2.ttl", second).existing(old).build_data().unwrap();
    let both = loader("1.trig", first).reader("2.ttl", second.as_bytes());
    assert!(added.bytes() == both.build_data().unwrap().0.bytes());
    assert_eq!(added.prefixes().collect::<Vec<_>>(), [("a", "e:a"), ("b", "e:c")]);
    assert_eq!(added.dictionary().kind_range(crate::store::key::Kind::Blank), Id(0)..Id(4));
}

#[test]
fn saving_writes_the_same_bytes_and_replaces_only_by_force() {
    let (data, _) = loader("a.nt", "<e:s> <e:p> <e:o> .").build_data().unwrap();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.lbr");
    std::fs::write(&path, "precious").unwrap();
    assert!(matches!(save(&data, &path, false), Err(LoadError::Exists { .. })));
    assert_eq!(std::fs::read(&path).unwrap(), b"precious");
    save(&data, &path, true).unwrap();
    assert!(std::fs::read(&path).unwrap() == data.bytes());
}
