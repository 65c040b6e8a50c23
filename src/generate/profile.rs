//! The benchmark's proportions. Each count is drawn evenly from its range.

use std::ops::RangeInclusive;

use super::lines::ub;

type Count = RangeInclusive<u32>;

pub(super) const DEPARTMENTS: Count = 15..=25;
pub(super) const RESEARCH_GROUPS: Count = 10..=20;
pub(super) const RESEARCH_INTERESTS: u32 = 30;
/// Degrees come from the first thousand universities, however many are written.
pub(super) const DEGREE_UNIVERSITIES: u32 = 1000;

/// A rank of the faculty.
pub(super) struct Rank {
    pub name: &'static str,
    pub class: &'static str,
    pub members: Count,
    pub publications: Count,
    /// Only professors have a research interest and advise students.
    pub professor: bool,
}

/// Highest first: the head of a department is of the first rank.
pub(super) const RANKS: [Rank; 4] = [
    Rank {
        name: "FullProfessor",
        class: ub!("FullProfessor"),
        members: 7..=10,
        publications: 15..=20,
        professor: true,
    },
    Rank {
        name: "AssociateProfessor",
        class: ub!("AssociateProfessor"),
        members: 10..=14,
        publications: 10..=18,
        professor: true,
    },
    Rank {
        name: "AssistantProfessor",
        class: ub!("AssistantProfessor"),
        members: 8..=11,
        publications: 5..=10,
        professor: true,
    },
    Rank {
        name: "Lecturer",
        class: ub!("Lecturer"),
        members: 5..=7,
        publications: 0..=5,
        professor: false,
    },
];

/// Of each kind, undergraduate and graduate.
pub(super) const COURSES_TAUGHT: Count = 1..=2;

pub(super) const UNDERGRADUATES_PER_TEACHER: Count = 8..=14;
pub(super) const COURSES_TAKEN: Count = 2..=4;
pub(super) const UNDERGRADUATES_PER_ADVISEE: u32 = 5;

pub(super) const GRADUATES_PER_TEACHER: Count = 3..=4;
pub(super) const GRADUATE_COURSES_TAKEN: Count = 1..=3;
pub(super) const PUBLICATIONS_COAUTHORED: Count = 0..=5;
pub(super) const GRADUATES_PER_TEACHING_ASSISTANT: Count = 4..=5;
pub(super) const GRADUATES_PER_RESEARCH_ASSISTANT: Count = 3..=4;
