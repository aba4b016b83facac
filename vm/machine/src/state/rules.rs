//! Propositional Horn rules over atoms, some of which are the cases of disjunctions.

use std::ops::Range;

use petgraph::unionfind::UnionFind;

pub type Atom = u32;
pub type RuleId = u32;

/// The head of a constraint.
pub const FALSE: Atom = 0;

#[derive(Clone)]
pub struct Rules {
    pub atoms: u32,
    /// Each rule's head, and the end of its body.
    heads: Vec<(Atom, u32)>,
    bodies: Vec<Atom>,
    /// In each of these runs, some atom is true. None heads a rule, except in a bound from above.
    pub choices: Vec<Range<Atom>>,
}

impl Default for Rules {
    fn default() -> Self {
        Self { atoms: FALSE + 1, heads: Vec::new(), bodies: Vec::new(), choices: Vec::new() }
    }
}

impl Rules {
    pub fn bytes(&self) -> usize {
        8 * (self.heads.capacity() + self.choices.capacity()) + 4 * self.bodies.capacity()
    }

    /// One atom, or the first of a choice among several.
    pub fn add_atoms(&mut self, count: u32) -> Atom {
        let first = self.atoms;
        self.atoms += count;
        self.choices.extend((count > 1).then_some(first..self.atoms));
        first
    }

    pub fn add(&mut self, head: Atom, body: &[Atom]) {
        self.bodies.extend(body);
        self.heads.push((head, self.bodies.len() as u32));
    }

    pub fn ids(&self) -> Range<RuleId> {
        0..self.heads.len() as RuleId
    }

    pub fn head(&self, rule: RuleId) -> Atom {
        self.heads[rule as usize].0
    }

    pub fn body(&self, rule: RuleId) -> &[Atom] {
        let start = rule.checked_sub(1).map_or(0, |previous| self.heads[previous as usize].1);
        &self.bodies[start as usize..self.heads[rule as usize].1 as usize]
    }

    /// For each atom, a representative of the atoms that rules and choices connect it with.
    pub fn components(&self) -> Vec<Atom> {
        let mut sets = UnionFind::new(self.atoms as usize);
        for rule in self.ids() {
            let mut atoms =
                self.body(rule).iter().copied().chain([self.head(rule)]).filter(|&atom| atom != FALSE);
            let first = atoms.next().unwrap_or(FALSE);
            atoms.for_each(|atom| _ = sets.union(first, atom));
        }
        for choice in &self.choices {
            choice.clone().for_each(|atom| _ = sets.union(choice.start, atom));
        }
        sets.into_labeling()
    }

    /// An atom in the rule's component.
    pub fn anchor(&self, rule: RuleId) -> Atom {
        self.body(rule).first().copied().unwrap_or(self.head(rule))
    }
}

/// Lists of numbers under keys, stored back to back.
pub struct Lists {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Lists {
    pub fn new(keys: u32, pairs: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let mut starts = vec![0; keys as usize + 2];
        pairs.clone().for_each(|(key, _)| starts[key as usize + 2] += 1);
        (1..starts.len()).for_each(|key| starts[key] += starts[key - 1]);
        let mut items = vec![0; starts[keys as usize + 1] as usize];
        for (key, item) in pairs {
            items[starts[key as usize + 1] as usize] = item;
            starts[key as usize + 1] += 1;
        }
        Self { starts, items }
    }

    pub fn get(&self, key: u32) -> &[u32] {
        &self.items[self.starts[key as usize] as usize..self.starts[key as usize + 1] as usize]
    }
}
