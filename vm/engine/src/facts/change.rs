//! Adding and removing facts: by a layer where the compiled code has a table for them, else by a new theory.

use std::collections::BTreeSet;
use std::sync::Arc;

use mmlp_runtime::budget::{Budget, Exhausted};
use mmlp_runtime::clause::Goal;
use mmlp_runtime::formula::Formula;
use mmlp_runtime::name::Name;
use mmlp_runtime::rows::{self, goal_of};
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::TermId;
use mmlp_runtime::theory::{Statement, Theory};
use mmlp_runtime::{IdMap, IdSet};

use super::index::{Key, Row, same_term};
use super::layer::{fact, state};
use super::rewrite::{coded_predicates, remove};
use super::store::Facts;

/// The facts to add or remove, as their reader writes them down.
pub struct Draft {
    /// A layer over that of the facts.
    pub syntax: Syntax,
    /// Each is one ground atom under any number of boxes.
    pub statements: Vec<Statement>,
    pub files: Files,
}

/// The names of the tables that were added. Their numbers follow those of the object's files.
pub struct Files {
    names: Arc<Vec<String>>,
    first: usize,
}

pub enum Changed {
    /// The compiled code still serves.
    Rows(Facts),
    /// To be compiled. The code will have tables for further changes of the same kind.
    Theory(Box<Theory>),
}

pub enum Refusal {
    Exhausted(Exhausted),
    /// These facts chose axiom schemes when the program was compiled.
    Selecting(String, u16),
}

impl From<Exhausted> for Refusal {
    fn from(exhausted: Exhausted) -> Self {
        Self::Exhausted(exhausted)
    }
}

impl Files {
    /// The number by which statements cite this table. None if there are too many.
    pub fn number(&mut self, name: &str) -> Option<u16> {
        let known = self.names.iter().position(|file| file == name);
        let number = u16::try_from(self.first + known.unwrap_or(self.names.len())).ok()?;
        if known.is_none() {
            Arc::make_mut(&mut self.names).push(name.into());
        }
        Some(number)
    }
}

/// The kinds of fact in a draft.
#[derive(Default)]
struct Kinds {
    /// Each goal's name, and its contexts.
    goals: IdMap<Goal, (Name, BTreeSet<Option<Name>>)>,
    /// Whether a fact is under several boxes, which only code can express.
    nested: bool,
}

impl Facts {
    pub fn draft(&self) -> Draft {
        let (syntax, first) = (Syntax::over(self.syntax().clone()), self.object().theory.files.len());
        Draft { syntax, statements: Vec::new(), files: Files { names: self.files.clone(), first } }
    }

    pub fn with(&self, draft: Draft, budget: &Budget) -> Result<Changed, Refusal> {
        let kinds = self.kinds(&draft)?;
        let Draft { syntax, statements, files } = draft;
        let facts = Self { files: files.names, ..self.clone() };
        let has_tables =
            kinds.goals.iter().all(|(&goal, own)| own.1.iter().all(|&context| self.has_table(goal, context)));
        if kinds.nested || !has_tables {
            let mut theory = facts.theory_in(syntax.flattened());
            theory.statements.extend(statements);
            return Ok(self.with_tables(theory, kinds));
        }
        let mut added = Vec::with_capacity(statements.len());
        for chunk in statements.chunks(4096) {
            budget.check()?;
            added.extend(chunk.iter().filter(|new| self.copies(&syntax, new, budget).next().is_none()));
        }
        Ok(Changed::Rows(facts.layered(syntax, added, IdSet::default())))
    }

    pub fn without(&self, draft: Draft, budget: &Budget) -> Result<Changed, Refusal> {
        let kinds = self.kinds(&draft)?;
        let Draft { mut syntax, statements, .. } = draft;
        let coded = self.compiled.coded.get_or_init(|| {
            coded_predicates(self.syntax(), self.rule_positions().iter().map(|&at| self.statement(at)))
        });
        if kinds.nested || kinds.goals.keys().any(|goal| coded.contains(goal)) {
            let (mut syntax, theory) = (syntax.flattened(), self.theory_in(Syntax::default()));
            let statements = remove(&mut syntax, &theory.statements, &statements);
            return Ok(self.with_tables(Theory { syntax: Arc::new(syntax), statements, ..theory }, kinds));
        }
        let mut unwanted = IdSet::<(u32, TermId)>::default();
        for chunk in statements.chunks(4096) {
            budget.check()?;
            let copies = chunk.iter().flat_map(|old| self.copies(&syntax, old, budget));
            unwanted.extend(copies.map(|row| (self.statement_of(row), row.atom)));
        }
        let removed: IdSet<u32> = unwanted.iter().map(|row| row.0).collect();
        // A conjunction goes as a whole, and its other atoms come back one by one.
        let (mut kept, mut atoms) = (Vec::new(), Vec::new());
        for &position in &removed {
            let statement = *self.statement(position);
            let Some(context) = rows::facts(&syntax, statement.formula, &mut atoms) else { continue };
            for &(_, atom) in atoms.iter().filter(|atom| !unwanted.contains(&(position, atom.1))) {
                kept.push(Statement { formula: state(&mut syntax, context, atom), ..statement });
            }
        }
        Ok(Changed::Rows(self.clone().layered(syntax, kept, removed)))
    }

