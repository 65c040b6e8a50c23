//! Finding the first byte of a class, sixteen at a time.

/// The index of the first byte that `stops`, else the length. `stops` must have no branches (`|`
/// rather than `||`), so that the compiler turns each window into a few vector instructions.
#[inline(always)]
pub fn first(bytes: &[u8], stops: impl Fn(u8) -> bool) -> usize {
    let (windows, tail) = bytes.as_chunks::<16>();
    for (index, window) in windows.iter().enumerate() {
        let mut marks = [0; 16];
        for lane in 0..16 {
            marks[lane] = if stops(window[lane]) { 0xFF } else { 0 };
        }
        let marks = u128::from_le_bytes(marks);
        if marks != 0 {
            return index * 16 + marks.trailing_zeros() as usize / 8;
        }
    }
    windows.len() * 16 + tail.iter().position(|&byte| stops(byte)).unwrap_or(tail.len())
}

/// The index of the first line end from `from` on, else the length.
pub fn line_end(bytes: &[u8], from: usize) -> usize {
    memchr::memchr2(b'\n', b'\r', &bytes[from..]).map_or(bytes.len(), |end| from + end)
}

pub const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
