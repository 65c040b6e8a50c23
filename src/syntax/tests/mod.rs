mod faults;
mod scripts;
mod sizes;
mod traps;

use super::{Prefixes, SyntaxError, parse};

fn prefixes() -> Prefixes {
    let mut prefixes = Prefixes::well_known();
    prefixes.insert("", "http://e/");
    prefixes
}

fn algebra(query: &str) -> Result<spargebra::Query, SyntaxError> {
    parse(query, &prefixes(), None).map(|parsed| parsed.query)
}
