//! The terms and formulas of a check: those of the file, and then whatever is added.
//!
//! Every entry is well formed and refers only to earlier ones, and equal terms have equal positions.

use std::collections::{HashMap, HashSet};

use crate::arithmetic::{self, Number};
use crate::format::{Formula, FormulaId, Modality, Scheme, Sign, Syntax, Term, TermId};
use crate::positions::Positions;
use crate::refusal::{Checked, entry};

pub const CONS: &str = "[|]";
pub const NIL: &str = "[]";

#[derive(Clone, Copy)]
pub struct TermFacts {
    pub has_variable: bool,
    pub has_parameter: bool,
    pub number: Number,
}

#[derive(Default)]
pub struct Tables {
    syntax: Syntax,
    terms: Positions,
    formulas: Positions,
    term_facts: Vec<TermFacts>,
    /// Each formula's free variables in rising order, and whether it has a parameter.
    formula_facts: Vec<(Box<[TermId]>, bool)>,
    /// The words in all lists of arguments, parts and free variables. The last can grow as the square of a file.
    words: usize,
    /// The canonical form of each question that has been met.
    pub(crate) questions: HashMap<FormulaId, FormulaId>,
}

impl serde::Serialize for Tables {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.syntax.serialize(serializer)
    }
}

impl Tables {
    pub fn of_file(file: Syntax) -> Checked<Self> {
        let mut tables = Self::default();
        for (term, position) in file.terms.into_iter().zip(0..) {
            term.arguments().iter().try_for_each(|&argument| tables.facts(argument).map(drop))?;
            require!(tables.add_term(term) == TermId(position), "term {position} is listed twice");
        }
        for (formula, position) in file.formulas.into_iter().zip(0..) {
            tables.require_well_formed(&formula)?;
            require!(
                tables.add_formula(formula) == FormulaId(position),
                "formula {position} is listed twice"
            );
            require!(tables.words <= 1 << 28, "the formulas have too many free variables");
        }
        Ok(tables)
    }

    fn require_well_formed(&self, formula: &Formula) -> Checked {
        formula.parts().iter().try_for_each(|&part| self.free(part).map(drop))?;
        formula.terms().iter().try_for_each(|&term| self.facts(term).map(drop))?;
        let is_question = |&part: &FormulaId| matches!(self.formula(part), Formula::Question(..));
        require!(
            formula.parts().iter().any(is_question) == matches!(formula, Formula::Ask(..)),
            "only a question can be asked, and a question can only be asked"
        );
        match *formula {
            Formula::Atom(atom) => require!(self.term(atom).name().is_some(), "an atom has no predicate"),
            Formula::Forall(bound, _) | Formula::Exists(bound, _) => {
                require!(self.is_variable(bound), "a quantifier binds no variable");
            }
            _ => {}
        }
        Ok(())
    }

    pub fn syntax(&self) -> &Syntax {
        &self.syntax
    }

    /// An estimate of the memory held.
    pub fn bytes(&self) -> usize {
        192 * (self.syntax.terms.len() + self.syntax.formulas.len()) + 4 * self.words
    }

    pub fn add_term(&mut self, term: Term) -> TermId {
        let id = if let Term::Variable(_) = term {
            self.syntax.terms.push(term);
            TermId(self.term_facts.len() as u32)
        } else {
            TermId(self.terms.intern(&mut self.syntax.terms, term))
        };
        if id.0 as usize == self.term_facts.len() {
            let term = self.term(id);
            let arguments = || term.arguments().iter().map(|argument| self.term_facts[argument.0 as usize]);
            let facts = TermFacts {
                has_variable: self.is_variable(id) || arguments().any(|it| it.has_variable),
                has_parameter: matches!(term, Term::Parameter(_)) || arguments().any(|it| it.has_parameter),
                number: arithmetic::evaluate(term, arguments().map(|it| it.number)),
            };
            self.words += term.arguments().len();
            self.term_facts.push(facts);
        }
        id
    }

    pub fn add_formula(&mut self, formula: Formula) -> FormulaId {
        let id = FormulaId(self.formulas.intern(&mut self.syntax.formulas, formula));
        if id.0 as usize == self.formula_facts.len() {
            let formula = self.formula(id);
            let mut free = self.leaves(formula.terms(), |facts| facts.has_variable);
            free.extend(formula.parts().iter().flat_map(|part| &self.formula_facts[part.0 as usize].0));
            match formula {
                Formula::Forall(bound, _) | Formula::Exists(bound, _) => free.retain(|other| other != bound),
                Formula::Question(..) => free.clear(),
                _ => {}
            }
            free.sort_unstable();
            free.dedup();
            let has_parameter = formula.parts().iter().any(|&part| self.has_parameter(part))
                || formula.terms().iter().any(|term| self.term_facts[term.0 as usize].has_parameter);
            self.words += free.len() + formula.parts().len();
            self.formula_facts.push((free.into(), has_parameter));
        }
        id
    }

