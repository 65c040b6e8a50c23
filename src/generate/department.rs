//! One department: its faculty, courses, publications, students and research groups.

use std::io;
use std::ops::RangeInclusive;

use fastrand::Rng;
use smallvec::SmallVec;

use super::lines::{Lines, Name, ub};
use super::profile::{self, Rank};

/// A department being written, with what its students can refer to so far.
pub(super) struct Department<'a, 'out> {
    university: u32,
    number: u32,
    iri: Name,
    rng: &'a mut Rng,
    lines: &'a mut Lines<'out>,
    /// By number, the universities that a degree has come from.
    grants_degree: &'a mut [bool],
    /// The members of each rank of professors.
    professors: Vec<Vec<Name>>,
    courses: Vec<Name>,
    graduate_courses: Vec<Name>,
    publications: Vec<Name>,
}

impl<'a, 'out> Department<'a, 'out> {
    pub fn new(
        university: u32,
        number: u32,
        rng: &'a mut Rng,
        lines: &'a mut Lines<'out>,
        grants_degree: &'a mut [bool],
    ) -> Self {
        Self {
            university,
            number,
            iri: Name::department(university, number),
            rng,
            lines,
            grants_degree,
            professors: Vec::new(),
            courses: Vec::new(),
            graduate_courses: Vec::new(),
            publications: Vec::new(),
        }
    }

    pub fn write(mut self) -> io::Result<()> {
        let name = Name::numbered("Department", self.number);
        self.lines.class(&self.iri, ub!("Department"));
        self.lines.text(&self.iri, ub!("name"), &[name.bytes()]);
        self.lines.link(&self.iri, ub!("subOrganizationOf"), &Name::university(self.university));

        let teachers = self.faculty()?;
        self.undergraduates(teachers)?;
        self.graduates(teachers)?;

        for number in 0..self.rng.u32(profile::RESEARCH_GROUPS) {
            let group = self.iri.child("ResearchGroup", number);
            self.lines.class(&group, ub!("ResearchGroup"));
            self.lines.link(&group, ub!("subOrganizationOf"), &self.iri);
        }
        Ok(())
    }

    /// Writes the faculty, and returns its size.
    fn faculty(&mut self) -> io::Result<u32> {
        let mut teachers = 0;
        for rank in &profile::RANKS {
            let mut members = Vec::new();
            for number in 0..self.rng.u32(rank.members.clone()) {
                members.push(self.teacher(rank, number));
                teachers += 1;
                self.lines.write_if_full()?;
            }
            if rank.professor {
                self.professors.push(members);
            }
        }
        self.lines.link(one_of(self.rng, &self.professors[0]), ub!("headOf"), &self.iri);
        Ok(teachers)
    }

    fn teacher(&mut self, rank: &Rank, number: u32) -> Name {
        let teacher = self.person(rank.name, rank.class, number);
        self.lines.link(&teacher, ub!("worksFor"), &self.iri);
        self.degree(&teacher, ub!("undergraduateDegreeFrom"));
        self.degree(&teacher, ub!("mastersDegreeFrom"));
        self.degree(&teacher, ub!("doctoralDegreeFrom"));
        if rank.professor {
            let interest = Name::numbered("Research", self.rng.u32(..profile::RESEARCH_INTERESTS));
            self.lines.text(&teacher, ub!("researchInterest"), &[interest.bytes()]);
        }

        for (kind, class, courses) in [
            ("Course", ub!("Course"), &mut self.courses),
            ("GraduateCourse", ub!("GraduateCourse"), &mut self.graduate_courses),
        ] {
            for _ in 0..self.rng.u32(profile::COURSES_TAUGHT) {
                let course = named(self.lines, &self.iri, kind, class, courses.len() as u32);
                self.lines.link(&teacher, ub!("teacherOf"), &course);
                courses.push(course);
            }
        }
        for number in 0..self.rng.u32(rank.publications.clone()) {
            let paper = named(self.lines, &teacher, "Publication", ub!("Publication"), number);
            self.lines.link(&paper, ub!("publicationAuthor"), &teacher);
            self.publications.push(paper);
        }
        teacher
    }

    fn undergraduates(&mut self, teachers: u32) -> io::Result<()> {
        for number in 0..self.times(teachers, profile::UNDERGRADUATES_PER_TEACHER) {
            let student = self.person("UndergraduateStudent", ub!("UndergraduateStudent"), number);
            self.lines.link(&student, ub!("memberOf"), &self.iri);
            for course in some_of(self.rng, &self.courses, profile::COURSES_TAKEN) {
                self.lines.link(&student, ub!("takesCourse"), course);
            }
            if self.rng.u32(..profile::UNDERGRADUATES_PER_ADVISEE) == 0 {
                self.advisor(&student);
            }
            self.lines.write_if_full()?;
        }
        Ok(())
    }

