//! Lets each thread reuse the small blocks that it has freed. The heap itself is behind one lock, on which threads spin.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr::{self, null_mut};

const STEP: usize = 8;
const LARGEST: usize = 512;
const MOST_OF_A_SIZE: u32 = 256;

/// Each block begins with the address of the next.
struct FreeList {
    first: Cell<*mut u8>,
    length: Cell<u32>,
}

type FreeLists = [FreeList; LARGEST / STEP + 1];

// A new thread allocates its thread-local storage first of all, and that must not look into it.
const _: () = assert!(size_of::<FreeLists>() > LARGEST);

thread_local! {
    static FREED: FreeLists =
        const { [const { FreeList { first: Cell::new(null_mut()), length: Cell::new(0) } }; _] };
}

struct ThreadCached;

#[global_allocator]
static ALLOCATOR: ThreadCached = ThreadCached;

/// A small block's list, and the layout that all blocks of that list have on the heap.
fn class(layout: Layout) -> Option<(usize, Layout)> {
    let list = layout.size().div_ceil(STEP);
    let is_small = layout.size() <= LARGEST && layout.align() <= STEP;
    is_small.then_some(list).zip(Layout::from_size_align(list * STEP, STEP).ok())
}

// SAFETY: a listed block came from `System` with its list's layout, which fits any request of that class and can hold
// an address. It is in one thread's list only, and leaves it before it is handed out.
unsafe impl GlobalAlloc for ThreadCached {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let Some((list, rounded)) = class(layout) else { return unsafe { System.alloc(layout) } };
        FREED.with(|lists| {
            let FreeList { first, length } = &lists[list];
            if first.get().is_null() {
                return unsafe { System.alloc(rounded) };
            }
            length.set(length.get() - 1);
            first.replace(unsafe { first.get().cast::<*mut u8>().read() })
        })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let Some((list, rounded)) = class(layout) else { return unsafe { System.dealloc(block, layout) } };
        FREED.with(|lists| {
            let FreeList { first, length } = &lists[list];
            if length.get() == MOST_OF_A_SIZE {
                return unsafe { System.dealloc(block, rounded) };
            }
            length.set(length.get() + 1);
            unsafe { block.cast::<*mut u8>().write(first.replace(block)) }
        });
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller promises that the new size makes a valid layout.
        let resized = unsafe { Layout::from_size_align_unchecked(size, layout.align()) };
        if class(layout).is_none() && class(resized).is_none() {
            return unsafe { System.realloc(block, layout, size) };
        }
        let moved = unsafe { self.alloc(resized) };
        if !moved.is_null() {
            unsafe {
                ptr::copy_nonoverlapping(block, moved, layout.size().min(size));
                self.dealloc(block, layout);
            }
        }
        moved
    }
}
