//! Derivations in the calculus N_A (paper, definition "Certificate rule system").
//!
//! A sequent is a set, so every rule keeps its principal formula. The checker holds the sequent of the
//! present branch, and undoes additions when it moves to the next branch.

use std::collections::{HashMap, HashSet};

use crate::certificate::{self, Claim};
use crate::format::{
    Answer, Certificate, CertificateId, Document, Formula, FormulaId, LemmaId, Occurrence, OccurrenceId,
    ROOT, Scheme, Sign, Step, Syntax, Term, TermId, World,
};
use crate::syntax::{Index, Shape};
use crate::{Checked, Program, Refusal, builtin, entry};

pub(crate) fn check_answers(program: &Program, document: &Document, index: &Index) -> Checked {
    let spell = |&statement| program.syntax.spelling(statement, usize::MAX);
    let statements: HashSet<_> = program.statements.iter().filter_map(spell).collect();
    let longest = statements.iter().map(Vec::len).max().unwrap_or(0);
    let mut allowed: HashSet<_> = document.query.assumptions.iter().copied().collect();
    let module = program.schemes.iter().collect();
    let mut check = |answer: &Answer| {
        for &(premise, _) in &answer.premises {
            if allowed.insert(premise) {
                index.free(premise)?;
                let spelling = document.syntax.spelling(premise, longest);
                let stated = spelling.is_some_and(|spelling| statements.contains(&spelling));
                require!(stated, "formula {} is a premise, but is not in the program", premise.0);
            }
        }
        let claims = certificate::claims(&answer.certificates, &module)?;
        let (syntax, branch) = (&document.syntax, Branch::default());
        Checker { syntax, index, module: &module, answer, claims, branch }.run(document)
    };
    document.answers.iter().zip(1..).try_for_each(|(answer, number)| {
        check(answer).map_err(|refusal| refusal.within(format_args!("answer {number}")))
    })
}

/// What a sequent can hold or mention.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Item {
    Occurrence(OccurrenceId),
    /// Every edge of this certificate's walk.
    Walk(CertificateId),
    World(World),
    /// Recorded only if it has a parameter, as is a formula.
    Term(TermId),
    Formula(FormulaId),
    Lemma(LemmaId),
}

#[derive(Default)]
struct Branch {
    items: HashSet<Item>,
    trail: Vec<Item>,
    /// What is left to do, each with the length of the trail to go back to.
    pending: Vec<(usize, Item)>,
    /// What each lemma needs.
    lemmas: Vec<Vec<Item>>,
}

struct Checker<'a> {
    syntax: &'a Syntax,
    index: &'a Index,
    module: &'a HashSet<&'a Scheme>,
    answer: &'a Answer,
    claims: Vec<Claim<'a>>,
    branch: Branch,
}

/// Values of variables.
type Bindings<'a> = &'a dyn Fn(TermId) -> Option<TermId>;

impl<'a> Checker<'a> {
    fn run(mut self, document: &Document) -> Checked {
        for (position, Occurrence(_, _, formula, values)) in self.answer.occurrences.iter().enumerate() {
            require!(self.index.free(*formula)?.len() == values.len(), "occurrence {position} is not closed");
            values.iter().try_for_each(|&value| self.require_closed(value))?;
        }
        self.start(document).map_err(|refusal| refusal.within("end sequent"))?;
        let mut finished = false;
        for (position, step) in self.answer.steps.iter().enumerate() {
            require!(!finished, "step {position} comes after the end of the derivation");
            let closed =
                self.apply(step).map_err(|refusal| refusal.within(format_args!("step {position}")))?;
            finished = closed && !self.next_branch();
        }
        require!(finished, "a branch is left open");
        Ok(())
    }

    fn start(&mut self, document: &Document) -> Checked {
        let (query, answer) = (&document.query, self.answer);
        require!(query.answer_variables.len() == answer.values.len(), "each answer variable needs one value");
        answer.values.iter().try_for_each(|&value| self.require_closed(value))?;
        self.add(Item::World(ROOT));
        for &(premise, occurrence) in &answer.premises {
            self.require_instance(occurrence, ROOT, (Sign::Negative, premise), &|_| None)?;
            self.add(Item::Occurrence(occurrence));
        }
        if let Some(goal) = answer.goal {
            let values: HashMap<_, _> = query.answer_variables.iter().zip(&answer.values).collect();
            let bindings = |variable| values.get(&variable).map(|value| **value);
            self.require_instance(goal, ROOT, (Sign::Positive, query.formula), &bindings)?;
            self.add(Item::Occurrence(goal));
        }
        Ok(())
    }

