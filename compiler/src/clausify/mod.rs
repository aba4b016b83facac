//! Turns formulas into clauses of near-linear total size.
//!
//! The walk carries a sign down through the connectives, so it reads each formula's negation normal form
//! (paper, section 2.4) without building it.
//!
//! Where some modality has variables, the unit is *labelled*: each child carries its modality as a term.

mod boxes;
mod cases;
mod clause_set;
mod modalities;
mod questions;
mod terms;

use mmlp_runtime::automaton::Automata;
use mmlp_runtime::budget::Meter;
use mmlp_runtime::clause::{Clause, Goal, Item, Literal, Pattern, PatternId, Predicate, Symbol};
use mmlp_runtime::code::Unit;
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::free_variables::FreeVariables;
use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{TermId, Variable};
use mmlp_runtime::theory::Query;
use mmlp_runtime::{IdMap, deep};

use self::clause_set::ClauseSet;
use self::modalities::{Modalities, Modality};
use crate::{Failure, Options};

/// A world with variables is written out to this many generations; then a definition starts afresh.
const TOWER: u32 = 16;
/// Measured, with the code that will be made from them.
const BYTES_PER_NODE: usize = 224;
const BYTES_PER_PATTERN: usize = 64;

/// Where a subformula stands.
#[derive(Clone, Copy)]
struct Place {
    world: PatternId,
    tower: u32,
    /// An equivalence, and the first world met in the class of `world`.
    class: Option<(Name, PatternId)>,
    /// Whether an enclosing `<->` reads this formula both ways.
    doubled: bool,
    /// Variables from here on are bound inside the subformula.
    first_inner: PatternId,
}

impl Place {
    fn at(world: PatternId) -> Self {
        Self { world, tower: 0, class: None, doubled: false, first_inner: world }
    }
}

pub struct Clausifier<'a> {
    syntax: &'a Syntax,
    modalities: Modalities<'a>,
    free: FreeVariables<'a>,
    options: Options,
    in_query: bool,
    meter: Meter,
    steps: usize,
    unit: Unit,
    statement: u32,
    /// False for the query.
    is_statement: bool,
    definitions: u32,
    too_large: bool,
    values: IdMap<Variable, PatternId>,
    ground: IdMap<TermId, PatternId>,
    labels: IdMap<Name, PatternId>,
    /// The stored integers by their values, once a label needs one.
    large_integers: IdMap<i64, TermId>,
    /// The definitions of subformulas that are met more than once, by sign and by whether at the root.
    shared: IdMap<(FormulaId, bool, bool), Goal>,
}

impl<'a> Clausifier<'a> {
    pub fn new(
        syntax: &'a Syntax,
        automata: &'a Automata,
        query: Option<&Query>,
        options: Options,
        meter: Meter,
    ) -> Self {
        let (mut unit, mut values) = (Unit::default(), IdMap::default());
        unit.labelled = options.labelled || query.is_none() && syntax.has_modal_terms();
        if let Some(query) = query {
            let answers = (0..).zip(&query.answers).map(|(number, &v)| (v, Pattern::Answer(number)));
            let rigid = query.rigid.iter().map(|&variable| (variable, Pattern::Rigid(variable)));
            values.extend(
                answers.chain(rigid).map(|(variable, pattern)| (variable, unit.patterns.add(pattern))),
            );
        }
        Self {
            syntax,
            modalities: Modalities::new(automata, options.optimise),
            free: FreeVariables::new(syntax, query.into_iter().flat_map(Query::fixed_variables)),
            options,
            in_query: query.is_some(),
            meter,
            steps: 0,
            unit,
            statement: 0,
            is_statement: true,
            definitions: 0,
            too_large: false,
            values,
            ground: IdMap::default(),
            labels: IdMap::default(),
            large_integers: IdMap::default(),
            shared: IdMap::default(),
        }
    }

