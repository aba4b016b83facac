//! Turns a body into steps, each of which knows which of its slots are bound.

use mmlp_runtime::name::Name;

use crate::demand::bound_columns;
use crate::order::{self, Estimate};
use crate::rules::{Atom, Expression, Item, RelationId, Rule, Slot};
use crate::values::Value;

pub type IndexId = usize;

/// What becomes of a value that a step gives.
#[derive(Clone, Copy)]
pub enum Target {
    Bind(Slot),
    Check(Slot),
}

pub enum Step {
    Scan {
        index: IndexId,
        key: Vec<Slot>,
        targets: Vec<Target>,
    },
    Copy(Slot, Target),
    Unpack {
        whole: Slot,
        name: Name,
        parts: Vec<Target>,
    },
    Build {
        name: Name,
        parts: Vec<Slot>,
        whole: Slot,
    },
    Evaluate(Expression, Target),
    /// All its slots are bound.
    Test(Item),
}

pub struct Join {
    pub trigger: RelationId,
    pub targets: Vec<Target>,
    pub steps: Vec<Step>,
    pub head: Atom,
    pub slots: Vec<Value>,
    pub is_doubtful: bool,
    /// The head is a demand, which is never doubtful.
    pub demands: bool,
    /// If the last step only fills one column of the head, that column.
    pub last_column: Option<usize>,
}

pub trait Planner {
    fn size(&self, relation: RelationId) -> usize;

    /// The index by the columns with a bit set, and the columns of its entries.
    fn index(&mut self, relation: RelationId, columns: u32) -> (IndexId, Vec<usize>);
}

fn target(slot: Slot, bound: &mut [bool]) -> Target {
    if std::mem::replace(&mut bound[slot], true) { Target::Check(slot) } else { Target::Bind(slot) }
}

fn step(item: Item, bound: &mut [bool], planner: &mut impl Planner) -> Step {
    match item {
        Item::Holds(atom) if atom.arguments.iter().any(|&slot| !bound[slot]) => {
            let key = atom.arguments.iter().copied().filter(|&slot| bound[slot]).collect();
            let (index, columns) = planner.index(atom.relation, bound_columns(&atom, bound));
            let targets = columns.iter().map(|&column| target(atom.arguments[column], bound)).collect();
            Step::Scan { index, key, targets }
        }
        Item::Same(from, to) if bound[from] => Step::Copy(from, target(to, bound)),
        Item::Same(to, from) => Step::Copy(from, target(to, bound)),
        Item::Compound { whole, name, parts } => match target(whole, bound) {
            Target::Bind(_) => Step::Build { name, parts, whole },
            Target::Check(_) => {
                Step::Unpack { whole, name, parts: parts.iter().map(|&part| target(part, bound)).collect() }
            }
        },
        Item::Is(result, expression) => Step::Evaluate(expression, target(result, bound)),
        test => Step::Test(test),
    }
}

impl Join {
    /// `first` is the position of the goal whose new rows it takes. The body can run in the order given.
    pub fn new(rule: &Rule, first: usize, demands: bool, planner: &mut impl Planner) -> Option<Self> {
        let (mut pending, mut bound, mut steps) = (rule.body.clone(), rule.given(), Vec::new());
        let Item::Holds(trigger) = pending.remove(first) else { return None };
        let targets = trigger.arguments.iter().map(|&slot| target(slot, &mut bound)).collect();
        while !pending.is_empty() {
            let estimate = |relation| Estimate { size: planner.size(relation), keeps_place: false };
            let next = order::next(&pending, &bound, estimate).expect("more bindings make no goal wait");
            steps.push(step(pending.remove(next), &mut bound, planner));
        }
        let last_column = match steps.last() {
            Some(Step::Scan { targets, .. }) if !demands => only_column(&rule.head, targets),
            _ => None,
        };
        Some(Self {
            trigger: trigger.relation,
            targets,
            steps,
            head: rule.head.clone(),
            slots: rule.constants.iter().map(|constant| constant.unwrap_or(0)).collect(),
            is_doubtful: rule.is_doubtful,
            demands,
            last_column,
        })
    }

    pub fn asks(&self) -> bool {
        self.steps.iter().any(|step| matches!(step, Step::Test(Item::Asks(..))))
    }

    pub fn indexes(&self) -> impl Iterator<Item = IndexId> {
        self.steps
            .iter()
            .filter_map(|step| if let Step::Scan { index, .. } = step { Some(*index) } else { None })
    }
}

fn only_column(head: &Atom, targets: &[Target]) -> Option<usize> {
    let [Target::Bind(slot)] = targets else { return None };
    let mut columns = (0..head.arguments.len()).filter(|&column| head.arguments[column] == *slot);
    columns.next().filter(|_| columns.next().is_none())
}
