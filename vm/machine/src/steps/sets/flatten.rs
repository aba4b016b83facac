//! Gives a clause's terms slots, and turns its built-ins into items. None for what sets cannot hold: parameters,
//! rigid variables, and rules too large.

use mmlp_datalog::{Database, Expression, Item, Slot, Value, Values};
use mmlp_runtime::IdMap;
use mmlp_runtime::builtin::{Builtin, Operator, Terms};
use mmlp_runtime::clause::{Pattern, PatternId, Patterns, Symbol};
use mmlp_runtime::name::Name;

/// Joins and the walks here recur once for each.
const MOST_PARTS: usize = 128;

pub struct Flat<'p> {
    patterns: &'p Patterns,
    slots: IdMap<PatternId, Slot>,
    parts: usize,
    /// In a start, the first slots are the answer variables.
    answers: usize,
    pub constants: Vec<Option<Value>>,
    pub body: Vec<Item>,
}

impl<'p> Flat<'p> {
    pub fn new(patterns: &'p Patterns, answers: usize) -> Self {
        let (slots, constants) = (IdMap::default(), vec![None; answers]);
        Self { patterns, slots, parts: 0, answers, constants, body: Vec::new() }
    }

    pub fn is_small(&self) -> bool {
        let variables = self.constants.iter().filter(|constant| constant.is_none());
        self.body.len() <= MOST_PARTS && variables.count() <= Database::MOST_COLUMNS
    }

    fn add_slot(&mut self, constant: Option<Value>) -> Slot {
        self.constants.push(constant);
        self.constants.len() - 1
    }

    fn count_part(&mut self) -> Option<()> {
        self.parts += 1;
        (self.parts <= MOST_PARTS).then_some(())
    }

    pub fn terms(&mut self, values: &mut Values, ids: &[PatternId]) -> Option<Vec<Slot>> {
        ids.iter().map(|&id| self.term(values, id)).collect()
    }

    fn term(&mut self, values: &mut Values, id: PatternId) -> Option<Slot> {
        if let Some(&slot) = self.slots.get(&id) {
            return Some(slot);
        }
        let slot = match &self.patterns[id] {
            Pattern::Variable => self.add_slot(None),
            Pattern::Answer(number) => Some(*number as usize).filter(|&slot| slot < self.answers)?,
            Pattern::Ground(term) => self.add_slot(Some(values.term(*term))),
            Pattern::Apply { symbol: Symbol::Function(name), arguments, .. } => {
                self.count_part()?;
                let (parts, whole) = (self.terms(values, arguments)?, self.add_slot(None));
                self.body.push(Item::Compound { whole, name: *name, parts });
                whole
            }
            Pattern::Apply { .. } | Pattern::Root | Pattern::Rigid(_) => return None,
        };
        Some(*self.slots.entry(id).or_insert(slot))
    }

    /// The items of a list that is written out.
    pub fn items(&mut self, values: &mut Values, mut list: PatternId) -> Option<Vec<Slot>> {
        let mut items = Vec::new();
        while let Pattern::Apply { symbol: Symbol::Function(Name::CONS), arguments, .. } =
            &self.patterns[list]
        {
            let [first, rest] = arguments[..] else { return None };
            items.push(self.term(values, first)?);
            list = rest;
        }
        let Pattern::Ground(rest) = self.patterns[list] else { return None };
        for term in values.syntax().items(rest).collect::<Vec<_>>() {
            items.push(self.add_slot(Some(values.term(term))));
        }
        Some(items)
    }

    fn expression(&mut self, values: &mut Values, id: PatternId) -> Option<Expression> {
        if let Pattern::Apply { symbol: Symbol::Function(name), arguments, .. } = &self.patterns[id]
            && let Some(operator) = Operator::named(values.syntax().text(*name), arguments.len())
        {
            self.count_part()?;
            let operands = arguments.iter().map(|&operand| self.expression(values, operand));
            return Some(Expression::Apply(operator, operands.collect::<Option<_>>()?));
        }
        self.term(values, id).map(Expression::Slot)
    }

    /// Any but a question.
    pub fn builtin(
        &mut self,
        values: &mut Values,
        builtin: Builtin,
        [left, right]: [PatternId; 2],
    ) -> Option<()> {
        let item = match builtin {
            Builtin::Same => Item::Same(self.term(values, left)?, self.term(values, right)?),
            Builtin::Different => Item::Different(self.term(values, left)?, self.term(values, right)?),
            Builtin::Is => Item::Is(self.term(values, left)?, self.expression(values, right)?),
            Builtin::Library(library) => Item::Library(library, self.term(values, left)?),
            comparison => Item::Compare(
                comparison.outcomes()?,
                self.expression(values, left)?,
                self.expression(values, right)?,
            ),
        };
        self.body.push(item);
        Some(())
    }
}
