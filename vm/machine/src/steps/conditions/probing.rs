//! One level of cases: what every case of a disjunction gives is certain, and a case that breaks a constraint
//! is excluded. Disjunctions come in the order in which the search met them, so a chain of them takes one pass.

use std::ops::Range;

use mmlp_runtime::budget::{Exhausted, Meter};

use crate::state::rules::{Atom, FALSE, Lists, Rules};

/// A case is followed through no more rules than this.
const PROBE: usize = 256;

pub struct Probe<'a> {
    rules: &'a Rules,
    /// By atom, the rules with it in their bodies.
    users: Lists,
    pub certain: Vec<bool>,
    excluded: Vec<bool>,
    trail: Vec<Atom>,
}

impl<'a> Probe<'a> {
    pub fn run(rules: &'a Rules, meter: &mut Meter) -> Result<Self, Exhausted> {
        let uses = rules.ids().flat_map(|rule| rules.body(rule).iter().map(move |&atom| (atom, rule)));
        let (users, none) = (Lists::new(rules.atoms, uses), vec![false; rules.atoms as usize]);
        let mut probe = Self { rules, users, certain: none.clone(), excluded: none, trail: Vec::new() };
        for fact in rules.ids().filter(|&rule| rules.body(rule).is_empty()) {
            probe.derive(rules.head(fact), usize::MAX, meter)?;
        }
        for choice in &rules.choices {
            if !probe.certain[FALSE as usize] && !choice.clone().any(|case| probe.certain[case as usize]) {
                probe.split(choice.clone(), meter)?;
            }
        }
        Ok(probe)
    }

    /// Makes the atom true, and what follows from it by looking at up to `most` rules.
    fn derive(&mut self, atom: Atom, most: usize, meter: &mut Meter) -> Result<(), Exhausted> {
        let (mut next, mut looked) = (self.trail.len(), 0);
        self.trail.extend((!std::mem::replace(&mut self.certain[atom as usize], true)).then_some(atom));
        while let Some(&atom) = self.trail.get(next).filter(|_| looked < most) {
            next += 1;
            for &rule in self.users.get(atom).iter().take(most - looked) {
                let head = self.rules.head(rule);
                looked += 1;
                if !self.certain[head as usize]
                    && self.rules.body(rule).iter().all(|&atom| self.certain[atom as usize])
                {
                    self.certain[head as usize] = true;
                    self.trail.push(head);
                }
            }
        }
        meter.spend(1 + looked as u64 / 4)
    }

    fn split(&mut self, choice: Range<Atom>, meter: &mut Meter) -> Result<(), Exhausted> {
        let (mark, mut common) = (self.trail.len(), None::<Vec<Atom>>);
        for case in choice {
            self.derive(case, PROBE, meter)?;
            match &mut common {
                _ if self.certain[FALSE as usize] => self.excluded[case as usize] = true,
                Some(common) => common.retain(|&atom| self.certain[atom as usize]),
                None => common = Some(self.trail[mark..].to_vec()),
            }
            self.trail.drain(mark..).for_each(|atom| self.certain[atom as usize] = false);
        }
        common.unwrap_or(vec![FALSE]).into_iter().try_for_each(|atom| self.derive(atom, usize::MAX, meter))
    }

    /// The same problem without the atoms that are certain.
    pub fn remainder(&self) -> Rules {
        let (mut rest, mut body) = (Rules::default(), Vec::new());
        let is_open =
            |choice: &&Range<Atom>| !(choice.start..choice.end).any(|case| self.certain[case as usize]);
        (rest.atoms, rest.choices) =
            (self.rules.atoms, self.rules.choices.iter().filter(is_open).cloned().collect());
        for rule in self.rules.ids().filter(|&rule| !self.certain[self.rules.head(rule) as usize]) {
            body.clear();
            body.extend(self.rules.body(rule).iter().filter(|&&atom| !self.certain[atom as usize]));
            if !body.iter().any(|&atom: &Atom| self.excluded[atom as usize]) {
                rest.add(self.rules.head(rule), &body);
            }
        }
        (0..rest.atoms)
            .filter(|&atom| self.excluded[atom as usize])
            .for_each(|case| rest.add(FALSE, &[case]));
        rest
    }
}
