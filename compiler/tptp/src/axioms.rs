//! The schemes and axioms that encode a problem's systems, domains and equality.

use std::collections::{BTreeSet, HashMap};

use mmlp_runtime::budget::Exhausted;
use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::module::{Module, Scheme};
use mmlp_runtime::name::Name;
use mmlp_runtime::term::{TermId, Variable};
use mmlp_runtime::theory::Statement;

use super::builder::{Builder, sorted_name};
use super::lexer::is_number;
use super::logic::{Domains, Logic, Reach};
use super::signature::{BOOLEAN, INDIVIDUAL, Symbol};

/// A modality without schemes, which leads to any world of the model.
pub const ELSEWHERE: &str = "$elsewhere";
/// Up to this arity each argument has its own substitution axiom. Those are quadratic in size, but have
/// fewer variables than one axiom for all.
const MOST_SEPARATE_ARGUMENTS: usize = 8;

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

    /// The sorts whose existence predicates matter, given those that guard a quantifier.
    fn changing(&self, guarded: &BTreeSet<&'a str>) -> BTreeSet<&'a str> {
        let mut sorts = self.connected(guarded.clone(), true);
        sorts.retain(|sort| self.logic.domains(sort) != Domains::Constant);
        sorts
    }

    pub fn for_domains(&mut self, guarded: &BTreeSet<&'a str>) -> Result<(), Exhausted> {
        let (sorts, mut inhabited) = (self.changing(guarded), BTreeSet::new());
        for symbol in self.symbols.iter().filter(|symbol| sorts.contains(symbol.result)) {
            if self.logic.terms(symbol.name, symbol.result) == Reach::Global {
                continue;
            }
            let (variables, arguments) = self.arguments(symbol);
            let changing = symbol.arguments.iter().zip(&arguments).filter(|(sort, _)| sorts.contains(*sort));
            let premises: Vec<_> =
                changing.map(|(sort, &term)| self.builder.exists_here(sort, term)).collect();
            inhabited.extend(premises.is_empty().then_some(symbol.result));
            let value = self.builder.term(symbol.name, &arguments);
            let conclusion = self.builder.exists_here(symbol.result, value);
            let rule = self.builder.rule(&variables, &premises, conclusion);
            self.add(Reach::Global, rule)?;
        }
        // One step of `*` does for any number of the others, unless it may lead elsewhere.
        let steps = if self.logic.looks_elsewhere { self.modalities() } else { vec![Name::EVERYWHERE] };
        for sort in sorts {
            let domains = self.logic.domains(sort);
            if !inhabited.contains(sort) {
                let ([variable], [term]) = self.variables();
                let member = self.builder.exists_here(sort, term);
                let some = self.builder.add(Formula::Exists(variable, member));
                let inherited = domains == Domains::Cumulative && !self.logic.looks_elsewhere;
                self.add(if inherited { Reach::Local } else { Reach::Global }, some)?;
            }
            for &step in steps.iter().filter(|_| domains != Domains::Varying && self.logic.is_modal()) {
                let (variables, [term]) = self.variables();
                let member = [(); 2].map(|()| self.builder.exists_here(sort, term));
                let rule = self.persistence(&variables, member, step, domains == Domains::Cumulative);
                self.add(Reach::Global, rule)?;
            }
        }
        Ok(())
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

    pub fn for_equality(
        &mut self,
        equated: BTreeSet<&'a str>,
        guarded: &BTreeSet<&'a str>,
    ) -> Result<(), Exhausted> {
        let sorts = self.connected(equated, false);
        for sort in &sorts {
            self.equivalence(sort)?;
        }
        for symbol in self.symbols {
            self.substitution(symbol, &sorts, Reach::Global)?;
        }
        for &sort in self.changing(guarded).intersection(&sorts) {
            let name = &sorted_name("exists", sort);
            self.substitution(
                &Symbol { name, arguments: [sort].into(), result: BOOLEAN },
                &sorts,
                Reach::Global,
            )?;
        }
        if sorts.contains(INDIVIDUAL) { self.distinct_objects(&sorts) } else { Ok(()) }
    }

    /// Equality is an equivalence, and the same one in every world.
    fn equivalence(&mut self, sort: &str) -> Result<(), Exhausted> {
        // Pairs of variables: the premises, and then the conclusion.
        for pairs in [&[(0, 0)][..], &[(0, 1), (1, 0)], &[(0, 1), (1, 2), (0, 2)]] {
            let (variables, terms) = self.variables::<3>();
            let equal = |&(left, right): &(usize, usize)| self.builder.equal(sort, terms[left], terms[right]);
            let (atoms, count): (Vec<_>, _) = (pairs.iter().map(equal).collect(), pairs.len());
            let rule = self.builder.rule(&variables[..count], &atoms[..count - 1], atoms[count - 1]);
            self.add(Reach::Global, rule)?;
        }
        for forward in [true, false].into_iter().filter(|_| self.logic.is_modal()) {
            let (variables, [left, right]) = self.variables();
            let equal = [(); 2].map(|()| self.builder.equal(sort, left, right));
            let rule = self.persistence(&variables, equal, Name::EVERYWHERE, forward);
            self.add(Reach::Local, rule)?;
        }
        Ok(())
    }

    fn substitution(
        &mut self,
        symbol: &Symbol,
        sorts: &BTreeSet<&str>,
        reach: Reach,
    ) -> Result<(), Exhausted> {
        let arity = symbol.arguments.len();
        let positions: Vec<_> = (0..arity).filter(|&at| sorts.contains(symbol.arguments[at])).collect();
        for changed in positions.chunks(if arity <= MOST_SEPARATE_ARGUMENTS { 1 } else { arity }) {
            let (mut variables, before) = self.arguments(symbol);
            let (mut after, mut premises) = (before.clone(), Vec::new());
            for &at in changed {
                let variable = self.builder.variable(&format!("Y{}", at + 1));
                variables.push(variable);
                after[at] = TermId::variable(variable);
                premises.push(self.builder.equal(symbol.arguments[at], before[at], after[at]));
            }
            let [before, after] = [before, after].map(|arguments| self.builder.term(symbol.name, &arguments));
            let conclusion = if symbol.result == BOOLEAN {
                premises.push(self.builder.add(Formula::Atom(before)));
                self.builder.add(Formula::Atom(after))
            } else {
                self.builder.equal(symbol.result, before, after)
            };
            let rule = self.builder.rule(&variables, &premises, conclusion);
            self.add(reach, rule)?;
        }
        Ok(())
    }

    /// Numbers them in binary, with a predicate for each digit, since pairs would be quadratic.
    fn distinct_objects(&mut self, sorts: &BTreeSet<&str>) -> Result<(), Exhausted> {
        let names = self.symbols.iter().map(|symbol| symbol.name);
        let objects: Vec<_> = names.filter(|name| name.starts_with('"') || is_number(name)).collect();
        for digit in 0..objects.len().next_power_of_two().ilog2() {
            let name = &format!("$digit_{digit}");
            for (number, object) in objects.iter().enumerate() {
                let object = self.builder.term(object, &[]);
                let one = self.builder.atom(name, &[object]);
                let fact = if number >> digit & 1 == 1 { one } else { self.builder.add(Formula::Not(one)) };
                self.add(Reach::Local, fact)?;
            }
            self.substitution(
                &Symbol { name, arguments: [INDIVIDUAL].into(), result: BOOLEAN },
                sorts,
                Reach::Local,
            )?;
        }
        Ok(())
    }
}
