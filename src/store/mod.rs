//! Which triples match? The dictionary, the bit matrices, masks, and the file that holds them.
//!
//! `docs/store-format.md` describes the bytes. Each structure keeps its reader and its writer in
//! one file.

mod bitmat;
pub mod build;
mod bytes;
mod data;
mod dictionary;
mod error;
mod id;
mod index;
pub mod key;
mod mask;
mod matrix;
mod packed;
mod root;
mod row;
mod row_set;
#[cfg(test)]
mod tests;
pub mod write;

pub use bitmat::{BitMat, DIMENSIONS, Dimension};
pub use data::Data;
pub use dictionary::{Dictionary, Located};
pub use error::StoreError;
pub use id::{GraphKey, Id, SliceId, retain_ids};
pub use index::{Index, MergedGraph, Slice};
pub use mask::{Mask, MaskBuilder, unfold};
pub use matrix::Matrix;
pub use row::Row;
