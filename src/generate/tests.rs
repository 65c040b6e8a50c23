//! The output, read back, against the benchmark's published profile.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::io;
use std::ops::RangeInclusive;
use std::sync::LazyLock;

use super::lines::Name;
use super::lubm;

const RANKS: [&str; 4] = ["FullProfessor", "AssociateProfessor", "AssistantProfessor", "Lecturer"];

fn generate(universities: u32, seed: u64) -> String {
    let mut out = Vec::new();
    lubm(universities, seed, &mut out).unwrap();
    String::from_utf8(out).unwrap()
}

static TEXT: LazyLock<String> = LazyLock::new(|| generate(2, 0));
static GRAPH: LazyLock<Graph> = LazyLock::new(|| Graph::read(&TEXT));

type Index = HashMap<(&'static str, &'static str), Vec<&'static str>>;

/// The distinct triples, with the vocabulary's terms cut down to their local names.
#[derive(Default)]
struct Graph {
    objects: Index,
    subjects: Index,
}

impl Graph {
    fn read(text: &'static str) -> Self {
        let mut graph = Self::default();
        for line in text.lines().collect::<HashSet<_>>() {
            let mut terms = line.split(' ').map(|term| {
                term.rsplit('#').next().unwrap().trim_start_matches('<').trim_end_matches('>')
            });
            let [s, p, o] = [(); 3].map(|()| terms.next().unwrap());
            graph.objects.entry((s, p)).or_default().push(o);
            graph.subjects.entry((p, o)).or_default().push(s);
        }
        graph
    }
}

fn objects(subject: &'static str, predicate: &'static str) -> &'static [&'static str] {
    GRAPH.objects.get(&(subject, predicate)).map_or(&[], Vec::as_slice)
}

fn subjects(predicate: &'static str, object: &'static str) -> &'static [&'static str] {
    GRAPH.subjects.get(&(predicate, object)).map_or(&[], Vec::as_slice)
}

fn count(things: &[&'static str], class: &str) -> usize {
    things.iter().filter(|thing| objects(thing, "type").contains(&class)).count()
}

/// Over the members of `class`, `measure` takes every value of `range` and no other.
#[track_caller]
fn spans(
    class: &'static str,
    range: RangeInclusive<usize>,
    measure: impl Fn(&'static str) -> usize,
) {
    let seen: BTreeSet<_> = subjects("type", class).iter().map(|thing| measure(thing)).collect();
    assert_eq!(seen, range.collect(), "{class}");
}

#[test]
fn the_output_is_strict_n_triples() {
    let text = generate(1, 7);
    let triples = oxttl::NTriplesParser::new().for_slice(&text).map(Result::unwrap).count();
    assert_eq!(triples, text.lines().count());
}

#[test]
fn a_university_depends_only_on_the_seed_and_its_number() {
    let one = generate(1, 0);
    assert!(TEXT.starts_with(&one) && TEXT.len() > one.len());
    assert!(one != generate(1, 1));
    assert_eq!(generate(0, 0), "");
}

#[test]
fn only_the_types_of_universities_repeat() {
    let mut seen = HashSet::new();
    for line in TEXT.lines() {
        assert!(seen.insert(line) || line.ends_with("#University> ."), "{line}");
    }
}

#[test]
fn a_department_has_about_6_650_triples() {
    let each = TEXT.lines().count() / subjects("type", "Department").len();
    assert!((6_400..=6_950).contains(&each), "{each}");
}

#[test]
fn departments_follow_the_profile() {
    for university in ["http://www.University0.edu", "http://www.University1.edu"] {
        assert!((15..=25).contains(&subjects("subOrganizationOf", university).len()));
    }
    for (rank, members) in RANKS.into_iter().zip([7..=10, 10..=14, 8..=11, 5..=7]) {
        spans("Department", members, |it| count(subjects("worksFor", it), rank));
    }
    spans("Department", 1..=1, |it| count(subjects("headOf", it), "FullProfessor"));
    for department in subjects("type", "Department") {
        assert!((10..=20).contains(&subjects("subOrganizationOf", department).len()));
        let faculty = subjects("worksFor", department).len();
        let members = |class| count(subjects("memberOf", department), class);
        let graduates = members("GraduateStudent");
        assert!((8 * faculty..=14 * faculty).contains(&members("UndergraduateStudent")));
        assert!((3 * faculty..=4 * faculty).contains(&graduates));
        assert!((graduates / 5..=graduates / 4).contains(&members("TeachingAssistant")));
        assert!((graduates / 4..=graduates / 3).contains(&members("ResearchAssistant")));
    }
}

#[test]
fn the_faculty_follows_the_profile() {
    for (rank, papers) in RANKS.into_iter().zip([15..=20, 10..=18, 5..=10, 0..=5]) {
        spans(rank, papers, |it| subjects("publicationAuthor", it).len());
        spans(rank, 1..=2, |it| count(objects(it, "teacherOf"), "Course"));
        spans(rank, 1..=2, |it| count(objects(it, "teacherOf"), "GraduateCourse"));
        let interests = usize::from(rank != "Lecturer");
        spans(rank, interests..=interests, |it| objects(it, "researchInterest").len());
        for degree in ["undergraduateDegreeFrom", "mastersDegreeFrom", "doctoralDegreeFrom"] {
            spans(rank, 1..=1, |it| count(objects(it, degree), "University"));
        }
    }
    spans("Lecturer", 0..=0, |it| subjects("advisor", it).len());
    let interests = GRAPH.subjects.keys().filter(|(p, _)| *p == "researchInterest");
    assert_eq!(interests.count(), 30);
}

#[test]
fn students_follow_the_profile() {
    spans("UndergraduateStudent", 2..=4, |it| count(objects(it, "takesCourse"), "Course"));
    spans("GraduateStudent", 1..=3, |it| count(objects(it, "takesCourse"), "GraduateCourse"));
    spans("GraduateStudent", 1..=1, |it| objects(it, "advisor").len());
    spans("GraduateStudent", 0..=5, |it| subjects("publicationAuthor", it).len());
    spans("TeachingAssistant", 1..=1, |it| count(objects(it, "teachingAssistantOf"), "Course"));
    spans("Course", 0..=1, |it| subjects("teachingAssistantOf", it).len());

    let undergraduates = subjects("type", "UndergraduateStudent");
    let advised = undergraduates.iter().filter(|it| !objects(it, "advisor").is_empty()).count();
    assert!((18..=21).contains(&(100 * advised / undergraduates.len())));
}

#[test]
fn names_have_the_benchmarks_shape() {
    let lecturer = "http://www.Department3.University1.edu/Lecturer2";
    assert_eq!(objects(lecturer, "name"), ["\"Lecturer2\""]);
    assert_eq!(objects(lecturer, "emailAddress"), ["\"Lecturer2@Department3.University1.edu\""]);
    assert_eq!(objects(lecturer, "worksFor"), ["http://www.Department3.University1.edu"]);

    let longest =
        Name::department(u32::MAX, 24).child("AssociateProfessor", 13).child("Publication", 17);
    assert_eq!(
        longest.bytes(),
        b"Department24.University4294967295.edu/AssociateProfessor13/Publication17"
    );
}

#[test]
fn a_failed_write_stops_it() {
    let mut small = [0; 1000];
    let error = lubm(u32::MAX, 0, &mut &mut small[..]).unwrap_err();
    assert_eq!(error.kind(), io::ErrorKind::WriteZero);
}
