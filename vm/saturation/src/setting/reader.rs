//! Reads source formulas into the engine's own.

use mmlp_engine::Problem;
use mmlp_engine::answer::Token;
use mmlp_runtime::budget::{Budget, Meter};
use mmlp_runtime::formula::{Formula as Source, FormulaId};
use mmlp_runtime::modality::{self, Part};
use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term as SourceTerm, TermId, Variable};
use mmlp_runtime::{IdMap, deep};

use crate::logic::context::{Context, Results};
use crate::logic::formulas::{Formula, Formulas};
use crate::logic::frame::Frame;
use crate::logic::modality::Modality;
use crate::logic::terms::{Head, Term, Terms};
use crate::work::Work;

pub struct Reader<'a> {
    syntax: &'a Syntax,
    frame: &'a Frame,
    pub formulas: Formulas,
    /// For each variable in scope, how many quantifiers lie outside its own. The others are rigid.
    levels: IdMap<Variable, u32>,
    depth: u32,
    pub templates: Option<IdMap<FormulaId, Formula>>,
    pub meter: Meter,
}

impl<'a> Reader<'a> {
    pub fn new(problem: Problem<'a>, frame: &'a Frame, results: &Results, budget: &Budget) -> Self {
        let (syntax, mut terms) = (&problem.query.syntax, Terms::default());
        let named = frame.modalities().filter(|&modality| frame.is_open && modality != Modality::EVERYWHERE);
        let modalities = named.map(|it| (term_of_modality(syntax, &mut terms, frame.name(it)), it)).collect();
        // A model tells the results apart from other terms only if the problem writes them.
        for result in
            results.all().filter(|result| !result.0.iter().any(|it| matches!(it, Token::Variable(_))))
        {
            terms.read(&result.0, Head::Residual);
        }
        let clustered = (0..frame.size()).map(|index| frame.is_clustered(Modality::named(index))).collect();
        let (results, wanted) = (results.clone(), Default::default());
        let context = Context { syntax: syntax.clone(), clustered, modalities, results, wanted };
        Self {
            syntax,
            frame,
            formulas: Formulas::new(terms, context),
            levels: IdMap::default(),
            depth: 0,
            templates: problem.evidence.then(IdMap::default),
            meter: budget.meter(),
        }
    }

    /// Reads a formula as if each of `variables` had a quantifier around it.
    pub fn open_formula(&mut self, id: FormulaId, variables: &[Variable]) -> Work<Formula> {
        self.levels.extend(variables.iter().copied().zip(0..));
        self.depth = variables.len() as u32;
        self.formula(id)
    }

    fn term(&mut self, term: TermId) -> Work<Term> {
        self.meter.step()?;
        let head = match self.syntax.term(term) {
            SourceTerm::Apply(name, arguments) => return self.apply(Head::Function(name), arguments),
            SourceTerm::Integer(value) => Head::Integer(value),
            SourceTerm::Variable(variable) => self
                .levels
                .get(&variable)
                .map_or(Head::Rigid(variable), |level| Head::Bound(self.depth - 1 - level)),
        };
        Ok(self.formulas.terms.leaf(head))
    }

    fn apply(&mut self, head: Head, arguments: &[TermId]) -> Work<Term> {
        self.meter.grow(|| self.formulas.bytes())?;
        let arguments: Vec<_> =
            deep(|| arguments.iter().map(|&argument| self.term(argument)).collect::<Work<_>>())?;
        Ok(self.formulas.terms.apply(head, &arguments))
    }

    pub fn formula(&mut self, id: FormulaId) -> Work<Formula> {
        let source = self.syntax.formula(id);
        if let Source::And(_) | Source::Or(_) | Source::Implies(..) = source {
            let positive = matches!(source, Source::And(_));
            return Ok(deep(|| self.conjunction(id, positive))?.signed(positive));
        }
        let mut shadowed = None;
        if let Source::Forall(variable, _) | Source::Exists(variable, _) = source {
            shadowed = self.levels.insert(variable, self.depth);
            self.depth += 1;
        }
        let parts: Vec<_> = deep(|| source.parts().map(|part| self.formula(part)).collect::<Work<_>>())?;
        self.meter.spend(3)?;
        self.meter.grow(|| self.formulas.bytes())?;
        let formula = match source {
            Source::True => Formula::TRUE,
            Source::False => Formula::FALSE,
            Source::Atom(atom) => {
                let (name, arguments) = self.syntax.atom(atom);
                let atom = self.apply(Head::Predicate(name), arguments)?;
                self.formulas.atom(atom)
            }
            Source::Builtin(builtin, left, right) => {
                let (left, right) = (self.term(left)?, self.term(right)?);
                self.formulas.builtin(builtin, left, right)
            }
            Source::Not(_) => !parts[0],
            Source::And(_) | Source::Or(_) | Source::Implies(..) => unreachable!("read as conjunctions"),
            Source::Iff(..) => {
                let directions =
                    [[!parts[0], parts[1]], [parts[0], !parts[1]]].map(|parts| self.formulas.or(parts));
                self.formulas.and(directions)
            }
            Source::Forall(variable, _) | Source::Exists(variable, _) => {
                self.depth -= 1;
                self.levels.remove(&variable);
                self.levels.extend(shadowed.map(|level| (variable, level)));
                let universal = matches!(source, Source::Forall(..));
                let formula = self.formulas.forall(parts[0].signed(universal));
                self.remember(id, formula.signed(universal))
            }
            Source::Box(name, _) | Source::Diamond(name, _) => {
                let universal = matches!(source, Source::Box(..));
                let formula = self.formulas.boxed(self.frame.modality(name), parts[0].signed(universal));
                self.remember(id, formula.signed(universal))
            }
            Source::BoxOf(term, _) | Source::DiamondOf(term, _) => {
                let (universal, term) = (matches!(source, Source::BoxOf(..)), self.term(term)?);
                let formula =
                    self.formulas.boxed(self.formulas.context.modality(term), parts[0].signed(universal));
                self.remember(id, formula.signed(universal))
            }
        };
        Ok(formula)
    }

    /// Reads a whole nest of connectives that come to one conjunction. Level by level, that would be quadratic.
    fn conjunction(&mut self, root: FormulaId, positive: bool) -> Work<Formula> {
        let (mut pending, mut parts) = (vec![(root, positive)], Vec::new());
        while let Some((id, positive)) = pending.pop() {
            match (self.syntax.formula(id), positive) {
                (Source::And(inner), true) | (Source::Or(inner), false) => {
                    pending.extend(inner.iter().rev().map(|&part| (part, positive)))
                }
                (Source::Implies(left, right), false) => pending.extend([(right, false), (left, true)]),
                (Source::Not(body), _) => pending.push((body, !positive)),
                _ => parts.push(self.formula(id)?.signed(positive)),
            }
        }
        Ok(self.formulas.and(parts))
    }

    fn remember(&mut self, id: FormulaId, formula: Formula) -> Formula {
        if let Some(templates) = &mut self.templates {
            templates.insert(id, formula);
        }
        formula
    }
}

fn term_of_modality(syntax: &Syntax, terms: &mut Terms, name: Name) -> Term {
    let token = |part| match part {
        Part::Integer(value) => Token::Integer(value),
        Part::Apply(text, arity) => Token::Apply(syntax.intern_late(text), arity as u32),
    };
    let tokens: Vec<_> = modality::parts(syntax.text(name)).into_iter().map(token).collect();
    terms.read(&tokens, Head::Residual)[0]
}