    /// A theory of these facts and the object's rules, in a single layer.
    pub fn theory(&self) -> Theory {
        self.theory_in(self.syntax().flattened())
    }

    fn theory_in(&self, syntax: Syntax) -> Theory {
        let mut theory = Theory { syntax: Arc::new(syntax), ..self.object().theory.clone() };
        let mut positions = 0..;
        theory.statements.retain(|_| positions.next().is_some_and(|position| !self.is_removed(position)));
        theory.statements.extend(self.added());
        theory.files.extend_from_slice(&self.files);
        theory
    }

    fn kinds(&self, draft: &Draft) -> Result<Kinds, Refusal> {
        let (mut kinds, syntax, mut previous) = (Kinds::default(), &draft.syntax, None);
        for statement in &draft.statements {
            let (context, atom) = fact(syntax, statement.formula);
            let (name, goal) = (syntax.atom(atom).0, goal_of(syntax, atom));
            if matches!(syntax.formula(statement.formula), Formula::Box(_, body)
                if matches!(syntax.formula(body), Formula::Box(..)))
            {
                kinds.nested = true;
            } else if previous.replace((goal, context)) == Some((goal, context)) {
                continue;
            } else if context.is_none() && self.object().theory.selecting.contains(&(name, goal.arity)) {
                return Err(Refusal::Selecting(syntax.text(name).into(), goal.arity));
            } else {
                kinds.goals.entry(goal).or_insert((name, BTreeSet::new())).1.insert(context);
            }
        }
        Ok(kinds)
    }

    fn named_modalities(&self) -> &BTreeSet<Name> {
        self.compiled.named.get_or_init(|| self.object().theory.module.modalities())
    }

    fn is_plain(&self, context: Option<Name>) -> bool {
        context.is_some_and(|name| name != Name::EVERYWHERE && !self.named_modalities().contains(&name))
    }

    /// Whether all that was worked out from the code allows for a row here. A box that obeys K alone asks
    /// nothing of the search that another box does not.
    fn has_table(&self, goal: Goal, context: Option<Name>) -> bool {
        let groups = self.segment(goal, 0).groups;
        let mut boxes = groups.iter().filter_map(|group| group.context);
        groups.binary_search_by_key(&context, |group| group.context).is_ok()
            || self.is_plain(context) && boxes.any(|modality| modality != Name::EVERYWHERE)
    }

    /// Asks for tables for these kinds. One named modality brings the others, so that none costs a compilation.
    fn with_tables(&self, mut theory: Theory, kinds: Kinds) -> Changed {
        let named = self.named_modalities();
        for (goal, (name, contexts)) in kinds.goals {
            let (plain, mut wanted): (Vec<_>, Vec<_>) =
                contexts.into_iter().partition(|&at| self.is_plain(at));
            if wanted.iter().flatten().any(|modality| named.contains(modality)) {
                wanted.extend(named.iter().copied().map(Some));
            }
            wanted.extend(plain.first());
            theory.changeable.extend(wanted.into_iter().map(|context| (name, goal.arity, context)));
        }
        Changed::Theory(Box::new(theory))
    }

    /// The live rows that state the same as `statement`.
    fn copies(&self, syntax: &Syntax, statement: &Statement, budget: &Budget) -> impl Iterator<Item = Row> {
        let (context, atom) = fact(syntax, statement.formula);
        let key = Key::whole(syntax, atom, context);
        let candidates =
            self.segments(goal_of(syntax, atom)).flat_map(move |part| part.candidates(key, budget));
        candidates.filter(move |&row| {
            row.context == context && same_term(syntax, row.atom, atom) && self.is_live(row)
        })
    }
}
