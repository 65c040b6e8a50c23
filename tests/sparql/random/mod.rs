//! Seeded property tests. `LBR_CASES` sets how many cases each runs, and `LBR_SEED` the first seed.

mod expressions;
mod graphs;
mod pruning;
mod queries;
mod shrink;
pub mod world;

use fastrand::Rng;

use self::world::{Passed, World};
use crate::reference::Skip;

const QUERIES_PER_GRAPH: u64 = 20;
const MOST_FAULTS: usize = 8;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().expect(name))
}

/// The seeds of the graphs that give about `default_cases` queries.
fn seeds(default_cases: u64) -> std::ops::Range<u64> {
    let first = setting("LBR_SEED", 0);
    first..first + setting("LBR_CASES", default_cases).div_ceil(QUERIES_PER_GRAPH)
}

#[derive(Debug, Default)]
struct Tally {
    compared: u64,
    not_empty: u64,
    also_with_spareval: u64,
    on_large_graphs: u64,
    open: u64,
    too_large: u64,
    invalid: u64,
}

impl Tally {
    fn add(&mut self, passed: Passed, large: bool) {
        match passed {
            Passed::Compared { empty, with_spareval } => {
                self.compared += 1;
                self.not_empty += u64::from(!empty);
                self.also_with_spareval += u64::from(with_spareval);
                self.on_large_graphs += u64::from(large);
            }
            Passed::Skipped(Skip::Open) => self.open += 1,
            Passed::Skipped(Skip::TooLarge) => self.too_large += 1,
            Passed::Invalid => self.invalid += 1,
        }
    }
}

#[test]
fn rows_are_the_standards() {
    let (mut tally, mut faults) = (Tally::default(), 0);
    for seed in seeds(2000) {
        let random = &mut Rng::with_seed(seed);
        let large = seed % 16 == 15;
        let sample = if large { graphs::large(random) } else { graphs::tiny(random) };
        let world = World::new(&sample.lines.join("\n")).unwrap();
        for _ in 0..QUERIES_PER_GRAPH {
            let query = queries::any(random, &sample);
            let union = sample.named_graphs && graphs::chance(random, 20);
            match world.check(&query, union) {
                Ok(passed) => tally.add(passed, large),
                Err(fault) => {
                    let fault = reduce(sample.lines.clone(), &query, union).unwrap_or(fault);
                    println!("LBR_SEED={seed}, union default graph {union}\n{fault}");
                    faults += 1;
                }
            }
            assert!(faults < MOST_FAULTS, "{faults} faults, and {tally:?}");
        }
    }
    assert!(faults == 0, "{faults} faults, and {tally:?}");
    println!("{tally:?}");
    let Tally { compared, open, too_large, invalid, .. } = tally;
    assert!(open + too_large + invalid < compared / 8, "too many are not compared: {tally:?}");
    assert!(tally.not_empty > compared / 2, "too many answers are empty: {tally:?}");
    assert!(tally.also_with_spareval > compared / 8, "too few suit spareval: {tally:?}");
}

/// The smallest form of a failing case with its fault, or `None` if it does not fail again.
fn reduce(data: Vec<String>, query: &str, union: bool) -> Option<String> {
    let fault =
        |data: &[String], query: &str| World::new(&data.join("\n"))?.check(query, union).err();
    let (data, query) = shrink::shrink(data, query, |data, query| fault(data, query).is_some());
    let one_line = query.replace('\n', " ");
    Some(format!("data: {}\nquery: {one_line}\n{}", data.join(" "), fault(&data, &query)?))
}
