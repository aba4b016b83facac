//! Shows a list of answers complete by the calls and answers of definite searches.

use mmlp_kernel::format::{Ending, Extent, Reading, Search};
use mmlp_runtime::budget::Budget;

use super::{Builder, Written};
use crate::completeness::scratch::Claim;
use crate::completeness::tabling::{Root, TableId, Tabling, Uncovered};
use crate::error::Built;

/// Few queries go through more boxes. The depth doubles while a search fails at it.
const FIRST_DEPTH: u32 = 2;
/// Readings that differ in their heads, of which each may rule out other tuples.
const MOST_READINGS: u32 = 8;

/// A table of a search, or else whether the search met a world that has no room for children.
type Evaluated = Result<(usize, TableId), bool>;

impl Builder<'_, '_> {
    /// The reading's depth is not heeded.
    pub(super) fn by_search(
        &mut self,
        claim: Claim,
        reading: Reading,
        unfolds: bool,
        budget: &Budget,
    ) -> Built<Option<Ending>> {
        let mut reading = Reading { depth: self.depth(), ..reading };
        loop {
            match self.evaluate(claim, reading, unfolds, None, budget)? {
                Ok(found) => return self.write_all(&[found], unfolds),
                Err(true) => reading.depth *= 2,
                Err(false) => return Ok(None),
            }
            self.drop_unused_searches();
            budget.spend(64 * u64::from(reading.depth));
        }
    }

    /// Takes each disjunct for the head in turn, until no tuple is a solution by all the readings.
    pub(super) fn by_several_searches(&mut self, claim: Claim, budget: &Budget) -> Built<Option<Ending>> {
        let (depth, mut found, mut left) = (self.depth(), Vec::new(), None);
        for head in 0..MOST_READINGS {
            let reading = Reading { depth, head, denied: None };
            if let Ok((search, root)) = self.evaluate(claim, reading, false, Some(left.as_ref()), budget)? {
                found.push((search, root));
                if left.insert(self.written[search].tabling.uncovered(root)).solutions.is_empty() {
                    return self.write_all(&found, false);
                }
            }
        }
        Ok(None)
    }

    fn depth(&self) -> u32 {
        self.searches.iter().map(|search| search.reading.depth).fold(FIRST_DEPTH, u32::max)
    }

    /// `left` is given for one of several searches, with what the earlier ones have left.
    fn evaluate(
        &mut self,
        claim: Claim,
        reading: Reading,
        unfolds: bool,
        left: Option<Option<&Uncovered>>,
        budget: &Budget,
    ) -> Built<Evaluated> {
        let mut begun = self.searches.iter().map(|search| search.reading);
        let search = begun.position(|begun| reading.denied.is_none() && begun == reading);
        let (search, target) = if let Some(search) = search {
            (search, self.written[search].tabling.scratch.target(claim))
        } else {
            let mut scratch = self.scratch(budget)?;
            let target = scratch.target(claim);
            let own = Reading { denied: reading.denied.and(Some(target.formula)), ..reading };
            let mut tabling = Tabling::new(scratch, own, self.problem.budget.meter())?;
            let Some(constraints) = tabling.evaluate(None, budget)? else {
                return Ok(Err(tabling.reached_depth));
            };
            self.searches.push(Search { reading, calls: Vec::new() });
            self.written.push(Written { tabling, constraints, is_used: false });
            (self.searches.len() - 1, target)
        };
        let root = Root { target: &target, unfolds, among: left.flatten(), is_lenient: left.is_some() };
        let tabling = &mut self.written[search].tabling;
        Ok(tabling.evaluate(Some(root), budget)?.map(|root| (search, root)).ok_or(tabling.reached_depth))
    }

    pub(super) fn drop_unused_searches(&mut self) {
        while self.written.pop_if(|written| !written.is_used).is_some() {
            self.searches.pop();
        }
    }

    fn write_all(&mut self, found: &[(usize, TableId)], unfolds: bool) -> Built<Option<Ending>> {
        found.iter().for_each(|&(search, _)| self.written[search].is_used = true);
        let mut extents = Vec::new();
        for &(search, root) in found {
            if !self.write(search, root)? {
                return Ok(None);
            }
            let calls = self.searches[search].calls.len() as u32;
            extents.push(Extent { search: search as u32, calls, unfolds });
        }
        Ok(Some(Ending::Searches(extents)))
    }

    /// Writes the calls that a table rests on, unless one of their questions lacks evidence.
    fn write(&mut self, search: usize, root: TableId) -> Built<bool> {
        if !self.settle_all(self.written[search].tabling.relied_on(root))?.is_empty() {
            return Ok(false);
        }
        let (calls, before) = (&mut self.searches[search].calls, self.file.tables.bytes());
        self.written[search].tabling.write(root, &mut self.file.tables, calls);
        self.keep((self.file.tables.bytes() - before) / 8).map(|()| true)
    }

    /// Writes each search's constraints, which may begin further searches. Says whether all could be.
    pub fn finish_searches(&mut self) -> Built<bool> {
        let mut whole = true;
        while let Some(written) = self.written.get(self.finished) {
            whole &= self.write(self.finished, written.constraints)?;
            self.finished += 1;
        }
        Ok(whole)
    }
}
