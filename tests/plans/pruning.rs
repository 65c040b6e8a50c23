//! What pruning leaves.

use assert_cmd::cargo::cargo_bin_cmd;
use serde_json::Value;
use tempfile::NamedTempFile;

use crate::{counts, explain, in_checkout, plan, read, run, sample_query};

#[test]
fn a_selective_master_shrinks_its_slaves_also_through_a_union() {
    let generated =
        cargo_bin_cmd!("lbr").args(["generate", "lubm", "--universities", "1"]).unwrap();
    let generated = String::from_utf8(generated.stdout).unwrap();
    let predicates = ["#worksFor>", "#teacherOf>", "#advisor>"];
    let used = generated
        .split_inclusive('\n')
        .filter(|line| predicates.iter().any(|name| line.contains(name)));
    let data = NamedTempFile::with_suffix(".nt").unwrap();
    std::fs::write(&data, used.collect::<String>()).unwrap();
    let works_for = generated.lines().find(|line| line.contains(predicates[0])).unwrap();
    let [_, predicate, department, _] = works_for.split(' ').collect::<Vec<_>>()[..] else {
        panic!("not a triple: {works_for}")
    };
    let namespace = predicate.replace("worksFor", "");

    for slave in
        ["?prof ub:teacherOf ?x", "{ ?prof ub:teacherOf ?x } UNION { ?x ub:advisor ?prof }"]
    {
        let after = |restriction: &str| {
            let query = format!(
                "PREFIX ub: {namespace} SELECT * {{ ?prof ub:worksFor ?dept {restriction} OPTIONAL {{ {slave} }} }}"
            );
            counts(&plan(Some(data.path()), &query), "after")
        };
        let unrestricted = after("");
        for restriction in [
            format!("FILTER(?dept = {department})"),
            format!("FILTER(STR(?dept) = STR({department}))"),
            format!("VALUES ?dept {{ {department} }}"),
        ] {
            let restricted = after(&restriction);
            // A university has at least 15 departments.
            let shrunk =
                restricted.iter().zip(&unrestricted).all(|(few, all)| *few > 0 && few * 8 < *all);
            assert!(shrunk, "{restriction} {slave}: {restricted:?} of {unrestricted:?}");
        }
    }
}

#[test]
fn an_empty_master_still_shows_the_whole_plan() {
    let plan = plan(None, &sample_query("empty"));
    assert_eq!(counts(&plan, "after"), [0; 4]);
    assert!(counts(&plan, "before").iter().all(|&before| before > 0));
}

#[test]
fn with_pruning_off_every_triple_stays() {
    let json = run(None, &[".prune off", ".mode json", &explain(&sample_query("sitcom"))]).0;
    let plan = serde_json::from_str(&json).unwrap();
    assert_eq!(counts(&plan, "after"), [2, 5, 1]);
    assert_eq!(plan["rows"], 2);
}

/// The pager's plan view replays the steps, so they must lead from `before` to `after`.
#[test]
fn the_steps_account_for_every_triple_removed() {
    for entry in in_checkout("sample_data/queries").read_dir().unwrap() {
        let path = entry.unwrap().path();
        let plan = plan(None, &read(&path));
        for block in plan["blocks"].as_array().unwrap() {
            let sum = |list: &str, figure: &str| -> u64 {
                block[list]
                    .as_array()
                    .unwrap()
                    .iter()
                    .filter_map(|item: &Value| item[figure].as_u64())
                    .sum()
            };
            let removed = sum("patterns", "before") - sum("patterns", "after");
            assert_eq!(sum("steps", "removed"), removed, "{path:?}");
        }
    }
}
