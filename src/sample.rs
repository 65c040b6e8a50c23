//! The data and queries that the binary embeds, from `sample_data/`.

/// Pairs each name with the text of the file `sample_data/{folder}{name}{extension}`.
macro_rules! embed {
    ($folder:literal, $extension:literal, [$($name:literal),* $(,)?]) => {
        &[$(($name, include_str!(concat!("../sample_data/", $folder, $name, $extension)))),*]
    };
}

/// The Turtle files, each with its file name.
pub(crate) const FILES: &[(&str, &str)] = embed!("", "", ["sitcom.ttl", "solar_system.ttl"]);

/// One query for each kind of plan, by name, the plainest first. Each starts with a comment whose
/// first line says what it asks.
pub(crate) const QUERIES: &[(&str, &str)] = embed!(
    "queries/",
    ".rq",
    [
        "sitcom",
        "simple",
        "nested",
        "peers",
        "cyclic",
        "best_match",
        "split_slave",
        "not_well_designed",
        "fallback",
        "filter_mask",
        "union_slave",
        "not_bound",
        "cartesian",
        "empty",
        "aggregate",
        "path",
    ]
);

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;
    use std::fs;

    use super::*;

    #[test]
    fn every_query_file_is_embedded() {
        let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/sample_data/queries");
        let on_disk: BTreeSet<_> = fs::read_dir(folder)
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        let embedded: BTreeSet<_> = QUERIES.iter().map(|(name, _)| format!("{name}.rq")).collect();
        assert_eq!(on_disk, embedded);
    }
}
