//! Strengthens formulas to definite clauses over worlds, by the standard translation.
//!
//! A clause is the term `:-(Head, Goal, ...)`. Heads are `at(Atom, World)`, `sees(Modality, From, To)`,
//! `step(Modality, Tag, From, To)` and `false`. Goals may also be `and(...)`, `or(...)`, `builtin(Name(L, R))`
//! and `ask(Number, Arguments, Result)`. A modality is `along(Term)` or `*`.
//!
//! A world is `world(Room, Path)`. It has one child for each modality and tag, which is itself once it has no
//! room left. So every modality is serial, and the frame conditions are clauses for `sees`.
//!
//! A goal may hold too often and a statement may say too much: both keep a model of the clauses a model of the
//! program. That is how this copes with whatever is not definite.

use std::collections::HashMap;

use crate::format::{Formula, FormulaId, Modality, Reading, Scheme, Sign, Term, TermId};
use crate::refusal::{Checked, deep};
use crate::shape::Shape;
use crate::tables::Tables;

type Signed = (Sign, FormulaId);

/// Where a subformula is stated.
#[derive(Clone, Copy)]
struct Place {
    world: TermId,
    /// The goals that lead to the world, the innermost first.
    accesses: TermId,
    conditions: TermId,
}

pub struct Translation {
    head: usize,
    root: TermId,
    /// By the numbers that goals give them.
    pub questions: Vec<FormulaId>,
    /// How many witnesses have been named.
    pub witnesses: u32,
    slots: u32,
    /// The value of each variable in scope, after how many binders lie outside its own.
    values: HashMap<TermId, (usize, TermId)>,
    binders: usize,
    states_atom: HashMap<Signed, bool>,
    /// A file's formulas can share parts, and so be far larger than the file.
    fuel: u32,
}

impl Translation {
    const DEEPEST: u32 = 1 << 20;

    pub fn new(tables: &mut Tables, reading: Reading) -> Checked<Self> {
        require!(reading.depth <= Self::DEEPEST, "its worlds are too deep");
        let room = (0..reading.depth).fold(tables.integer(0), |room, _| tables.apply("s", &[room]));
        let path = tables.apply("root", &[]);
        let (head, root) = (reading.head as usize, tables.apply("world", &[room, path]));
        let (questions, values, states_atom) = Default::default();
        Ok(Self {
            head,
            root,
            questions,
            witnesses: 0,
            slots: 0,
            values,
            binders: 0,
            states_atom,
            fuel: 1 << 25,
        })
    }

    fn slot(&mut self, tables: &mut Tables) -> TermId {
        self.slots += 1;
        tables.add_term(Term::Slot(self.slots))
    }

    /// The clauses for `step`, and those for `sees` that no scheme of the program gives.
    pub fn frame(&mut self, tables: &mut Tables) -> Vec<TermId> {
        let [modality, tag, room, path, from, middle, to] = [(); 7].map(|()| self.slot(tables));
        let (none, more) = (tables.integer(0), tables.apply("s", &[room]));
        let (longer, all) = (tables.apply("path", &[modality, tag, path]), tables.apply("*", &[]));
        let [parent, child, leaf] =
            [[more, path], [room, longer], [none, path]].map(|it| tables.apply("world", &it));
        let [down, around, any] = [[parent, child], [leaf, leaf], [from, to]]
            .map(|[from, to]| tables.apply("step", &[modality, tag, from, to]));
        let [direct, here, far, last, before] = [
            [modality, from, to],
            [all, from, from],
            [all, from, to],
            [modality, middle, to],
            [all, from, middle],
        ]
        .map(|it| tables.apply("sees", &it));
        let clauses = [&[down][..], &[around], &[direct, any], &[here], &[far, last, before]];
        clauses.map(|clause| tables.apply(":-", clause)).into()
    }

    /// The frame condition of a scheme, with the modality of its head. Seriality needs no clause.
    pub fn scheme(&mut self, tables: &mut Tables, scheme: &Scheme) -> Option<(TermId, TermId)> {
        let (head, body) = scheme.production()?;
        let worlds: Vec<_> = (0..=body.len()).map(|_| self.slot(tables)).collect();
        let head = self.modality(tables, head);
        let mut clause = vec![tables.apply("sees", &[head, worlds[0], worlds[body.len()]])];
        for (&(modality, forward), ends) in body.iter().zip(worlds.windows(2)).rev() {
            let [from, to] = if forward { [ends[0], ends[1]] } else { [ends[1], ends[0]] };
            let modality = self.modality(tables, modality);
            clause.push(tables.apply("sees", &[modality, from, to]));
        }
        Some((head, tables.apply(":-", &clause)))
    }

