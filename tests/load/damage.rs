//! A damaged store gives the right rows or says that it is damaged.

use std::fs;
use std::path::Path;

use lbr::Store;

use crate::{ALL_QUADS, assert_has, named, rows};

const QUERIES: [&str; 5] = [
    ALL_QUADS,
    "SELECT ?o { :s5 ?p ?o }",
    "SELECT * { ?s :p0 ?o OPTIONAL { ?o :name ?n } FILTER(?s != :s3) }",
    "SELECT (COUNT(*) AS ?n) { ?s :p1 ?o }",
    "SELECT ?s { :s1 (:p0|:p1)+ ?s } ORDER BY ?s LIMIT 5",
];

fn sound_store(path: &Path) -> (Vec<u8>, [Vec<String>; 5]) {
    let statement = |n: u64| {
        let name = format!("{:016x}", n.wrapping_mul(0x9E37_79B9_7F4A_7C15)).repeat(8);
        let link = format!(":s{n} :p{} :s{} .", n % 2, n * 7 % 150);
        format!("{link} :s{n} :name '{name}' . :g{} {{ {link} }}\n", n % 40)
    };
    let text: String = (0..150).map(statement).collect();
    named("a.trig", format!("@prefix : <e:> .\n{text}")).write(path).unwrap();
    let store = Store::open(path).unwrap();
    store.check().unwrap();
    (fs::read(path).unwrap(), QUERIES.map(|query| rows(&store, query).unwrap()))
}

#[test]
fn a_flipped_bit_is_never_a_wrong_row() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.lbr");
    let (sound, expected) = sound_store(&path);
    let ends = (0..16).chain(sound.len() - 160..sound.len());
    let (mut answered, mut refused) = (0, 0);
    for at in ends.chain((0..sound.len()).step_by(sound.len() / 150)) {
        let mut bytes = sound.clone();
        bytes[at] ^= 1 << (at % 8);
        fs::write(&path, bytes).unwrap();
        let checked = Store::open(&path).and_then(|store| store.check());
        assert_has(&checked.expect_err(&format!("byte {at}")).to_string(), "is damaged");
        for (query, expected) in QUERIES.iter().zip(&expected) {
            // A store remembers damage, so each query gets one that has seen none.
            let Ok(store) = Store::open(&path) else { break };
            match rows(&store, query) {
                Ok(rows) => {
                    assert_eq!(&rows, expected, "byte {at}: {query}");
                    answered += 1;
                }
                Err(error) => {
                    assert_has(&error.to_string(), "is damaged");
                    refused += 1;
                }
            }
        }
    }
    assert!(answered > 0 && refused > 0, "{answered} answered, {refused} refused");
}

#[test]
fn a_store_of_another_length_is_damaged() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.lbr");
    let (sound, _) = sound_store(&path);
    let lengths =
        (1..200).chain((200..sound.len()).step_by(211)).chain(sound.len() - 200..sound.len());
    let middle_cut = [&sound[..5000], &sound[9096..]].concat();
    let others = [middle_cut, sound.repeat(2), [&sound[..], b"\n"].concat()];
    for bytes in lengths.map(|len| sound[..len].to_vec()).chain(others) {
        fs::write(&path, &bytes).unwrap();
        assert_has(&Store::open(&path).err().unwrap().to_string(), "is damaged");
    }
}

#[test]
fn a_newer_format_is_refused_by_name() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.lbr");
    let (mut bytes, _) = sound_store(&path);
    // The version stands after the magic number, and again before the last checksum.
    for at in [8, bytes.len() - 8] {
        bytes[at] = 77;
    }
    fs::write(&path, bytes).unwrap();
    assert_has(&Store::open(&path).err().unwrap().to_string(), "format version 77, which is newer");
}
