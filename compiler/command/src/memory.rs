//! Lack of memory that the system reports, as under `ulimit -v`, where `--memory` was not the tighter bound.
//!
//! Rust would abort. A command ends with a message and the status for "no verdict" instead.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};

use mmlp_runtime::limits::DEFAULT_MEMORY;

use crate::status::Status;

const MESSAGE: &[u8] = b"error: the system refused more memory; raise its limit, such as `ulimit -v`\n";
/// Given back when memory runs out, so that the last words have room.
const SPARE_BYTES: usize = 256 << 10;

static LAST_WORDS: OnceLock<Box<dyn Fn() + Send + Sync>> = OnceLock::new();
static SPARE: Mutex<Vec<u8>> = Mutex::new(Vec::new());
static IS_ENDING: AtomicBool = AtomicBool::new(false);

/// The system's allocator, watched once a command has called [`when_refused`].
struct Watched;

#[global_allocator]
static ALLOCATOR: Watched = Watched;

// SAFETY: each method hands its arguments to `System`, and returns what that gives or ends the process.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Watched {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        checked(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn checked(block: *mut u8) -> *mut u8 {
    if block.is_null() && LAST_WORDS.get().is_some() {
        end();
    }
    block
}

#[cold]
fn end() -> ! {
    if !IS_ENDING.swap(true, Relaxed) {
        drop(SPARE.try_lock().map(|mut spare| std::mem::take(&mut *spare)));
        let _ = std::io::stderr().write_all(MESSAGE);
        LAST_WORDS.get().inspect(|last_words| last_words());
    }
    Status::Unknown.exit()
}

/// From now on a refused allocation ends the process. `last_words` may print an outcome, and exit by itself.
pub fn when_refused(last_words: impl Fn() + Send + Sync + 'static) {
    let _ = LAST_WORDS.set(Box::new(last_words));
    let spare = Vec::with_capacity(SPARE_BYTES);
    drop(SPARE.lock().map(|mut kept| *kept = spare));
    // A deep walk maps its own stack, and panics if it cannot.
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| match panic.location() {
        Some(place) if place.file().contains("stacker") => end(),
        _ => usual(panic),
    }));
}

/// The bound where `--memory` gives none. It leaves room for what the machine reserves, so that under a limit on
/// addresses a large query ends with an outcome, and the process goes on.
pub fn default_bound() -> usize {
    const RESERVED_PER_USED: usize = 6;
    address_limit().map_or(DEFAULT_MEMORY, |limit| DEFAULT_MEMORY.min(limit / RESERVED_PER_USED))
}

fn address_limit() -> Option<usize> {
    static LIMIT: OnceLock<Option<usize>> = OnceLock::new();
    *LIMIT.get_or_init(|| {
        let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
        let line = limits.lines().find_map(|line| line.strip_prefix("Max address space"))?;
        line.split_whitespace().next()?.parse().ok()
    })
}
