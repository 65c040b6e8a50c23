//! How large a query may be, and the stack that a query within those limits needs.

use super::token::{TokenKind, tokens};

/// Brackets of any kind inside one another.
pub(super) const MAX_NESTING: usize = 500;
/// Triple patterns and the other parts of groups, such as OPTIONALs and FILTERs.
pub(super) const MAX_PATTERNS: usize = 5_000;
/// Operators and calls in expressions and paths. The items of `VALUES` and `IN` do not count.
pub(super) const MAX_OPERATORS: usize = 20_000;
pub(super) const MAX_VARIABLES: usize = 5_000;
pub(super) const MAX_PREFIXES: usize = 5_000;
/// The text, and again its IRIs when they are written out.
pub(super) const MAX_BYTES: usize = 256 << 20;

const BASE: usize = 256 << 10;
/// One bracket takes a dozen of spargebra's frames, which are large in a debug build.
const PER_BRACKET: usize = 48 << 10;
/// A flat chain of operators or patterns becomes a tree as deep as the chain is long.
const PER_LINK: usize = 12 << 10;

/// Bytes of stack that are enough to parse, plan, run and drop this query.
pub(crate) fn stack_needed(text: &str) -> usize {
    let (mut depth, mut deepest, mut count) = (0_usize, 0, 0_usize);
    let (mut slashes, mut commas) = (0_usize, 0_usize);
    let mut in_values = false;
    for token in tokens(text) {
        match (token.kind, &text[token.span]) {
            (TokenKind::Open, _) => depth += 1,
            (TokenKind::Close, bracket) => {
                depth = depth.saturating_sub(1);
                in_values &= bracket != "}";
            }
            (TokenKind::Keyword, word) => in_values |= word.eq_ignore_ascii_case("VALUES"),
            (TokenKind::Punctuation, "/") => slashes += 1,
            (TokenKind::Punctuation, ",") => commas += 1,
            _ => {}
        }
        deepest = deepest.max(depth);
        count += usize::from(!in_values);
    }
    // `?s :a/:b ?x, ?y` gives a pattern for each step and each object.
    let links = count + slashes.saturating_mul(commas).min(MAX_PATTERNS);
    BASE + deepest.min(MAX_NESTING) * PER_BRACKET
        + links.min(MAX_PATTERNS + MAX_OPERATORS + MAX_VARIABLES) * PER_LINK
}
