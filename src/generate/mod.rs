//! Made-up data of any size, shaped like that of the Lehigh University Benchmark (LUBM) by Guo, Pan
//! and Heflin: the same vocabulary, IRIs and proportions, but not the same random choices.

mod department;
mod lines;
mod profile;
#[cfg(test)]
mod tests;

use std::io::{self, Write};

use fastrand::Rng;

use self::department::Department;
use self::lines::{Lines, Name, ub};

/// Writes universities `0..universities` as N-Triples, about 133,000 triples each.
///
/// A university depends only on `seed` and its number, so a smaller output is the start of a
/// larger one. The types of the universities that grant degrees are the only lines that repeat.
pub(crate) fn lubm(universities: u32, seed: u64, out: &mut dyn Write) -> io::Result<()> {
    let mut lines = Lines::new(out);
    let mut seeds = Rng::with_seed(seed);
    for number in 0..universities {
        university(number, &mut seeds.fork(), &mut lines)?;
    }
    lines.finish()
}

fn university(number: u32, rng: &mut Rng, lines: &mut Lines<'_>) -> io::Result<()> {
    let iri = Name::university(number);
    lines.class(&iri, ub!("University"));
    lines.text(&iri, ub!("name"), &[Name::numbered("University", number).bytes()]);

    let mut grants_degree = [false; profile::DEGREE_UNIVERSITIES as usize];
    for department in 0..rng.u32(profile::DEPARTMENTS) {
        Department::new(number, department, rng, lines, &mut grants_degree).write()?;
    }
    for other in 0..profile::DEGREE_UNIVERSITIES {
        if grants_degree[other as usize] && other != number {
            lines.class(&Name::university(other), ub!("University"));
        }
    }
    Ok(())
}