    /// Adds clauses by which a closed formula has this sign at the root.
    pub fn statement(&mut self, tables: &mut Tables, signed: Signed, clauses: &mut Vec<TermId>) -> Checked {
        let truth = tables.apply("and", &[]);
        self.slots = 0;
        self.state(tables, signed, Place { world: self.root, accesses: truth, conditions: truth }, clauses)
    }

    /// The clause whose head holds wherever the query does.
    pub fn query(
        &mut self,
        tables: &mut Tables,
        head: &str,
        formula: FormulaId,
        variables: &[TermId],
    ) -> Checked<TermId> {
        let slots: Vec<_> = variables.iter().map(|_| self.slot(tables)).collect();
        self.values = variables.iter().copied().zip(slots.iter().copied().enumerate()).collect();
        self.binders = slots.len();
        let clause = [tables.apply(head, &slots), self.goal(tables, (Sign::Positive, formula), self.root)?];
        Ok(tables.apply(":-", &clause))
    }

    fn term(&self, tables: &mut Tables, term: TermId) -> TermId {
        let variables = tables.leaves(&[term], |facts| facts.has_variable);
        tables.substitute(term, &mut variables.into_iter().map(|it| (it, self.values[&it].1)).collect())
    }

    fn modality(&self, tables: &mut Tables, modality: Modality) -> TermId {
        match modality.map(|term| self.term(tables, term)) {
            Some(term) => tables.apply("along", &[term]),
            None => tables.apply("*", &[]),
        }
    }

    /// A term for this instance of a subformula. It has a parameter, so no built-in takes it as ground.
    fn witness(&mut self, tables: &mut Tables, formula: FormulaId, world: TermId) -> Checked<TermId> {
        self.witnesses += 1;
        let mut bound: Vec<_> = tables.free(formula)?.iter().map(|variable| self.values[variable]).collect();
        bound.sort_unstable();
        let name = tables.add_term(Term::Parameter(format!("#{}", self.witnesses)));
        let arguments: Vec<_> = [name, world].into_iter().chain(bound.iter().map(|value| value.1)).collect();
        Ok(tables.apply("#", &arguments))
    }

    /// Runs `body` with a value for a quantifier's variable.
    fn binding<T>(&mut self, variable: TermId, value: TermId, body: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.values.insert(variable, (self.binders, value));
        self.binders += 1;
        let result = body(self);
        self.binders -= 1;
        self.values.extend(outer.map(|outer| (variable, outer)));
        result
    }

    /// The formula without its leading negations, its shape and its parts.
    fn open(&mut self, tables: &mut Tables, (sign, id): Signed) -> Checked<(Signed, Shape, Vec<Signed>)> {
        require!(self.fuel > 0, "the formulas are too large");
        self.fuel -= 1;
        let signed @ (sign, id) = tables.unnegated(sign, id);
        let (shape, count) = (tables.formula(id).shape(sign), tables.formula(id).parts().len());
        let count = if shape == Shape::Literal { 0 } else { count };
        Ok((signed, shape, (0..count).map(|part| tables.part(signed, part)).collect()))
    }

    fn states_atom(&mut self, tables: &mut Tables, signed: Signed) -> Checked<bool> {
        if let Some(&known) = self.states_atom.get(&signed) {
            return Ok(known);
        }
        let ((sign, id), _, parts) = self.open(tables, signed)?;
        let mut found = sign == Sign::Positive && matches!(tables.formula(id), Formula::Atom(_));
        for part in parts {
            found = found || deep(|| self.states_atom(tables, part))?;
        }
        Ok(*self.states_atom.entry(signed).or_insert(found))
    }