    pub fn apply(&mut self, name: &str, arguments: &[TermId]) -> TermId {
        self.add_term(Term::Apply(name.into(), arguments.into()))
    }

    pub fn integer(&mut self, value: i64) -> TermId {
        self.add_term(Term::Integer(value))
    }

    pub fn list(&mut self, items: &[TermId]) -> TermId {
        items.iter().rev().fold(self.apply(NIL, &[]), |tail, &item| self.apply(CONS, &[item, tail]))
    }

    /// `None` unless the term is a list.
    pub fn items(&self, mut list: TermId) -> Option<Vec<TermId>> {
        let mut items = Vec::new();
        while let (Some(CONS), &[item, tail]) = (self.term(list).name(), self.term(list).arguments()) {
            items.push(item);
            list = tail;
        }
        (self.term(list).name() == Some(NIL) && self.term(list).arguments().is_empty()).then_some(items)
    }

    pub fn term(&self, id: TermId) -> &Term {
        &self.syntax.terms[id.0 as usize]
    }

    pub fn formula(&self, id: FormulaId) -> &Formula {
        &self.syntax.formulas[id.0 as usize]
    }

    /// This and [`free`](Self::free) also check a position that the file gives.
    pub fn facts(&self, id: TermId) -> Checked<TermFacts> {
        entry(&self.term_facts, id.0, "term").copied()
    }

    pub fn free(&self, id: FormulaId) -> Checked<&[TermId]> {
        Ok(&entry(&self.formula_facts, id.0, "formula")?.0)
    }

    pub fn is_variable(&self, id: TermId) -> bool {
        matches!(self.syntax.terms.get(id.0 as usize), Some(Term::Variable(_) | Term::Slot(_)))
    }

    pub fn has_variable(&self, id: TermId) -> bool {
        self.term_facts[id.0 as usize].has_variable
    }

    /// Whether it has neither a variable nor a parameter.
    pub fn is_ground(&self, id: TermId) -> bool {
        self.facts(id).is_ok_and(|facts| !facts.has_variable && !facts.has_parameter)
    }

    pub fn has_parameter(&self, id: FormulaId) -> bool {
        self.formula_facts[id.0 as usize].1
    }

    pub(crate) fn require_closed(&self, term: TermId) -> Checked {
        require!(!self.facts(term)?.has_variable, "term {} has a variable", term.0);
        Ok(())
    }

    /// The terms without arguments that are reached from `roots` through terms that are all `wanted`.
    pub fn leaves(&self, roots: &[TermId], wanted: impl Fn(TermFacts) -> bool) -> Vec<TermId> {
        let (mut pending, mut seen, mut found) = (roots.to_vec(), HashSet::new(), Vec::new());
        while let Some(id) = pending.pop() {
            if wanted(self.term_facts[id.0 as usize]) && seen.insert(id) {
                found.extend(self.term(id).arguments().is_empty().then_some(id));
                pending.extend(self.term(id).arguments());
            }
        }
        found
    }

    /// The same signed formula without its leading negations.
    pub fn unnegated(&self, mut sign: Sign, mut id: FormulaId) -> (Sign, FormulaId) {
        while let Formula::Not(body) = self.formula(id) {
            (sign, id) = (sign.opposite(), *body);
        }
        (sign, id)
    }

    /// The part of this number, with its sign.
    pub fn part(&mut self, (sign, whole): (Sign, FormulaId), part: usize) -> (Sign, FormulaId) {
        match *self.formula(whole) {
            Formula::Iff(sides) => (sign, self.add_formula(Formula::Implies([sides[part], sides[1 - part]]))),
            ref formula => (formula.sign_of_part(sign, part), formula.parts()[part]),
        }
    }

    /// For messages, so only the outermost symbol is given.
    pub(crate) fn modality_text(&self, modality: Modality) -> String {
        match modality.map(|term| self.term(term)) {
            None => "*".into(),
            Some(Term::Integer(value)) => value.to_string(),
            Some(Term::Apply(name, arguments)) if arguments.is_empty() => name.clone(),
            Some(term) => format!("{}(...)", term.name().unwrap_or("_")),
        }
    }

    pub(crate) fn scheme_text(&self, scheme: &Scheme) -> String {
        let (name, indices) = scheme.parts();
        let indices: Vec<_> = indices.into_iter().map(|index| self.modality_text(index)).collect();
        format!("{name}({})", indices.join(", "))
    }
}
