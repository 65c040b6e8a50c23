//! Faults that the property tests found, each reduced to a few triples and a query.

use crate::random::world::{Passed, World};

/// Data in TriG, and a query that must give the reference's rows however it is run.
const CASES: &[(&str, &str)] = &[];

#[test]
fn faults_stay_mended() {
    for (data, query) in CASES {
        match World::new(data).unwrap().check(query, false) {
            Ok(passed) => assert!(matches!(passed, Passed::Compared { .. }), "{query}: {passed:?}"),
            Err(fault) => panic!("{data}\n{query}\n{fault}"),
        }
    }
}
