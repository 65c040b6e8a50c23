//! Counts, times and lists as text.

pub(super) fn count(number: u64) -> String {
    let mut text = number.to_string();
    for at in (1..text.len()).rev().skip(2).step_by(3) {
        text.insert(at, ',');
    }
    text
}

/// Such as `1 row` or `2,500 rows`.
pub(super) fn counted(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", count(number), if number == 1 { "" } else { "s" })
}

pub(super) fn milliseconds(ms: f64) -> String {
    format!("{ms:.*} ms", if ms < 1.0 { 3 } else { 2 })
}

/// Ids such as `tp1 tp2`, with runs of three or more as `tp1-tp5`.
pub(super) fn id_list(ids: &[String]) -> String {
    let number = |id: &str| id.trim_start_matches(char::is_alphabetic).parse::<u64>().ok();
    let runs = ids.chunk_by(|a, b| number(a).is_some_and(|a| Some(a + 1) == number(b)));
    let runs = runs.map(|run| match run {
        [first, _, .., last] => format!("{first}-{last}"),
        _ => run.join(" "),
    });
    runs.collect::<Vec<_>>().join(" ")
}
