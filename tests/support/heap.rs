//! Measures the peak of the heap.
//!
//! It replaces the global allocator, so it is not part of `support`: only the programs that
//! measure memory include it.
#![expect(unsafe_code, reason = "an allocator cannot be written without it")]

use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::Cell,
    sync::atomic::{AtomicIsize, Ordering::Relaxed},
};

#[derive(Default)]
struct Bytes {
    held: AtomicIsize,
    peak: AtomicIsize,
}

thread_local! {
    /// Shared by the threads of one measurement, so that tests which run beside it do not count.
    static BYTES: Cell<Option<&'static Bytes>> = const { Cell::new(None) };
}

/// Runs `work` in a new pool of `threads`. Returns its result and the most bytes that it held.
pub fn with_peak<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> (T, usize) {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pool = pool.expect("threads can be started");
    // The threads may outlive this call, and still free memory as they end.
    let bytes: &Bytes = Box::leak(Box::default());
    pool.broadcast(|_| BYTES.set(Some(bytes)));
    pool.install(|| (work(), bytes.peak.load(Relaxed) as usize))
}

fn count(change: isize) {
    if let Some(bytes) = BYTES.get() {
        let held = bytes.held.fetch_add(change, Relaxed) + change;
        bytes.peak.fetch_max(held, Relaxed);
    }
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: every call goes to the system's allocator unchanged, and counting does not allocate.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        // SAFETY: the caller's promises are the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        // SAFETY: the caller's promises are the same.
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(size as isize - layout.size() as isize);
        // SAFETY: the caller's promises are the same.
        unsafe { System.realloc(pointer, layout, size) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(-(layout.size() as isize));
        // SAFETY: the caller's promises are the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}
