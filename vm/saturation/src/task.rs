//! A problem in the engine's own formulas.

use std::collections::BTreeSet;

use mmlp_runtime::budget::{Budget, Exhausted};
use mmlp_runtime::formula::{Builtin, Formula as Source, FormulaId};
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term as SourceTerm, TermId, Variable};
use mmlp_runtime::{IdMap, IdSet, deep};

use super::effort::{Effort, Work};
use super::formulas::{Formula, Formulas, View};
use super::frame::Frame;
use super::relevance::{Predicate, Relevance, relevance};
use super::terms::{Head, Term};
use mmlp_engine::Problem;
use mmlp_engine::answer::Answer;

/// Beyond these sizes every round would take longer than the machine's whole run.
const MOST_STATEMENTS: usize = 50_000;
const MOST_SYMBOLS: usize = 1_000_000;
const MOST_SCHEMES: usize = 20_000;

pub struct Task<'a> {
    pub problem: Problem<'a>,
    /// The engine's share of the problem's budget.
    pub budget: Budget,
    pub frame: Frame,
    /// Each search extends a copy of its own.
    pub formulas: Formulas,
    /// Those set aside are just true here.
    pub statements: Vec<Formula>,
    /// The predicates that hold of everything, for the sake of the statements set aside.
    pub granted: IdSet<Predicate>,
    /// Open in the answer variables, as if each had a quantifier around it.
    pub query: Formula,
    /// The open form of each quantified or modal source formula, if evidence is wanted.
    pub templates: IdMap<FormulaId, Formula>,
    pub has_quantifiers: bool,
    pub has_modalities: bool,
    /// Whether a built-in other than `=` occurs. Those tell apart terms that the program does not name.
    pub has_comparisons: bool,
    _memory: Effort,
}

impl<'a> Task<'a> {
    /// Fails with `Exhausted::Memory` on a problem that is too large for this engine.
    pub fn new(problem: Problem<'a>, budget: Budget) -> Work<Self> {
        let (query, module) = (problem.query, &problem.object.theory.module);
        if problem.statements().size_hint().0 > MOST_STATEMENTS || module.schemes.len() > MOST_SCHEMES {
            return Err(Exhausted::Memory);
        }
        let mut effort = Effort::new(&budget);
        let all: Vec<_> = problem.statements().map(|statement| statement.formula).collect();
        let Relevance { kept, granted } = relevance(&query.syntax, &all, query.formula, &mut effort)?;
        let roots = || all.iter().zip(&kept).map(|(&root, &is_kept)| is_kept.then_some(root));
        let (mut used, mut symbols) = (BTreeSet::new(), 0);
        for (_, formula) in
            roots().flatten().chain([query.formula]).flat_map(|root| query.syntax.subformulas(root))
        {
            effort.step()?;
            let size = |term| query.syntax.subterms(term).take(MOST_SYMBOLS / 10).count();
            let size = match formula {
                Source::Atom(atom) => size(atom),
                Source::Builtin(_, left, right) => size(left) + size(right),
                Source::Box(modality, _) | Source::Diamond(modality, _) => {
                    usize::from(used.insert(modality)) + 1
                }
                _ => 1,
            };
            symbols += size;
            if symbols > MOST_SYMBOLS || size >= MOST_SYMBOLS / 10 {
                return Err(Exhausted::Memory);
            }
        }
        let has_modalities = !used.is_empty();
        let frame = Frame::new(module, used, &budget)?;
        let mut reader = Reader {
            syntax: &query.syntax,
            frame: &frame,
            formulas: Formulas::new(
                frame.modalities().map(|modality| frame.is_clustered(modality)).collect(),
            ),
            levels: IdMap::default(),
            depth: 0,
            templates: problem.evidence.then(IdMap::default),
            effort,
        };
        let statements = roots()
            .map(|root| root.map_or(Ok(Formula::TRUE), |root| reader.formula(root)))
            .collect::<Work<_>>()?;
        reader.levels.extend(query.answers.iter().copied().zip(0..));
        reader.depth = query.answers.len() as u32;
        let query = reader.formula(query.formula)?;
        let Reader { formulas, templates, effort, .. } = reader;
        let views = || formulas.all().map(|formula| formulas.view(formula));
        let has_quantifiers = views().any(|view| matches!(view, View::Forall(_)));
        let has_comparisons =
            views().any(|view| matches!(view, View::Builtin(kind, ..) if kind != Builtin::Same));
        Ok(Self {
            problem,
            budget,
            frame,
            formulas,
            statements,
            granted,
            query,
            templates: templates.unwrap_or_default(),
            has_quantifiers,
            has_modalities,
            has_comparisons,
            _memory: effort,
        })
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

    pub fn has_functions(&self) -> bool {
        let terms = &self.formulas.terms;
        terms
            .all()
            .any(|term| matches!(terms.head(term), Head::Function(_)) && !terms.arguments(term).is_empty())
    }
}

struct Reader<'a> {
    syntax: &'a Syntax,
    frame: &'a Frame,
    formulas: Formulas,
    /// For each variable in scope, how many quantifiers lie outside its own. The others are rigid.
    levels: IdMap<Variable, u32>,
    depth: u32,
    templates: Option<IdMap<FormulaId, Formula>>,
    effort: Effort,
}

impl Reader<'_> {
    fn term(&mut self, term: TermId) -> Term {
        let head = match self.syntax.term(term) {
            SourceTerm::Apply(name, arguments) => return self.apply(Head::Function(name), arguments),
            SourceTerm::Integer(value) => Head::Integer(value),
            SourceTerm::Variable(variable) => self
                .levels
                .get(&variable)
                .map_or(Head::Rigid(variable), |level| Head::Bound(self.depth - 1 - level)),
        };
        self.formulas.terms.leaf(head)
    }

    fn apply(&mut self, head: Head, arguments: &[TermId]) -> Term {
        let arguments: Vec<_> = deep(|| arguments.iter().map(|&argument| self.term(argument)).collect());
        self.formulas.terms.apply(head, &arguments)
    }

    fn formula(&mut self, id: FormulaId) -> Work<Formula> {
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
        self.effort.grow(|| self.formulas.bytes())?;
        let formula = match source {
            Source::True => Formula::TRUE,
            Source::False => Formula::FALSE,
            Source::Atom(atom) => {
                let (name, arguments) = self.syntax.atom(atom);
                let atom = self.apply(Head::Predicate(name), arguments);
                self.formulas.atom(atom)
            }
            Source::Builtin(builtin, left, right) => {
                let (left, right) = (self.term(left), self.term(right));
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
            mmlp_runtime::formula::Formula::BoxOf(_, _) | mmlp_runtime::formula::Formula::DiamondOf(_, _) => {
                todo!()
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
