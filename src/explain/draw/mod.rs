//! A plan drawn as text, JSON or DOT.