    /// Says whether the step ends its branch. One that splits it does: the new branches are pending.
    fn apply(&mut self, step: &Step) -> Checked<bool> {
        let gained = match *step {
            Step::Axiom(first, second) => {
                let (Occurrence(world, sign, formula, values), _) = self.principal(first)?;
                let complement = Occurrence(*world, sign.opposite(), *formula, values.clone());
                require!(*self.principal(second)?.0 == complement, "the formulas are not complementary");
                return Ok(true);
            }
            Step::Top(principal) => {
                require!(self.principal(principal)?.1 == Shape::Top, "the formula is not truth");
                return Ok(true);
            }
            Step::Builtin(principal) => {
                let (Occurrence(_, sign, formula, values), _) = self.principal(principal)?;
                let Formula::Builtin(name, sides) = self.syntax.formula(*formula) else {
                    return Err(Refusal("the formula is no built-in".into()));
                };
                let asked = *sign == Sign::Positive && values.is_empty();
                require!(asked && builtin::is_fact(self.index, name, *sides)?, "the built-in is no fact");
                return Ok(true);
            }
            Step::Or(principal, part, result) => {
                let (whole, shape) = self.principal(principal)?;
                require!(shape == Shape::Or, "the formula is no disjunction");
                self.require_part(whole, part, None, whole.0, result)?
            }
            Step::And(principal, ref branches) => {
                let (whole, shape) = self.principal(principal)?;
                require!(shape == Shape::And, "the formula is no conjunction");
                let mut parts: Vec<_> = branches.iter().map(|branch| branch.0 as usize).collect();
                parts.sort_unstable();
                let count = self.syntax.formula(whole.2).parts().len();
                require!(parts.into_iter().eq(0..count), "each conjunct needs one branch");
                for &(part, result) in branches {
                    self.require_part(whole, part, None, whole.0, result)?;
                }
                for same in branches.chunk_by(|one, next| one.1 == next.1).rev() {
                    self.branch.pending.push((self.branch.trail.len(), Item::Occurrence(same[0].1)));
                }
                return Ok(true);
            }
            Step::Exists(principal, term, result) => {
                let (whole, Shape::Exists(variable)) = self.principal(principal)? else {
                    return Err(Refusal("the formula is not existential".into()));
                };
                self.require_closed(term)?;
                self.require_part(whole, 0, Some((variable, term)), whole.0, result)?
            }
            Step::Forall(principal, term, result) => {
                let (whole, Shape::Forall(variable)) = self.principal(principal)? else {
                    return Err(Refusal("the formula is not universal".into()));
                };
                let parameter = entry(&self.syntax.terms, term.0, "term")?;
                require!(matches!(parameter, Term::Parameter(_)), "term {} is no parameter", term.0);
                require!(!self.holds(Item::Term(term)), "the eigenparameter is not fresh");
                self.require_part(whole, 0, Some((variable, term)), whole.0, result)?
            }
            Step::Box(principal, edge, result) => {
                let (whole, shape) = self.principal(principal)?;
                let (parent, modality, child) = self.make_edge(edge)?;
                require!(
                    shape == Shape::Box(modality) && parent == whole.0,
                    "the edge does not suit the formula"
                );
                self.require_part(whole, 0, None, child, result)?
            }
            Step::Diamond(principal, certificate, result) => {
                let (whole, shape) = self.principal(principal)?;
                let (from, modality, to) = self.certified(certificate)?;
                require!(
                    shape == Shape::Diamond(modality) && from == whole.0,
                    "the certificate does not fit"
                );
                self.require_part(whole, 0, None, to, result)?
            }
            Step::Serial(edge) => {
                let scheme = Scheme::D(self.make_edge(edge)?.1.into());
                require!(self.module.contains(&scheme), "the program does not select {scheme}");
                return Ok(false);
            }
            Step::Reuse(body, certificate, result) => {
                let (whole, (from, modality, to)) = (self.occurrence(result)?, self.certified(certificate)?);
                let formula = self.syntax.formula(whole.2);
                let fits = formula.shape(whole.1) == Shape::Box(modality) && from == whole.0;
                require!(fits && self.holds(Item::World(from)), "the certificate does not fit");
                if let Some(body) = body {
                    self.principal(self.require_part(whole, 0, None, to, body)?)?;
                } else {
                    let shape = self.syntax.formula(formula.parts()[0]).shape(whole.1);
                    require!(shape == Shape::Bottom, "the body of the box is missing");
                }
                result
            }
            Step::Lemma(ref occurrences, ref walks) => {
                occurrences.iter().try_for_each(|&id| self.occurrence(id).map(drop))?;
                walks.iter().try_for_each(|id| entry(&self.claims, id.0, "certificate").map(drop))?;
                let needs = occurrences.iter().map(|&id| Item::Occurrence(id));
                let needs: Vec<_> = needs.chain(walks.iter().map(|&id| Item::Walk(id))).collect();
                let lemma = LemmaId(self.branch.lemmas.len() as u32);
                self.branch.pending.push((self.branch.trail.len(), Item::Lemma(lemma)));
                needs.iter().for_each(|&need| self.add(need));
                self.branch.lemmas.push(needs);
                return Ok(false);
            }
            Step::ByLemma(lemma) => {
                require!(self.holds(Item::Lemma(lemma)), "lemma {} is not proved on this branch", lemma.0);
                for need in self.branch.lemmas[lemma.0 as usize].clone() {
                    match need {
                        Item::Walk(walk) => self.require_edges(walk)?,
                        _ => require!(self.holds(need), "the sequent lacks a formula of lemma {}", lemma.0),
                    }
                }
                return Ok(true);
            }
        };
        self.add(Item::Occurrence(gained));
        Ok(false)
    }

