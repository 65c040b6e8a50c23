//! Makes a failing case small, by leaving out lines for as long as it still fails.

use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_secs(5);

/// The data's lines and the query, as small as a few seconds can make them.
pub fn shrink(
    mut data: Vec<String>,
    query: &str,
    fails: impl Fn(&[String], &str) -> bool,
) -> (Vec<String>, String) {
    let start = Instant::now();
    let fails = |data: &[String], query: &str| start.elapsed() < PATIENCE && fails(data, query);
    let mut query: Vec<&str> = query.lines().collect();
    loop {
        let size = data.len() + query.len();
        while let Some(smaller) = smaller_queries(&query).find(|q| fails(&data, &q.join("\n"))) {
            query = smaller;
        }
        let text = query.join("\n");
        let mut step = data.len().next_power_of_two();
        while step > 0 {
            for start in (0..data.len()).step_by(step).rev() {
                let rest = [&data[..start], &data[data.len().min(start + step)..]].concat();
                if fails(&rest, &text) {
                    data = rest;
                }
            }
            step /= 2;
        }
        if data.len() + query.len() == size {
            return (data, text);
        }
    }
}

/// The query less one line, one group, or one group's first and last line.
fn smaller_queries<'a>(lines: &[&'a str]) -> impl Iterator<Item = Vec<&'a str>> + use<'a> {
    let mut smaller = Vec::new();
    for first in 1..lines.len() {
        let mut depth = 0;
        let length = lines[first..].iter().position(|line| {
            depth += line.matches('{').count() as isize - line.matches('}').count() as isize;
            depth == 0
        });
        let Some(last) = length.map(|length| first + length) else { continue };
        smaller.push([&lines[..first], &lines[last + 1..]].concat());
        if last > first {
            smaller.push([&lines[..first], &lines[first + 1..last], &lines[last + 1..]].concat());
        }
    }
    smaller.into_iter()
}
