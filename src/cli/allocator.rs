//! Keeps the allocator's freed memory from counting against `--memory-limit`.

use libmimalloc_sys::{mi_option_set, mi_option_t};

/// `mi_option_purge_delay` in `mimalloc.h`, which the bindings do not name.
const PURGE_DELAY: mi_option_t = 15;

/// Under a default limit below this, what the allocator keeps could fill the rest of the machine.
pub const TIGHT_BYTES: usize = 2 << 30;

/// Hands freed memory back after 10 ms. The default of a second is faster, but can nearly double a large query's peak.
pub fn return_memory_soon() {
    // SAFETY: setting an option must not race with its readers, and this is called before any other thread allocates.
    unsafe { mi_option_set(PURGE_DELAY, 10) }
}
