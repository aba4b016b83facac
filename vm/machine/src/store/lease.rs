//! Reservations, handed on from one machine to the next. Mapping one costs more than a short query does.

use std::sync::{Mutex, PoisonError};

use mmlp_runtime::platform::Reservation;

use super::{Address, Memory};

const FEWEST_WORDS: usize = 1 << 22;
const MOST_WORDS: usize = 1 << 30;
/// Where addresses are scarce, a heap can be as small as this.
const SMALLEST_HEAP: usize = 1 << 18;
/// Enough for the strategies of one query, or for a few threads.
const MOST_IDLE: usize = 8;

/// Each with the size that was wanted when it was made.
static IDLE: Mutex<Vec<(usize, Reservation)>> = Mutex::new(Vec::new());

/// Three equal parts: registers, code and ground terms; the heap; and the heap's reserve.
pub struct Lease {
    wanted: usize,
    reservation: Option<Reservation>,
    /// So much has been written that the memory should go back to the system.
    pub worn: bool,
}

impl Lease {
    /// Gives also the memory, and the words in each part.
    pub fn take(bytes: usize) -> Option<(Self, Memory, Address)> {
        let wanted = (bytes / size_of::<u64>()).clamp(FEWEST_WORDS, MOST_WORDS);
        let mut idle = IDLE.lock().unwrap_or_else(PoisonError::into_inner);
        let found = idle.iter().rposition(|entry| entry.0 == wanted).map(|rank| idle.remove(rank).1);
        drop(idle);
        let mut reservation = found.or_else(|| reserve(wanted))?;
        let (memory, words) = (Memory::of(&mut reservation), reservation.words() / 3);
        Some((Self { wanted, reservation: Some(reservation), worn: false }, memory, words as Address))
    }

    pub fn prefer_large_pages(&self) {
        self.reservation.iter().for_each(Reservation::prefer_large_pages);
    }
}

/// If addresses are limited, leaves most of them to other machines, and to allocations that cannot fail gently.
fn reserve(wanted: usize) -> Option<Reservation> {
    let attempt = |words: usize| Reservation::new(words.checked_mul(3)?);
    let mut sizes =
        std::iter::successors(Some(wanted), |words| Some(words / 2).filter(|&half| half >= SMALLEST_HEAP));
    attempt(wanted).or_else(|| {
        let largest = sizes.find(|&words| attempt(words).is_some())?;
        attempt((largest / 4).max(SMALLEST_HEAP))
    })
}

impl Drop for Lease {
    fn drop(&mut self) {
        if let Some(reservation) = self.reservation.take().filter(|_| !self.worn) {
            let mut idle = IDLE.lock().unwrap_or_else(PoisonError::into_inner);
            if idle.len() == MOST_IDLE {
                idle.remove(0);
            }
            idle.push((self.wanted, reservation));
        }
    }
}
