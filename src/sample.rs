//! The data and queries that the binary embeds.
