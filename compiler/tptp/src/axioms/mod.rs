//! The schemes and axioms that encode a problem's systems, rigid predicates, domains and equality.

mod domains;
mod equality;

use std::collections::{BTreeSet, HashMap};

use mmlp_runtime::budget::Exhausted;
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::module::{Module, Scheme};
use mmlp_runtime::name::Name;
use mmlp_runtime::term::{TermId, Variable};
use mmlp_runtime::theory::Statement;

use crate::builder::Builder;
use crate::logic::{Designation, Logic, Reach};
use crate::signature::{BOOLEAN, Symbol};

/// A modality without schemes, which leads to any world of the model.
pub const ELSEWHERE: &str = "$elsewhere";

pub struct Axioms<'a> {
    logic: &'a Logic<'a>,
    symbols: &'a [Symbol<'a>],
    builder: &'a mut Builder,
    formulas: Vec<FormulaId>,
}

impl<'a> Axioms<'a> {
    pub fn new(logic: &'a Logic<'a>, symbols: &'a [Symbol<'a>], builder: &'a mut Builder) -> Self {
        Self { logic, symbols, builder, formulas: Vec::new() }
    }

    /// Moves the axioms so far into the program, as the lines of a file of that name.
    pub fn state(&mut self, name: &str, files: &mut Vec<String>, statements: &mut Vec<Statement>) {
        let file = files.len() as u16;
        files.extend((!self.formulas.is_empty()).then(|| name.to_owned()));
        let lines = self.formulas.drain(..).zip(1..);
        statements.extend(lines.map(|(formula, line)| Statement { formula, line, column: 1, file }));
    }

    fn modalities(&mut self) -> Vec<Name> {
        let names = self.logic.systems.keys().map(|&index| self.logic.modality(Some(index)));
        names.map(|name| self.builder.syntax.intern(name)).collect()
    }

    pub fn module(&mut self) -> Module {
        let modalities = self.modalities();
        let systems = || modalities.iter().copied().zip(self.logic.systems.values());
        let mut schemes: BTreeSet<_> = systems().flat_map(|(name, system)| system.schemes(name)).collect();
        let mut universal = systems().filter(|(_, system)| system.is_universal()).map(|(name, _)| name);
        if let Some(first) = universal.next() {
            schemes.extend(universal.map(|other| Scheme::I(other, first)));
            let elsewhere = self.logic.looks_elsewhere.then(|| self.builder.syntax.intern(ELSEWHERE));
            let others = modalities.iter().copied().chain(elsewhere).filter(|&other| other != first);
            schemes.extend(others.map(|other| Scheme::I(first, other)));
        }
        let mut name = |index| self.builder.syntax.intern(self.logic.modality(Some(index)));
        schemes.extend(self.logic.interactions().map(|interaction| interaction.scheme(&mut name)));
        Module { schemes }
    }

    fn add(&mut self, reach: Reach, formula: FormulaId) -> Result<(), Exhausted> {
        let global = reach == Reach::Global && self.logic.is_modal();
        self.formulas.push(if global { self.builder.everywhere(formula) } else { formula });
        self.builder.poll()
    }

    fn variables<const COUNT: usize>(&mut self) -> ([Variable; COUNT], [TermId; COUNT]) {
        let variables = std::array::from_fn(|position| self.builder.variable(["X", "Y", "Z"][position]));
        (variables, variables.map(TermId::variable))
    }

    fn arguments(&mut self, symbol: &Symbol) -> (Vec<Variable>, Vec<TermId>) {
        let variables =
            (1..=symbol.arguments.len()).map(|number| self.builder.variable(&format!("X{number}")));
        variables.map(|variable| (variable, TermId::variable(variable))).unzip()
    }

    /// `sorts`, and every sort that one of them gives values to (or with `backward`, takes them from).
    fn connected(&self, mut sorts: BTreeSet<&'a str>, backward: bool) -> BTreeSet<&'a str> {
        let mut next = HashMap::<_, Vec<_>>::new();
        for symbol in self.symbols.iter().filter(|symbol| symbol.result != BOOLEAN) {
            for &argument in symbol.arguments.iter() {
                let (from, to) = if backward { (symbol.result, argument) } else { (argument, symbol.result) };
                next.entry(from).or_default().push(to);
            }
        }
        let mut pending: Vec<_> = sorts.iter().copied().collect();
        while let Some(sort) = pending.pop() {
            pending.extend(next.remove(sort).into_iter().flatten().filter(|&other| sorts.insert(other)));
        }
        sorts
    }

    /// What holds here holds there, a step away; or if not `forward`, the reverse.
    fn persistence(
        &mut self,
        variables: &[Variable],
        [here, there]: [FormulaId; 2],
        step: Name,
        forward: bool,
    ) -> FormulaId {
        if forward {
            let later = self.builder.add(Formula::Box(step, there));
            self.builder.rule(variables, &[here], later)
        } else {
            let later = self.builder.add(Formula::Diamond(step, there));
            self.builder.rule(variables, &[later], here)
        }
    }

    /// The atom is true in all worlds or in none. `atom` makes it over new variables.
    fn rigid(&mut self, atom: impl Fn(&mut Self) -> (Vec<Variable>, TermId)) -> Result<(), Exhausted> {
        for forward in [true, false].into_iter().filter(|_| self.logic.is_modal()) {
            let (variables, atom) = atom(self);
            let atoms = [(); 2].map(|()| self.builder.add(Formula::Atom(atom)));
            let rule = self.persistence(&variables, atoms, Name::EVERYWHERE, forward);
            self.add(Reach::Local, rule)?;
        }
        Ok(())
    }

    pub fn for_rigid_predicates(&mut self) -> Result<(), Exhausted> {
        for symbol in self.symbols {
            if symbol.result == BOOLEAN && self.logic.designation(symbol) == Designation::Rigid {
                self.rigid(|axioms| {
                    let (variables, arguments) = axioms.arguments(symbol);
                    (variables, axioms.builder.term(symbol.name, &arguments))
                })?;
            }
        }
        Ok(())
    }
}
