//! Asking for memory before it is needed. A large city spends more time waiting for it than computing.

use prefetch_index::prefetch_index;

/// The bytes of a line of the processor's cache.
const LINE: usize = 64;
/// After this many, the processor follows a list by itself.
const MOST_LINES: usize = 8;

/// Starts to draw a value, or the start of a long list, into the cache.
#[inline(always)]
pub(crate) fn prefetch<T: ?Sized>(value: &T) {
    let start = std::ptr::from_ref(value).addr();
    let last = size_of_val(value).saturating_sub(align_of_val(value));
    let last = last.min((MOST_LINES - 1) * LINE);
    for line in 0..last.div_ceil(LINE) {
        prefetch_address(start + line * LINE);
    }
    prefetch_address(start + last);
}

/// A prefetch reads nothing, so any address may be given as an index into an empty list.
#[inline(always)]
fn prefetch_address(address: usize) {
    let nothing: &[u8] = &[];
    prefetch_index(nothing, address.wrapping_sub(nothing.as_ptr().addr()));
}
