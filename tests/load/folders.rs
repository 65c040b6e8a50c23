//! Several files in one load.

use std::fs;

use lbr::Loader;
use tempfile::TempDir;

use crate::{assert_has, named, quads, refusal};

fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}

#[test]
fn blank_nodes_of_different_files_stay_apart() {
    let loader = named("a.nt", "_:x <e:p> \"a\" .\n_:x <e:q> _:n0 .")
        .reader("b.ttl", "_:x <e:p> 'b' . [] <e:q> [] .".as_bytes())
        .reader("c.jsonld", r#"{"@id": "_:x y", "e:p": "c"}"#.as_bytes());
    let expected = [
        "_:b0_x <e:p> \"a\"",
        "_:b0_x <e:q> _:b0_n0",
        "_:b1_x <e:p> \"b\"",
        "_:b1n0 <e:q> _:b1n1",
        "_:b2x782079 <e:p> \"c\"",
    ];
    assert_eq!(quads(loader), expected);
}

#[test]
fn a_folder_gives_its_rdf_files_in_order_and_each_once() {
    let folder = folder(&[
        ("z.ttl", "[] <e:p> 'z' ."),
        ("sub/dump", "_:a <e:p> \"dump\" ."),
        ("a.json", r#"{"@context": {}, "e:p": "json"}"#),
        ("package.json", r#"{"name": "x"}"#),
        ("pom.xml", "<project xmlns='e:'><a/></project>"),
        ("README", "Prefix rules are in the wiki.\n"),
        ("notes.txt", "<e:s> <e:p> <e:o> ."),
        (".git/old.ttl", "broken"),
    ]);
    let quads = quads(Loader::new().file(folder.path()).file(folder.path().join("z.ttl")));
    let objects: Vec<_> = quads.iter().map(|quad| quad.split('"').nth(1).unwrap()).collect();
    assert_eq!(objects, ["json", "dump", "z"]);
}

#[test]
fn a_missing_file_or_a_folder_without_rdf_is_an_error() {
    let folder = folder(&[("notes.txt", ""), ("README", "Hello.")]);
    assert_has(&refusal(Loader::new().file(folder.path())), "this folder holds no RDF files");
    assert_has(&refusal(Loader::new().file(folder.path().join("no.ttl"))), "no.ttl: ");
}

#[test]
fn the_url_of_a_file_is_escaped() {
    let folder = folder(&[("my data/50% é#1.ttl", "<> <e:p> <e:o> .")]);
    assert_has(&quads(Loader::new().file(folder.path()))[0], "/my%20data/50%25%20%C3%A9%231.ttl> ");
}

#[cfg(unix)]
#[test]
fn links_are_followed_but_not_in_circles() {
    let (folder, other) = (folder(&[]), folder(&[("a.ttl", "[] <e:p> 1 .")]));
    for (name, target) in [("one", other.path()), ("two", other.path()), ("loop", folder.path())] {
        std::os::unix::fs::symlink(target, folder.path().join(name)).unwrap();
    }
    assert_eq!(quads(Loader::new().file(folder.path())).len(), 1);
}