    fn graduates(&mut self, teachers: u32) -> io::Result<()> {
        let mut students = Vec::new();
        for number in 0..self.times(teachers, profile::GRADUATES_PER_TEACHER) {
            let student = self.person("GraduateStudent", ub!("GraduateStudent"), number);
            self.lines.link(&student, ub!("memberOf"), &self.iri);
            for course in some_of(self.rng, &self.graduate_courses, profile::GRADUATE_COURSES_TAKEN)
            {
                self.lines.link(&student, ub!("takesCourse"), course);
            }
            self.degree(&student, ub!("undergraduateDegreeFrom"));
            self.advisor(&student);
            for paper in some_of(self.rng, &self.publications, profile::PUBLICATIONS_COAUTHORED) {
                self.lines.link(paper, ub!("publicationAuthor"), &student);
            }
            students.push(student);
            self.lines.write_if_full()?;
        }
        self.assistants(&mut students);
        Ok(())
    }

    /// No student is an assistant of both kinds, and no course has two assistants. The courses
    /// suffice: there is at least one per teacher, and at most one teaching assistant.
    fn assistants(&mut self, students: &mut [Name]) {
        let teaching = self.share(students.len(), profile::GRADUATES_PER_TEACHING_ASSISTANT);
        let research = self.share(students.len(), profile::GRADUATES_PER_RESEARCH_ASSISTANT);
        self.rng.shuffle(students);
        self.rng.shuffle(&mut self.courses);
        for (student, course) in students[..teaching].iter().zip(&self.courses) {
            self.lines.class(student, ub!("TeachingAssistant"));
            self.lines.link(student, ub!("teachingAssistantOf"), course);
        }
        for student in &students[teaching..][..research] {
            self.lines.class(student, ub!("ResearchAssistant"));
        }
    }

    fn person(&mut self, kind: &str, class: &str, number: u32) -> Name {
        let person = named(self.lines, &self.iri, kind, class, number);
        let (host, user) = person.bytes().split_at(self.iri.bytes().len());
        self.lines.text(&person, ub!("emailAddress"), &[&user[1..], b"@", host]);
        self.lines.text(&person, ub!("telephone"), &[b"xxx-xxx-xxxx"]);
        person
    }

    fn degree(&mut self, person: &Name, predicate: &str) {
        let university = self.rng.u32(..profile::DEGREE_UNIVERSITIES);
        self.grants_degree[university as usize] = true;
        self.lines.link(person, predicate, &Name::university(university));
    }

    /// Each rank advises as many students, whatever its size.
    fn advisor(&mut self, student: &Name) {
        let rank = one_of(self.rng, &self.professors);
        self.lines.link(student, ub!("advisor"), one_of(self.rng, rank));
    }

    fn times(&mut self, count: u32, factor: RangeInclusive<u32>) -> u32 {
        self.rng.u32(count * factor.start()..=count * factor.end())
    }

    fn share(&mut self, count: usize, one_in: RangeInclusive<u32>) -> usize {
        self.rng.u32(count as u32 / one_in.end()..=count as u32 / one_in.start()) as usize
    }
}

/// Writes the class and name of such as `{parent}/Course7`, and returns its IRI.
fn named(lines: &mut Lines<'_>, parent: &Name, kind: &str, class: &str, number: u32) -> Name {
    let iri = parent.child(kind, number);
    lines.class(&iri, class);
    lines.text(&iri, ub!("name"), &[&iri.bytes()[parent.bytes().len() + 1..]]);
    iri
}

fn one_of<'a, T>(rng: &mut Rng, items: &'a [T]) -> &'a T {
    &items[rng.u32(..items.len() as u32) as usize]
}

/// A few different items. There are always far more to choose from than `count`.
fn some_of<'a>(
    rng: &mut Rng,
    items: &'a [Name],
    count: RangeInclusive<u32>,
) -> SmallVec<[&'a Name; 8]> {
    let count = rng.u32(count) as usize;
    let mut chosen = SmallVec::<[&Name; 8]>::new();
    while chosen.len() < count {
        let item = one_of(rng, items);
        if !chosen.iter().any(|other| std::ptr::eq(*other, item)) {
            chosen.push(item);
        }
    }
    chosen
}