    /// Adds the clauses which say that `formula` holds at the root, or that it fails there.
    pub fn assert(&mut self, statement: u32, formula: FormulaId, holds: bool) -> Result<(), Failure> {
        (self.statement, self.is_statement) = (statement, holds);
        let set = self.formula(formula, holds, Place::at(PatternId::ROOT))?;
        set.clauses.into_iter().for_each(|clause| self.emit(clause));
        if self.too_large { Err(Failure::TooLarge { statement }) } else { Ok(()) }
    }

    pub fn finish(mut self) -> (Unit, Meter) {
        cases::add(&mut self.unit, self.in_query);
        (self.unit, self.meter)
    }

    fn emit(&mut self, mut clause: Clause) {
        clause.statement = self.statement;
        self.drop_idle_labels(&mut clause);
        clause.items.shrink_to_fit();
        clause.accesses.shrink_to_fit();
        if self.options.trace && self.is_statement {
            clause.trace.push(self.unit.patterns.apply(Symbol::Statement(self.statement), []));
        }
        self.unit.clauses.push(clause);
    }

    fn formula(&mut self, id: FormulaId, holds: bool, place: Place) -> Result<ClauseSet, Failure> {
        self.steps += 1;
        if self.steps.is_multiple_of(1024) {
            self.meter.hold(
                self.steps * BYTES_PER_NODE + self.unit.patterns.next().0 as usize * BYTES_PER_PATTERN,
            )?;
        }
        let place = Place { first_inner: self.unit.patterns.next(), ..place };
        if place.tower > TOWER {
            return self.shared(id, holds, place);
        }
        deep(|| match self.syntax.formula(id) {
            constant @ (Formula::True | Formula::False) if (constant == Formula::True) == holds => {
                Ok(ClauseSet::default())
            }
            Formula::True | Formula::False => Ok(ClauseSet::contradiction()),
            Formula::Atom(atom) => {
                let (name, arguments) = self.syntax.atom(atom);
                let goal = Goal {
                    predicate: Predicate::Named(name),
                    arity: arguments.len() as u16,
                    positive: holds,
                };
                let arguments = arguments.iter().map(|&argument| self.term(argument)).collect();
                Ok(ClauseSet::unit(Item::Literal(Literal { goal, world: place.world, arguments })))
            }
            // The readers let no built-in be stated. Saying nothing of one is sound in any case.
            Formula::Builtin(..) if holds => Ok(ClauseSet::default()),
            Formula::Builtin(builtin, left, right) => {
                Ok(ClauseSet::unit(Item::Builtin(builtin, self.term(left), self.term(right))))
            }
            Formula::Not(body) => self.formula(body, !holds, place),
            Formula::And(parts) => {
                self.junction(holds, parts.iter().map(|&part| (part, holds)).collect(), place)
            }
            Formula::Or(parts) => {
                self.junction(!holds, parts.iter().map(|&part| (part, holds)).collect(), place)
            }
            Formula::Implies(left, right) => {
                self.junction(!holds, vec![(left, !holds), (right, holds)], place)
            }
            Formula::Iff(left, right) => {
                let forward = self.sides([(left, false), (right, holds)], place)?;
                Ok(forward.and(self.sides([(right, !holds), (left, true)], place)?))
            }
            Formula::Forall(variable, body) => self.quantifier(id, holds, (variable, body, holds), place),
            Formula::Exists(variable, body) => self.quantifier(id, !holds, (variable, body, holds), place),
            Formula::Box(name, body) => self.modal(id, holds, Modality::Named(name), (body, holds), place),
            Formula::Diamond(name, body) => {
                self.modal(id, !holds, Modality::Named(name), (body, holds), place)
            }
            Formula::BoxOf(term, body) => self.modal(id, holds, Modality::Open(term), (body, holds), place),
            Formula::DiamondOf(term, body) => {
                self.modal(id, !holds, Modality::Open(term), (body, holds), place)
            }
        })
    }

