//! What differs on WebAssembly: the clock, reserved memory and threads.
//!
//! There `std::time::Instant::now`, `thread::sleep` and every wait panic, so libraries read the clock
//! through [`Instant`], and wait only for a thread that they have managed to start.

pub use host::{Instant, Reservation};

/// Whether a second thread can be started.
pub const HAS_THREADS: bool = cfg!(not(target_family = "wasm"));

#[cfg(not(target_family = "wasm"))]
mod host {
    pub use std::time::Instant;

    use memmap2::{MmapMut, MmapOptions};

    /// Words that take no real memory until they are written. Each must be written before it is read.
    pub struct Reservation(MmapMut);

    impl Reservation {
        pub fn new(words: usize) -> Option<Self> {
            let bytes = words.checked_mul(size_of::<u64>())?;
            MmapOptions::new().len(bytes).no_reserve_swap().map_anon().ok().map(Self)
        }

        pub fn words(&self) -> usize {
            self.0.len() / size_of::<u64>()
        }

        pub fn as_mut_ptr(&mut self) -> *mut u64 {
            self.0.as_mut_ptr().cast()
        }

        /// Fewer page faults, at a cost that only a long run repays.
        pub fn prefer_large_pages(&self) {
            #[cfg(target_os = "linux")]
            drop(self.0.advise(memmap2::Advice::HugePage));
        }
    }
}

#[cfg(target_family = "wasm")]
mod host {
    use std::ops::{Add, Sub};
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
    use std::time::Duration;

    // SAFETY: the import takes nothing, and any number that it returns is a valid `f64`.
    #[allow(unsafe_code)]
    #[link(wasm_import_module = "host")]
    unsafe extern "C" {
        /// The embedder's `performance.now`.
        safe fn milliseconds() -> f64;
    }

    #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
    pub struct Instant(Duration);

    impl Instant {
        pub fn now() -> Self {
            Self(Duration::from_micros((milliseconds() * 1e3) as u64))
        }

        pub fn elapsed(&self) -> Duration {
            Self::now() - *self
        }

        pub fn checked_add(&self, length: Duration) -> Option<Self> {
            self.0.checked_add(length).map(Self)
        }

        pub fn saturating_duration_since(&self, earlier: Self) -> Duration {
            self.0.saturating_sub(earlier.0)
        }
    }

    impl Add<Duration> for Instant {
        type Output = Self;

        fn add(self, length: Duration) -> Self {
            Self(self.0 + length)
        }
    }

    impl Sub for Instant {
        type Output = Duration;

        fn sub(self, earlier: Self) -> Duration {
            self.saturating_duration_since(earlier)
        }
    }

    /// The words that may still be reserved. They start as half of the 4 GiB of addresses, which leaves the
    /// other half to allocations that cannot fail gracefully.
    static UNRESERVED: AtomicUsize = AtomicUsize::new(1 << 28);

    /// A vector's spare capacity. Clearing it would make the browser back every page with real memory.
    pub struct Reservation(Vec<u64>);

    impl Reservation {
        pub fn new(words: usize) -> Option<Self> {
            // Taking at most half leaves room for the machines that this one starts.
            if words > UNRESERVED.load(Relaxed) / 2 {
                return None;
            }
            let mut vector = Vec::new();
            vector.try_reserve_exact(words).ok()?;
            UNRESERVED.fetch_sub(vector.capacity(), Relaxed);
            Some(Self(vector))
        }

        pub fn words(&self) -> usize {
            self.0.capacity()
        }

        pub fn as_mut_ptr(&mut self) -> *mut u64 {
            self.0.as_mut_ptr()
        }

        pub fn prefer_large_pages(&self) {}
    }

    impl Drop for Reservation {
        fn drop(&mut self) {
            UNRESERVED.fetch_add(self.words(), Relaxed);
        }
    }
}