    /// Says whether there is one.
    fn next_branch(&mut self) -> bool {
        let Some((length, gained)) = self.branch.pending.pop() else { return false };
        for item in self.branch.trail.drain(length..) {
            self.branch.items.remove(&item);
        }
        self.add(gained);
        true
    }

    fn holds(&self, item: Item) -> bool {
        self.branch.items.contains(&item)
    }

    /// Adds an item, and the worlds and parameters that it mentions: they are no longer fresh.
    fn add(&mut self, item: Item) {
        let mut pending = vec![item];
        while let Some(item) = pending.pop() {
            let matters = match item {
                Item::Term(id) => self.index.term(id).is_ok_and(|term| term.has_parameter),
                Item::Formula(id) => self.index.has_parameter(id),
                _ => true,
            };
            if !matters || !self.branch.items.insert(item) {
                continue;
            }
            self.branch.trail.push(item);
            let mut terms: &[TermId] = &[];
            match item {
                Item::Occurrence(id) => {
                    let Occurrence(world, _, formula, values) = &self.answer.occurrences[id.0 as usize];
                    pending.extend([Item::World(*world), Item::Formula(*formula)]);
                    terms = values;
                }
                Item::Walk(id) => {
                    let claim = &self.claims[id.0 as usize];
                    pending.extend([Item::World(claim.from), Item::World(claim.to)]);
                }
                Item::Formula(id) => {
                    pending.extend(self.syntax.formula(id).parts().iter().map(|&part| Item::Formula(part)));
                    terms = self.syntax.formula(id).terms();
                }
                Item::Term(id) => terms = self.syntax.term(id).arguments(),
                Item::World(_) | Item::Lemma(_) => {}
            }
            pending.extend(terms.iter().map(|&term| Item::Term(term)));
        }
    }

