//! The two ends of a store file: the header that names the format, and the root that says where
//! everything is. The root comes last, so a store is written in one pass and a cut one is noticed.

use super::bytes::{le_u32, le_u64};
use super::{dictionary, index};

/// The first byte is not text and the line ends are of both kinds, so a file that was taken for
/// text on its way no longer matches.
pub const MAGIC: [u8; 8] = *b"\x89LBR\r\n\x1a\n";
pub const VERSION: u32 = 1;
pub const HEADER: usize = 12;

/// Whether a file that starts so is a store, perhaps with a damaged byte here.
pub fn starts_like_a_store(start: &[u8]) -> bool {
    let wrong = start.iter().zip(MAGIC).filter(|(byte, magic)| **byte != *magic).count();
    if start.len() >= MAGIC.len() { wrong <= 1 } else { !start.is_empty() && wrong == 0 }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Root {
    pub chunks: u64,
    /// The triples of all graphs, without the union's.
    pub quads: u64,
    pub prefixes_at: u64,
    pub prefixes_len: u64,
    pub dictionary: dictionary::Layout,
    pub index: index::Layout,
}

impl Root {
    pub const SIZE: usize = 96;

    pub fn encode(&self) -> Vec<u8> {
        let Root { chunks, quads, prefixes_at, prefixes_len, dictionary, index } = *self;
        let wide = [
            chunks,
            quads,
            prefixes_at,
            prefixes_len,
            dictionary.offsets,
            index.directory,
            index.by_subject,
            index.by_object,
        ];
        let mut bytes: Vec<u8> = wide.iter().flat_map(|number| number.to_le_bytes()).collect();
        let narrow = dictionary.kind_ends.into_iter().chain([index.slices, VERSION]);
        bytes.extend(narrow.flat_map(u32::to_le_bytes));
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    /// `None` unless the bytes are a sound root of this version.
    pub fn decode(bytes: &[u8; Self::SIZE]) -> Option<Root> {
        let wide = |field: usize| le_u64(bytes, field * 8);
        let narrow = |field: usize| le_u32(bytes, 64 + field * 4);
        let sound = narrow(7) == crc32fast::hash(&bytes[..Self::SIZE - 4]) && narrow(6) == VERSION;
        (sound && (0..8).all(|field| wide(field) < 1 << 48)).then(|| Root {
            chunks: wide(0),
            quads: wide(1),
            prefixes_at: wide(2),
            prefixes_len: wide(3),
            dictionary: dictionary::Layout {
                offsets: wide(4),
                kind_ends: [0, 1, 2, 3, 4].map(narrow),
            },
            index: index::Layout {
                directory: wide(5),
                slices: narrow(5),
                by_subject: wide(6),
                by_object: wide(7),
            },
        })
    }
}
