//! Pushes a call's bindings into the rules.
//!
//! Each relation gets a *demand* for each set of columns that some call binds: a relation of the values asked
//! for, which guards a copy of the rules. What a body has bound before a call is kept in a relation of its own.

use mmlp_runtime::{IdMap, IdSet, deep};

use crate::order::{self, Estimate, UNKNOWN_SIZE};
use crate::rules::{Atom, Definition, Item, RelationId, Rule, Slot};

/// A bit for each bound column.
pub type Columns = u32;
pub type Demands = IdMap<(RelationId, Columns), RelationId>;

/// Each new row is tried in every goal that names its relation. With more goals than this, the machine's
/// index of rules does better.
const MOST_USES: usize = 256;
/// Levels that have not settled after so many passes belong to a chain too long to be worth it.
const MOST_PASSES: usize = 64;

/// What it would take to answer one kind of call.
#[derive(Default)]
pub struct Proposal {
    /// Those whose given rows it needs.
    pub relations: Vec<RelationId>,
    /// Whether a recursive call's answers are just its caller's. Tables pass those on, where sets would copy
    /// them at each step of a path.
    pub forwards_answers: bool,
    pub is_endless: bool,
    pub(crate) call: (RelationId, Columns),
    pub(crate) rules: Vec<Rule>,
    pub(crate) demands: Demands,
    /// The relations to be added, numbered on from those declared: the arity, and the relation served.
    pub(crate) added: Vec<(usize, RelationId)>,
    /// A relation's level is above those that it asks about.
    pub(crate) levels: IdMap<RelationId, usize>,
}

pub struct Expansion<'a> {
    /// None for a relation that cannot be evaluated here.
    definitions: &'a [Option<Definition>],
    installed: &'a Demands,
    proposal: Proposal,
    /// The calls whose rules are being expanded, one inside another.
    open: IdSet<(RelationId, Columns)>,
}

/// A rule whose first goals have been put in order.
struct Body<'a> {
    rule: &'a Rule,
    done: Vec<Item>,
    pending: Vec<Item>,
    bound: Vec<bool>,
}

pub fn chosen(slots: &[Slot], columns: Columns) -> impl Iterator<Item = Slot> {
    slots.iter().enumerate().filter(move |(column, _)| columns >> column & 1 == 1).map(|pair| *pair.1)
}

pub fn bound_columns(atom: &Atom, bound: &[bool]) -> Columns {
    atom.arguments.iter().rfold(0, |columns, &slot| columns << 1 | Columns::from(bound[slot]))
}

impl<'a> Expansion<'a> {
    pub fn propose(
        definitions: &'a [Option<Definition>],
        installed: &'a Demands,
        (relation, columns): (RelationId, Columns),
    ) -> Option<Proposal> {
        let mut this = Self { definitions, installed, proposal: Proposal::default(), open: IdSet::default() };
        this.survey(relation)?;
        this.proposal.call = (relation, columns);
        if !this.is_fixed(relation) {
            this.demand(relation, columns)?;
        }
        let mut uses = IdMap::<_, usize>::default();
        let atoms = this.proposal.rules.iter().flat_map(|rule| &rule.body).filter_map(Item::atom);
        atoms.filter(|atom| !this.is_fixed(atom.relation)).for_each(|atom| {
            *uses.entry(atom.relation).or_default() += 1;
        });
        uses.values().all(|&count| count <= MOST_USES).then_some(this.proposal)
    }

