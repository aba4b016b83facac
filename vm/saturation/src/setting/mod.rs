//! A problem in the engine's own formulas.

mod index;
mod polarity;
mod reader;
mod relevance;

use std::sync::Arc;

use mmlp_engine::answer::{Answer, Token};
use mmlp_engine::{Board, Problem};
use mmlp_runtime::budget::{Budget, Meter};
use mmlp_runtime::formula::{Builtin, FormulaId};
use mmlp_runtime::modality::{self, Part};
use mmlp_runtime::name::Name;
use mmlp_runtime::{IdMap, IdSet};

pub use self::index::Cache;
use self::index::Index;
use self::polarity::Predicate;
use self::reader::Reader;
pub use self::relevance::{Kind, Selection};
use crate::logic::context::Results;
use crate::logic::formulas::{Formula, Formulas, View};
use crate::logic::frame::Frame;
use crate::logic::modality::Modality;
use crate::logic::terms::{Head, Term, Terms};
use crate::work::{Steps, Work};

/// How many bytes are copied in a step.
const BYTES_PER_STEP: usize = 256;

pub struct Setting<'a> {
    pub problem: Problem<'a>,
    pub board: &'a dyn Board,
    /// The engine's share of the problem's budget.
    pub budget: Budget,
    pub frame: Frame,
    /// Each search extends a [copy](Self::copy) of its own.
    pub formulas: Formulas,
    /// Those that bear on the query, each after its position among the problem's.
    pub statements: Vec<(u32, Formula)>,
    /// Open in the answer variables, as if each had a quantifier around it.
    pub query: Formula,
    /// The open form of each quantified or modal source formula, if evidence is wanted.
    pub templates: IdMap<FormulaId, Formula>,
    pub has_quantifiers: bool,
    pub has_modalities: bool,
    /// Whether a built-in other than `=` occurs. Those tell apart terms that the program does not name.
    pub has_comparisons: bool,
    index: Arc<Index>,
    asked: IdSet<Predicate>,
    /// The predicates, besides those of the index, that a statement set aside relies on.
    relied_on: Vec<Predicate>,
    _memory: Meter,
}

impl<'a> Setting<'a> {
    pub fn new(
        problem: Problem<'a>,
        selection: &Selection,
        results: &Results,
        board: &'a dyn Board,
        budget: Budget,
    ) -> Work<Self> {
        let has_modalities = selection.is_modal();
        let frame =
            Frame::new(&selection.module(), &selection.modalities, selection.has_open_modalities, &budget)?;
        let mut reader = Reader::new(problem, &frame, results, &budget);
        let mut kept: Vec<_> = selection.kept.iter().copied().collect();
        kept.sort_unstable();
        let read = |position| Ok((position, reader.formula(problem.statement(position).formula)?));
        let statements: Vec<_> = kept.into_iter().map(read).collect::<Work<_>>()?;
        let query = reader.open_formula(problem.query.formula, &problem.query.answers)?;
        let Reader { formulas, templates, mut meter, .. } = reader;
        let templates = templates.unwrap_or_default();
        meter
            .hold(frame.bytes() + formulas.bytes() + statements.capacity() * 8 + templates.capacity() * 10)?;
        let views = || formulas.all().map(|formula| formulas.view(formula));
        let has_quantifiers = views().any(|view| matches!(view, View::Forall(_)));
        let has_comparisons =
            views().any(|view| matches!(view, View::Builtin(kind, ..) if kind != Builtin::Same));
        Ok(Self {
            problem,
            board,
            budget,
            frame,
            formulas,
            statements,
            query,
            templates,
            has_quantifiers,
            has_modalities,
            has_comparisons,
            index: selection.index.clone(),
            asked: selection.asked.clone(),
            relied_on: selection.relying.keys().copied().collect(),
            _memory: meter,
        })
    }

    /// The engine's clock.
    pub fn now(&self) -> Steps {
        self.budget.steps()
    }

    /// How many formulas and terms there are.
    pub fn size(&self) -> Steps {
        (self.formulas.all().len() + self.formulas.terms.all().len()) as Steps
    }

    pub fn copy(&self, formulas: &Formulas) -> Formulas {
        self.budget.spend((formulas.bytes() / BYTES_PER_STEP) as Steps + 10);
        formulas.clone()
    }

    /// The predicates that hold of everything, for the sake of the statements set aside. In order.
    pub fn granted(&self) -> Vec<Predicate> {
        let relied_on = self.index.relying.keys().chain(&self.relied_on).copied();
        let mut granted: Vec<_> = relied_on.filter(|predicate| !self.asked.contains(predicate)).collect();
        granted.sort_unstable();
        granted.dedup();
        granted
    }

    /// The name of a modality, unless it is a term that the language cannot write.
    pub fn name_of(&self, terms: &Terms, modality: Modality) -> Option<Name> {
        let Some(term) = modality.term() else { return Some(self.frame.name(modality)) };
        let syntax = &self.problem.query.syntax;
        let part = |token| match token {
            Token::Integer(value) => Some(Part::Integer(value)),
            Token::Apply(name, arity) => Some(Part::Apply(syntax.text(name), arity as usize)),
            Token::Variable(_) | Token::Rigid(_) => None,
        };
        let parts = terms.write(&[term], |_| false).0.into_iter().map(part).collect::<Option<Vec<_>>>()?;
        Some(syntax.intern_late(&modality::text(&parts)))
    }

    pub fn answer_variables(&self) -> usize {
        self.problem.query.answers.len()
    }

    /// The values of `answer`, and the formula that denies the query for them.
    pub fn denial(&self, formulas: &mut Formulas, answer: &Answer) -> (Vec<Term>, Formula) {
        let values = formulas.terms.read(&answer.0, Head::Residual);
        let denial = !formulas.substitute(self.query, &values);
        (values, denial)
    }

    /// The closed terms that the problem writes, each after its arguments.
    pub fn ground_terms(&self) -> impl Iterator<Item = Term> + '_ {
        let terms = &self.formulas.terms;
        terms
            .all()
            .filter(|&term| terms.summary(term).loose == 0 && !matches!(terms.head(term), Head::Predicate(_)))
    }

    /// The terms of the named modalities, if the frame is open.
    pub fn modality_terms(&self) -> Vec<Term> {
        let mut terms: Vec<_> = self.formulas.context.modalities.keys().copied().collect();
        terms.sort_unstable();
        terms
    }

    pub fn has_functions(&self) -> bool {
        let terms = &self.formulas.terms;
        terms
            .all()
            .any(|term| matches!(terms.head(term), Head::Function(_)) && !terms.arguments(term).is_empty())
    }
}
