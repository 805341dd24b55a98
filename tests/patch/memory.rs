//! The peak of the heap while a chain is built.
#![expect(unsafe_code, reason = "an allocator cannot be written without it")]

use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::Cell,
};

use bevy_geomorph::{
    chain::{Chain, Method},
    mesh::TriMesh,
};

use crate::common::*;

thread_local! {
    /// The bytes that this thread holds, and the most that it has held.
    static BYTES: Cell<(isize, isize)> = const { Cell::new((0, 0)) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn count(change: isize) {
    let (now, peak) = BYTES.get();
    BYTES.set((now + change, peak.max(now + change)));
}

// SAFETY: every call goes to the system's allocator unchanged, and counting does not allocate.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        // SAFETY: the caller's promises are the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(-(layout.size() as isize));
        // SAFETY: the caller's promises are the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// On a thread of its own, which other tests do not disturb.
fn peak(source: Vec<TriMesh>, method: Method, percent: f32) -> isize {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()
        .unwrap();
    pool.install(|| {
        BYTES.set((0, 0));
        Chain::build(source, &settings(method, errors(&[percent]))).unwrap();
        BYTES.get().1
    })
}

#[test]
#[ignore = "needs ../shared/models"]
fn patches_needs_less_memory_than_quadric() {
    for name in [
        "1002_tray_bottom.STL",
        "turbine.ply",
        "fandisk.obj",
        "stanford-bunny.obj",
    ] {
        let source = scan(name);
        for percent in [0.1, 1.0] {
            let [patches, quadric] =
                [Method::Patches, Method::Quadric].map(|m| peak(source.clone(), m, percent));
            println!("{name} at {percent}%: {patches} bytes, quadric {quadric}");
            assert!(patches < quadric);
        }
    }
}
