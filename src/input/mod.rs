//! Which quads does this file hold?
