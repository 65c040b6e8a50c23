//! Expressions and aggregates.
