//! Reads the suites' manifests and expected results.

use std::fs;
use std::path::{Path, PathBuf};

use oxrdf::vocab::rdf;
use oxrdf::{Graph, NamedNode, NamedOrBlankNodeRef, TermRef, Triple};
use oxrdfio::{RdfFormat, RdfParser};
use sparesults::QueryResultsFormat;

use crate::answer::Table;

/// The suites' files get IRIs under this one, wherever they lie.
const BASE: &str = "http://www.w3.org/2001/sw/DataAccess/tests/";
const MF: &str = "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#";
const QT: &str = "http://www.w3.org/2001/sw/DataAccess/tests/test-query#";
const RS: &str = "http://www.w3.org/2001/sw/DataAccess/tests/result-set#";

/// An entry of a manifest. Files are named by their IRIs.
pub struct Test {
    /// Such as `sparql11/cast#cast-int`.
    pub name: String,
    /// Such as `QueryEvaluationTest`.
    pub kind: String,
    pub query: String,
    pub data: Vec<String>,
    pub graphs: Vec<String>,
    pub result: Option<String>,
    /// Whether a row may occur less often than in the result, as under REDUCED.
    pub lax: bool,
}

pub struct Suite(pub PathBuf);

impl Suite {
    pub fn path(&self, iri: &str) -> PathBuf {
        self.0.join(iri.strip_prefix(BASE).expect(iri))
    }

    /// The triples of a file, with blank nodes of its own.
    pub fn triples(&self, iri: &str) -> Vec<Triple> {
        let path = self.path(iri);
        let format = RdfFormat::from_extension(extension(&path)).expect(iri);
        let parser = RdfParser::from_format(format).with_base_iri(iri).unwrap();
        let bytes = fs::read(&path).expect(iri);
        parser.rename_blank_nodes().for_slice(&bytes).map(|quad| quad.expect(iri).into()).collect()
    }

    /// The tests of a manifest, and of those that it includes.
    pub fn tests(&self, relative: &str) -> Vec<Test> {
        let manifest = Document(self.triples(&format!("{BASE}{relative}")).into_iter().collect());
        let root = manifest.instance(MF, "Manifest").expect(relative);
        let folder = relative.rsplit_once('/').unwrap().0;
        let entries = manifest.list(root, "entries").into_iter();
        let mut tests: Vec<_> = entries.map(|entry| manifest.test(folder, entry)).collect();
        for included in manifest.list(root, "include") {
            tests.extend(self.tests(text(included).strip_prefix(BASE).unwrap()));
        }
        tests
    }

    pub fn expected(&self, iri: &str) -> Table {
        let path = self.path(iri);
        if let Some(format) = QueryResultsFormat::from_extension(extension(&path)) {
            return Table::parse(format, &fs::read(&path).expect(iri));
        }
        let document = Document(self.triples(iri).into_iter().collect());
        match document.instance(RS, "ResultSet") {
            Some(set) => document.result_set(set),
            None => Table::graph(document.0.iter().map(Triple::from)),
        }
    }
}

pub fn extension(path: &Path) -> &str {
    path.extension().unwrap().to_str().unwrap()
}

fn text(term: TermRef<'_>) -> String {
    match term {
        TermRef::NamedNode(iri) => iri.as_str().into(),
        TermRef::Literal(literal) => literal.value().into(),
        TermRef::BlankNode(_) => panic!("a blank node has no text"),
    }
}

fn fragment(term: TermRef<'_>) -> String {
    text(term).rsplit('#').next().unwrap().into()
}

struct Document(Graph);

impl Document {
    fn instance(&self, namespace: &str, class: &str) -> Option<TermRef<'_>> {
        let class = NamedNode::new_unchecked(format!("{namespace}{class}"));
        self.0.subject_for_predicate_object(rdf::TYPE, &class).map(TermRef::from)
    }

    fn all(&self, subject: TermRef<'_>, namespace: &str, name: &str) -> Vec<TermRef<'_>> {
        let subject: NamedOrBlankNodeRef<'_> = match subject {
            TermRef::NamedNode(node) => node.into(),
            TermRef::BlankNode(node) => node.into(),
            TermRef::Literal(_) => panic!("a literal is no subject"),
        };
        let predicate = NamedNode::new_unchecked(format!("{namespace}{name}"));
        self.0.objects_for_subject_predicate(subject, &predicate).collect()
    }

    fn one(&self, subject: TermRef<'_>, namespace: &str, name: &str) -> Option<TermRef<'_>> {
        self.all(subject, namespace, name).pop()
    }

    fn list(&self, manifest: TermRef<'_>, name: &str) -> Vec<TermRef<'_>> {
        let cells = std::iter::successors(self.one(manifest, MF, name), |cell| {
            self.one(*cell, rdf::REST.as_str(), "")
        });
        cells.filter_map(|cell| self.one(cell, rdf::FIRST.as_str(), "")).collect()
    }

    fn test(&self, folder: &str, entry: TermRef<'_>) -> Test {
        let action = self.one(entry, MF, "action").unwrap();
        let files = |name| self.all(action, QT, name).into_iter().map(text).collect();
        Test {
            name: format!("{folder}#{}", fragment(entry)),
            kind: fragment(self.one(entry, rdf::TYPE.as_str(), "").unwrap()),
            query: text(self.one(action, QT, "query").unwrap_or(action)),
            data: files("data"),
            graphs: files("graphData"),
            result: self.one(entry, MF, "result").map(text),
            lax: self.one(entry, MF, "resultCardinality").is_some(),
        }
    }

    /// The SPARQL 1.0 suite writes many results in RDF.
    fn result_set(&self, set: TermRef<'_>) -> Table {
        if let Some(value) = self.one(set, RS, "boolean") {
            return Table::boolean(text(value) == "true");
        }
        let columns: Vec<_> = self.all(set, RS, "resultVariable").into_iter().map(text).collect();
        let mut solutions = self.all(set, RS, "solution");
        solutions
            .sort_by_key(|&s| self.one(s, RS, "index").map(|n| text(n).parse::<u32>().unwrap()));
        let row = |solution| {
            let mut row = vec![None; columns.len()];
            for binding in self.all(solution, RS, "binding") {
                let variable = text(self.one(binding, RS, "variable").unwrap());
                let column = columns.iter().position(|name| *name == variable).unwrap();
                row[column] = self.one(binding, RS, "value").map(TermRef::into_owned);
            }
            row
        };
        Table { rows: solutions.into_iter().map(row).collect(), columns }
    }
}
