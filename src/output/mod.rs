//! How are rows written?