    fn occurrence(&self, id: OccurrenceId) -> Checked<&'a Occurrence> {
        entry(&self.answer.occurrences, id.0, "occurrence")
    }

    fn principal(&self, id: OccurrenceId) -> Checked<(&'a Occurrence, Shape<'a>)> {
        require!(self.holds(Item::Occurrence(id)), "occurrence {} is not in the sequent", id.0);
        let occurrence = self.occurrence(id)?;
        Ok((occurrence, self.syntax.formula(occurrence.2).shape(occurrence.1)))
    }

    fn require_closed(&self, term: TermId) -> Checked {
        require!(!self.index.term(term)?.has_variable, "term {} has a variable", term.0);
        Ok(())
    }

    fn make_edge(&mut self, id: CertificateId) -> Checked<(World, &'a str, World)> {
        let Certificate::Edge(parent, modality, child) =
            entry(&self.answer.certificates, id.0, "certificate")?
        else {
            return Err(Refusal(format!("certificate {} is no edge", id.0)));
        };
        require!(self.holds(Item::World(*parent)), "position {} is not in the sequent", parent.0);
        require!(!self.holds(Item::World(*child)), "position {} is not fresh", child.0);
        self.add(Item::Walk(id));
        Ok((*parent, modality, *child))
    }

    /// The ends and the modality of a finished certificate whose walk lies in the sequent.
    fn certified(&mut self, id: CertificateId) -> Checked<(World, &'a str, World)> {
        let &Claim { head: (modality, forward), from, to, ref rest } =
            entry(&self.claims, id.0, "certificate")?;
        require!(forward && rest.is_empty(), "certificate {} does not derive a walk from a modality", id.0);
        self.require_edges(id).map(|()| (from, modality, to))
    }

    fn require_edges(&mut self, walk: CertificateId) -> Checked {
        let mut pending = vec![walk];
        while let Some(id) = pending.pop() {
            // Marked before its parts are looked at, since a missing edge ends the whole check.
            if self.branch.items.insert(Item::Walk(id)) {
                self.branch.trail.push(Item::Walk(id));
                match &self.answer.certificates[id.0 as usize] {
                    Certificate::Edge(parent, _, child) => {
                        return Err(Refusal(format!(
                            "the sequent has no edge from {} to {}",
                            parent.0, child.0
                        )));
                    }
                    Certificate::Back(edge) => pending.push(*edge),
                    Certificate::Then(first, second) => pending.extend([first, second]),
                    Certificate::Production(..) | Certificate::Converse(..) => {}
                }
            }
        }
        Ok(())
    }

    /// Checks that `result` is the part of this number at `world`, with a value for the bound variable.
    fn require_part(
        &self,
        Occurrence(_, sign, whole, values): &Occurrence,
        part: u32,
        bound: Option<(TermId, TermId)>,
        world: World,
        result: OccurrenceId,
    ) -> Checked<OccurrenceId> {
        let (formula, free) = (self.syntax.formula(*whole), self.index.free(*whole)?);
        let mut id = *entry(formula.parts(), part, "part")?;
        if let Formula::Iff(sides) = formula {
            let implication = Formula::Implies([id, sides[1 - part as usize]]);
            id = self.occurrence(result)?.2;
            require!(*self.syntax.formula(id) == implication, "occurrence {} is not that half", result.0);
        }
        let bindings = |variable| match bound {
            Some((bound, value)) if bound == variable => Some(value),
            _ => free.binary_search(&variable).ok().map(|position| values[position]),
        };
        self.require_instance(result, world, (formula.sign_of_part(*sign, part as usize), id), &bindings)?;
        Ok(result)
    }

    /// A literal is written with its values in place. Any other formula keeps them beside it.
    fn require_instance(
        &self,
        id: OccurrenceId,
        world: World,
        (sign, formula): (Sign, FormulaId),
        bindings: Bindings,
    ) -> Checked {
        let (given, (sign, formula)) = (self.occurrence(id)?, self.syntax.unnegated(sign, formula));
        let (pattern, instance) = (self.syntax.formula(formula), self.syntax.formula(given.2));
        let literals = match (pattern, instance) {
            (Formula::Builtin(name, _), Formula::Builtin(other, _)) => name == other,
            _ => matches!((pattern, instance), (Formula::Atom(_), Formula::Atom(_))),
        };
        let same = if literals {
            given.3.is_empty() && self.matches(pattern.terms(), instance.terms(), bindings)?
        } else {
            let values = self.index.free(formula)?.iter().map(|&variable| bindings(variable));
            formula == given.2 && values.eq(given.3.iter().copied().map(Some))
        };
        require!(
            same && (given.0, given.1) == (world, sign),
            "occurrence {} is not what the rule gives",
            id.0
        );
        Ok(())
    }

    fn matches(&self, patterns: &[TermId], terms: &[TermId], bindings: Bindings) -> Checked<bool> {
        let mut pending: Vec<_> = patterns.iter().zip(terms).collect();
        let mut seen = HashSet::new();
        while let Some((&pattern, &term)) = pending.pop() {
            let agree = match (self.syntax.term(pattern), self.syntax.term(term)) {
                (Term::Variable(_), _) => bindings(pattern) == Some(term),
                _ if !self.index.term(pattern)?.has_variable => pattern == term,
                (Term::Apply(name, patterns), Term::Apply(other, terms)) => {
                    if seen.insert((pattern, term)) {
                        pending.extend(patterns.iter().zip(terms));
                    }
                    name == other && patterns.len() == terms.len()
                }
                _ => false,
            };
            if !agree {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
