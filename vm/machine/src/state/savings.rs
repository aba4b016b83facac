//! Estimates how many calls a search would have made without its tables, from the calls that it does make.

/// A call costs about this many times more with a table than without.
const TABLING_COST: f32 = 256.0;
/// A call is compared with no more of its callers than this.
const NEAREST_CALLERS: usize = 16;

struct Callee {
    /// The table that made the first call.
    caller: Option<u32>,
    /// Whether depth-first search has a table for it too, so that this one saves nothing.
    is_tabled_anyway: bool,
    /// How often it would have been called, and how many calls it would have made each time.
    entries: f32,
    work: f32,
}

/// Entries are counted from the top as calls are made, and work from the bottom as answers return. Either
/// can show a saving first.
#[derive(Default)]
pub struct Savings {
    /// By table.
    callees: Vec<Callee>,
    calls: f32,
    most: f32,
    /// Whether a call has led to itself, so that depth-first search has no end.
    loops: bool,
}

impl Savings {
    /// A new table's number is the next one.
    pub fn note_call(&mut self, caller: Option<u32>, table: u32, is_tabled_anyway: bool) {
        self.calls += 1.0;
        if table as usize == self.callees.len() {
            self.callees.push(Callee { caller, is_tabled_anyway, entries: 0.0, work: 1.0 });
        } else if is_tabled_anyway {
            return;
        } else {
            let callers = std::iter::successors(caller, |&caller| self.callees[caller as usize].caller);
            self.loops = self.loops || callers.take(NEAREST_CALLERS).any(|caller| caller == table);
        }
        let entries = caller.map_or(1.0, |caller| self.callees[caller as usize].entries);
        let total = &mut self.callees[table as usize].entries;
        *total = (*total + entries).min(f32::MAX);
        self.most = self.most.max(*total);
    }

    pub fn work(&self, table: u32) -> f32 {
        let callee = &self.callees[table as usize];
        if callee.is_tabled_anyway { 1.0 } else { callee.work }
    }

    pub fn add_work(&mut self, caller: Option<u32>, work: f32) {
        if let Some(Callee { work: total, .. }) = caller.map(|caller| &mut self.callees[caller as usize]) {
            *total = (*total + work).min(f32::MAX);
            self.most = self.most.max(*total);
        }
    }

    pub fn are_large(&self) -> bool {
        self.loops || self.most > TABLING_COST * self.calls
    }
}