    fn definition(&self, relation: RelationId) -> Option<&'a Definition> {
        self.definitions.get(relation)?.as_ref()
    }

    fn is_fixed(&self, relation: RelationId) -> bool {
        self.definition(relation).is_some_and(|definition| definition.rules.is_empty())
    }

    /// Lists the relations in reach, and gives them their levels.
    fn survey(&mut self, root: RelationId) -> Option<()> {
        let (mut relations, mut levels, mut uses) = (vec![root], IdMap::default(), Vec::new());
        levels.insert(root, 0);
        let mut next = 0;
        while let Some(&relation) = relations.get(next) {
            next += 1;
            let definition = self.definition(relation)?;
            self.proposal.is_endless |= definition.is_endless;
            for item in definition.rules.iter().flat_map(|rule| &rule.body) {
                let Some(atom) = item.atom() else { continue };
                uses.push((relation, atom.relation, usize::from(matches!(item, Item::Asks(..)))));
                relations.extend(levels.insert(atom.relation, 0).is_none().then_some(atom.relation));
            }
        }
        let has_risen = |levels: &mut IdMap<_, usize>| {
            uses.iter().rfold(false, |risen, &(user, used, rise)| {
                let least = levels[&used] + rise;
                risen | (levels[&user] < least && levels.insert(user, least).is_some())
            })
        };
        (0..MOST_PASSES).find(|_| !has_risen(&mut levels))?;
        // A lower level goes first, so one without end would starve the rest.
        (!self.proposal.is_endless || levels[&root] == 0).then_some(())?;
        (self.proposal.relations, self.proposal.levels) = (relations, levels);
        Some(())
    }

    fn add_relation(&mut self, arity: usize, served: RelationId) -> RelationId {
        self.proposal.added.push((arity, served));
        self.definitions.len() + self.proposal.added.len() - 1
    }

    fn demand(&mut self, relation: RelationId, columns: Columns) -> Option<RelationId> {
        let call = (relation, columns);
        if let Some(&demand) = self.installed.get(&call).or(self.proposal.demands.get(&call)) {
            return Some(demand);
        }
        let demand = self.add_relation(columns.count_ones() as usize, relation);
        self.proposal.demands.insert(call, demand);
        self.open.insert(call);
        for rule in &self.definition(relation)?.rules {
            let guard = Atom { relation: demand, arguments: chosen(&rule.head.arguments, columns).collect() };
            deep(|| self.expand(rule, guard))?;
        }
        self.open.remove(&call);
        Some(demand)
    }

    fn expand(&mut self, rule: &'a Rule, guard: Atom) -> Option<()> {
        let mut body = Body { rule, done: Vec::new(), pending: rule.body.clone(), bound: rule.given() };
        body.finish(Item::Holds(guard));
        while !body.pending.is_empty() {
            let item = body.pending.remove(order::next(&body.pending, &body.bound, |id| self.estimate(id))?);
            if item.atom().is_some_and(|atom| !self.is_fixed(atom.relation)) {
                self.call(&mut body, &item)?;
            }
            body.finish(item);
        }
        rule.head.arguments.iter().all(|&slot| body.bound[slot]).then_some(())?;
        self.proposal.rules.push(Rule { is_doubtful: rule.is_doubtful, ..body.rule_for(rule.head.clone()) });
        Some(())
    }

    fn estimate(&self, relation: RelationId) -> Estimate {
        let definition = self.definition(relation).filter(|definition| !definition.rules.is_empty());
        let given = self.definition(relation).map_or(0, |definition| definition.size);
        Estimate {
            size: if definition.is_some() { UNKNOWN_SIZE } else { given },
            keeps_place: definition.is_some_and(|definition| definition.computes),
        }
    }

    /// Whether all its rows come as cheaply as a few: each rule gives one row, or copies given ones.
    fn ignores_bindings(&self, definition: &Definition) -> bool {
        let is_cheap = |rule: &Rule| {
            let mut variables = rule.head.arguments.iter().filter(|&&slot| rule.constants[slot].is_none());
            match &rule.body[..] {
                [Item::Holds(atom)] if self.is_fixed(atom.relation) => {
                    variables.all(|slot| atom.arguments.contains(slot))
                }
                _ => variables.next().is_none(),
            }
        };
        !definition.computes && definition.rules.iter().all(is_cheap)
    }

    /// Adds the rule that demands what the item needs.
    fn call(&mut self, body: &mut Body, item: &Item) -> Option<()> {
        let atom = item.atom()?;
        let callee = self.definition(atom.relation)?;
        let is_partial =
            |other: &Item| matches!(other, Item::Compound { whole, .. } if atom.arguments.contains(whole));
        if callee.computes && body.pending.iter().any(is_partial) {
            return None;
        }
        let is_whole =
            !callee.computes && self.open.contains(&(atom.relation, 0)) || self.ignores_bindings(callee);
        let columns = if is_whole { 0 } else { bound_columns(atom, &body.bound) };
        let arguments = chosen(&atom.arguments, columns).collect();
        let demand = Atom { relation: self.demand(atom.relation, columns)?, arguments };
        let is_demanded = body.done.contains(&Item::Holds(demand.clone()));

        // A new row of the callee must find the goals before it by look-ups alone.
        let is_plain = |item: &Item| matches!(item, Item::Holds(_) | Item::Different(..) | Item::Compare(..));
        let is_shared = columns != 0 && !is_demanded && body.done.len() > 1;
        if is_shared || matches!(item, Item::Asks(..)) || !body.done.iter().all(is_plain) {
            self.keep(body, item);
        }
        if !is_demanded {
            let mut free = atom.arguments.iter().filter(|&&slot| !body.bound[slot]).peekable();
            self.proposal.forwards_answers |= columns != 0
                && body.pending.is_empty()
                && self.open.contains(&(atom.relation, columns))
                && free.peek().is_some()
                && free.all(|slot| body.rule.head.arguments.contains(slot));
            self.proposal.rules.push(body.rule_for(demand));
        }
        Some(())
    }

    /// Replaces the goals that are done by a relation of the values still needed.
    fn keep(&mut self, body: &mut Body, next: &Item) {
        let later = body.pending.iter().chain([next]).flat_map(Item::slots);
        let mut arguments: Vec<_> = later.chain(body.rule.head.arguments.iter().copied()).collect();
        arguments.retain(|&slot| body.bound[slot] && body.rule.constants[slot].is_none());
        arguments.sort_unstable();
        arguments.dedup();
        let kept = Atom { relation: self.add_relation(arguments.len(), body.rule.head.relation), arguments };
        self.proposal.rules.push(body.rule_for(kept.clone()));
        body.done = vec![Item::Holds(kept)];
    }
}

impl Body<'_> {
    fn finish(&mut self, item: Item) {
        item.slots().into_iter().for_each(|slot| self.bound[slot] = true);
        self.done.push(item);
    }

    fn rule_for(&self, head: Atom) -> Rule {
        Rule { head, body: self.done.clone(), constants: self.rule.constants.clone(), is_doubtful: false }
    }
}