    fn junction(
        &mut self,
        all: bool,
        parts: Vec<(FormulaId, bool)>,
        place: Place,
    ) -> Result<ClauseSet, Failure> {
        if all {
            let add = |set: ClauseSet, (part, holds)| Ok(set.and(self.formula(part, holds, place)?));
            return parts.into_iter().try_fold(ClauseSet::default(), add);
        }
        // Nested disjunctions are flattened, so that a rule's goals are weighed together.
        let (mut pending, mut sets) = (parts, Vec::new());
        pending.reverse();
        while let Some((part, holds)) = pending.pop() {
            match (self.syntax.formula(part), holds) {
                (Formula::Or(parts), true) | (Formula::And(parts), false) => {
                    pending.extend(parts.iter().rev().map(|&part| (part, holds)))
                }
                (Formula::Implies(left, right), true) => pending.extend([(right, true), (left, false)]),
                (Formula::Not(body), _) => pending.push((body, !holds)),
                _ => sets.push(self.formula(part, holds, place)?),
            }
        }
        Ok(self.disjunction(sets, place))
    }

    /// One direction of a `<->`. Inside another, each side is compiled once for each sign and then named.
    fn sides(&mut self, sides: [(FormulaId, bool); 2], place: Place) -> Result<ClauseSet, Failure> {
        let mut sets = Vec::new();
        for (side, holds) in sides {
            let inner = Place { doubled: true, ..place };
            let named = place.doubled && !matches!(self.syntax.formula(side), Formula::Atom(_));
            sets.push(if named {
                self.shared(side, holds, inner)?
            } else {
                self.formula(side, holds, inner)?
            });
        }
        Ok(self.disjunction(sets, place))
    }

    /// A literal for the formula, defined once for every world and all values of its free variables.
    fn shared(&mut self, id: FormulaId, holds: bool, place: Place) -> Result<ClauseSet, Failure> {
        let free = self.free.of(id);
        let arguments: Box<[PatternId]> = free.iter().map(|variable| self.values[variable]).collect();
        let key = (id, holds, place.world == PatternId::ROOT);
        if !self.shared.contains_key(&key) {
            let world = if place.world == PatternId::ROOT { place.world } else { self.new_variable() };
            let general: Vec<_> = free.iter().map(|_| self.new_variable()).collect();
            self.values.extend(free.iter().copied().zip(general.iter().copied()));
            let inner = Place { doubled: place.doubled, ..Place::at(world) };
            let set = self.formula(id, holds, inner)?;
            self.values.extend(free.iter().copied().zip(arguments.iter().copied()));
            let goal = self.define(set, inner, &general);
            self.shared.insert(key, goal);
        }
        let goal = self.shared[&key];
        Ok(ClauseSet::unit(Item::Literal(Literal { goal, world: place.world, arguments })))
    }

    fn new_variable(&mut self) -> PatternId {
        self.unit.patterns.add(Pattern::Variable)
    }

    fn free_values(&mut self, id: FormulaId) -> Vec<PatternId> {
        self.free.of(id).iter().map(|variable| self.values[variable]).collect()
    }

    fn quantifier(
        &mut self,
        id: FormulaId,
        universal: bool,
        (variable, body, holds): (Variable, FormulaId, bool),
        place: Place,
    ) -> Result<ClauseSet, Failure> {
        let value = if universal {
            self.new_variable()
        } else {
            let mut arguments = self.free_values(id);
            arguments.extend(Some(place.world).filter(|&world| world != PatternId::ROOT));
            self.unit.patterns.apply(Symbol::Parameter(id), arguments)
        };
        self.values.insert(variable, value);
        let inner = Place { first_inner: self.unit.patterns.next(), ..place };
        let set = self.formula(body, holds, inner)?;
        Ok(self.traced(set, inner, Symbol::Instance { formula: id, universal }, [place.world, value]))
    }

    /// Records, if evidence is wanted, that each clause of `set` uses an instance at a world with a choice.
    fn traced(&mut self, set: ClauseSet, inner: Place, instance: Symbol, ends: [PatternId; 2]) -> ClauseSet {
        let (true, Symbol::Instance { formula, .. }) = (self.options.trace, instance) else { return set };
        let arguments = [&ends[..], &self.free_values(formula)].concat();
        let record = self.unit.patterns.apply(instance, arguments);
        self.condition(set, inner, |clause| clause.trace.push(record))
    }
}
