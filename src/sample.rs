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
    use crate::{Loader, Plan};

    fn plan(name: &str) -> Plan {
        let add = |loader: Loader, &(file, text): &(&str, &'static str)| {
            loader.reader(file, text.as_bytes())
        };
        let (store, report) = FILES.iter().fold(Loader::new().strict(true), add).build().unwrap();
        assert_eq!(report.warnings, [""; 0]);
        let (_, text) = QUERIES.iter().find(|query| query.0 == name).unwrap();
        store.query(*text).explain().unwrap()
    }

    #[test]
    fn the_first_query_is_the_papers_example() {
        let plan = plan(QUERIES[0].0);
        let counts: Vec<_> = plan.blocks[0].patterns.iter().map(|p| (p.before, p.after)).collect();
        assert_eq!(counts, [(2, 2), (5, 1), (1, 1)]);
        assert_eq!((plan.rows, plan.rows_with_unbound), (2, 1));
    }

    /// The numbers of rows are Oxigraph's.
    #[test]
    fn each_query_has_the_plan_that_its_comment_promises() {
        // Name, rows, well designed, cyclic, best-match needed.
        let expected = [
            ("sitcom", 2, true, false, false),
            ("simple", 5, true, false, false),
            ("nested", 42, true, false, false),
            ("peers", 24, true, false, false),
            ("cyclic", 19, true, true, false),
            ("best_match", 36, true, true, true),
            ("split_slave", 24, true, false, true),
            ("not_well_designed", 39, false, false, false),
            ("fallback", 31, false, false, false),
            ("filter_mask", 16, true, false, false),
            ("union_slave", 10, true, false, false),
            ("not_bound", 16, true, false, false),
            ("cartesian", 837, true, false, false),
            ("empty", 0, true, false, false),
            ("aggregate", 12, true, false, false),
            ("path", 13, true, false, false),
        ];
        let found: Vec<_> = QUERIES
            .iter()
            .map(|&(name, _)| {
                let plan = plan(name);
                let cyclic = plan.blocks.iter().any(|block| block.goj.cyclic);
                let best_match = plan.blocks.iter().any(|block| block.best_match.needed);
                (name, plan.rows, plan.well_designed, cyclic, best_match)
            })
            .collect();
        assert_eq!(found, expected);
        assert!(plan("cartesian").warnings[0].contains("Cartesian"));
    }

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