    fn state(
        &mut self,
        tables: &mut Tables,
        signed: Signed,
        place: Place,
        clauses: &mut Vec<TermId>,
    ) -> Checked {
        let ((sign, id), shape, mut parts) = self.open(tables, signed)?;
        let mut inner = place;
        match (shape, tables.formula(id)) {
            (Shape::Literal, &Formula::Atom(atom)) if sign == Sign::Positive => {
                let atom = self.term(tables, atom);
                let head = tables.apply("at", &[atom, place.world]);
                clauses.push(tables.apply(":-", &[head, place.accesses, place.conditions]));
            }
            (Shape::Top | Shape::And, _) => {}
            (Shape::Or, _) if !parts.is_empty() => {
                let mut heads = Vec::new();
                for (position, &part) in parts.iter().enumerate().rev() {
                    heads.extend(self.states_atom(tables, part)?.then_some(position));
                }
                let head =
                    parts.remove(self.head.checked_rem(heads.len()).map_or(parts.len() - 1, |it| heads[it]));
                let mut conditions = vec![place.conditions];
                for (sign, part) in std::mem::replace(&mut parts, vec![head]) {
                    conditions.push(self.goal(tables, (sign.opposite(), part), place.world)?);
                }
                inner.conditions = tables.apply("and", &conditions);
            }
            (Shape::Literal | Shape::Bottom | Shape::Or, _) => {
                let (head, last) =
                    (tables.apply("false", &[]), self.goal(tables, (sign.opposite(), id), place.world)?);
                clauses.push(tables.apply(":-", &[head, place.accesses, place.conditions, last]));
            }
            (Shape::Forall(variable) | Shape::Exists(variable), _) => {
                let universal = shape == Shape::Forall(variable);
                let value =
                    if universal { self.slot(tables) } else { self.witness(tables, id, place.world)? };
                return self
                    .binding(variable, value, |this| deep(|| this.state(tables, parts[0], place, clauses)));
            }
            // The root reaches every world.
            (Shape::Box(None), _) if place.world == self.root => inner.world = self.slot(tables),
            (Shape::Box(modality) | Shape::Diamond(modality), _) => {
                let tag = (shape != Shape::Box(modality))
                    .then(|| self.witness(tables, id, place.world))
                    .transpose()?;
                let access;
                (access, inner.world) = self.access(tables, modality, tag, place.world);
                inner.accesses = tables.apply("and", &[access, place.accesses]);
            }
        }
        parts.into_iter().try_for_each(|part| deep(|| self.state(tables, part, inner, clauses)))
    }

    /// The goal that leads to the child with this tag, or else to any accessible world; and that world.
    fn access(
        &mut self,
        tables: &mut Tables,
        modality: Modality,
        tag: Option<TermId>,
        from: TermId,
    ) -> (TermId, TermId) {
        let (modality, to) = (self.modality(tables, modality), self.slot(tables));
        match tag {
            Some(tag) => (tables.apply("step", &[modality, tag, from, to]), to),
            None => (tables.apply("sees", &[modality, from, to]), to),
        }
    }

    /// A goal that holds wherever the formula has this sign.
    fn goal(&mut self, tables: &mut Tables, signed: Signed, mut world: TermId) -> Checked<TermId> {
        let (((sign, id), shape, parts), mut goals) = (self.open(tables, signed)?, Vec::new());
        match (shape, tables.formula(id).clone()) {
            (_, Formula::Question(..)) => require!(false, "a question can only be asked"),
            (Shape::Literal, formula) if sign == Sign::Positive => {
                let mut terms: Vec<_> = formula.terms().iter().map(|&term| self.term(tables, term)).collect();
                match formula {
                    Formula::Atom(_) => goals.push(tables.apply("at", &[terms[0], world])),
                    Formula::Builtin(name, _) => {
                        let builtin = tables.apply(&name, &terms);
                        goals.push(tables.apply("builtin", &[builtin]));
                    }
                    Formula::Ask(question, _) => {
                        terms.insert(0, tables.integer(self.questions.len() as i64));
                        self.questions.push(question);
                        goals.push(tables.apply("ask", &terms));
                    }
                    _ => {}
                }
            }
            (_, Formula::Iff(_)) => return Ok(tables.apply("and", &[])),
            (Shape::Exists(variable) | Shape::Forall(variable), _) => {
                let existential = shape == Shape::Exists(variable);
                let value = if existential { self.slot(tables) } else { self.witness(tables, id, world)? };
                return self.binding(variable, value, |this| deep(|| this.goal(tables, parts[0], world)));
            }
            (Shape::Box(modality) | Shape::Diamond(modality), _) => {
                let (access, tag);
                tag = (shape == Shape::Box(modality)).then(|| tables.apply("asked", &[]));
                (access, world) = self.access(tables, modality, tag, world);
                goals.push(access);
            }
            _ => {}
        }
        for part in parts {
            goals.push(deep(|| self.goal(tables, part, world))?);
        }
        Ok(tables.apply(if matches!(shape, Shape::Or | Shape::Bottom) { "or" } else { "and" }, &goals))
    }
}
