//! Writes the closed branches as a derivation, leaving out every step that it did not use.

use mmlp_kernel::format::{Answer, Certificate, CertificateId, LemmaId, OccurrenceId, Step};
use mmlp_runtime::budget::Exhausted;
use mmlp_runtime::{IdMap, IdSet, deep};

use super::grounding::{Grounding, Meaning, Premise};
use super::splitting::clauses::{ClauseId, Fact, Literal};
use super::splitting::{Closure, Splitter};
use super::walks::Walk;

/// The first answer holds the derivation.
pub fn write(
    grounding: &mut Grounding,
    splitter: &Splitter,
    last: &Closure,
) -> Result<Vec<Answer>, Exhausted> {
    let (answer, main, occurrences, certificates, lemmas) = Default::default();
    let mut writer =
        Writer { grounding, splitter, answer, main, occurrences, certificates, lemmas, lemma_count: 0 };
    let mut lemmas = writer.find_used(last)?.into_iter().peekable();
    writer.write_premises(last.conflict);
    for (position, &literal) in splitter.branch.trail.iter().enumerate() {
        while let Some(lemma) = lemmas.next_if(|lemma| splitter.lemmas[lemma].context <= position) {
            writer.write_lemma(lemma)?;
        }
        if writer.main.refuted.contains_key(&literal.fact()) || writer.main.present.contains(&literal.fact())
        {
            let mut main = std::mem::take(&mut writer.main);
            writer.write_consequence(literal, writer.reason(literal.fact()), &mut main)?;
            writer.main = main;
        }
    }
    lemmas.try_for_each(|lemma| writer.write_lemma(lemma))?;
    writer.write_closure(last)?;
    Ok(writer.finish())
}

/// Why adding a fact closes the branch.
struct Refuted {
    reason: ClauseId,
    /// How many rules have it as a conclusion.
    uses: u32,
    lemma: Option<LemmaId>,
}

/// The facts that the main branch, or one lemma, derives.
#[derive(Default)]
struct Scope {
    present: IdSet<Fact>,
    refuted: IdMap<Fact, Refuted>,
    /// The box rule gives two facts, and is written once.
    edges: IdSet<CertificateId>,
}

struct Writer<'w, 'g> {
    grounding: &'w mut Grounding<'g>,
    splitter: &'w Splitter,
    answer: Answer,
    main: Scope,
    occurrences: IdMap<Fact, OccurrenceId>,
    certificates: IdMap<CertificateId, CertificateId>,
    lemmas: IdMap<ClauseId, LemmaId>,
    lemma_count: u32,
}

fn clauses_of(closure: &Closure) -> impl Iterator<Item = ClauseId> + '_ {
    closure.consequences.iter().map(|consequence| consequence.1).chain([closure.conflict])
}

impl Writer<'_, '_> {
    fn reason(&self, fact: Fact) -> ClauseId {
        self.splitter.branch.assignments[fact.index()].reason.expect("the main branch has no decision")
    }

    /// Fills the main scope, and returns the learned lemmas that are used, oldest first.
    fn find_used(&mut self, last: &Closure) -> Result<Vec<ClauseId>, Exhausted> {
        let (mut closures, mut used) = (vec![last], IdSet::default());
        while let Some(closure) = closures.pop() {
            let derived = closure.consequences.iter().map(|consequence| consequence.0.fact());
            let local: IdSet<_> = derived.chain(closure.needs.iter().copied()).collect();
            let mut clauses: Vec<_> = clauses_of(closure).map(|clause| (clause, None)).collect();
            while let Some((clause, implied)) = clauses.pop() {
                self.grounding.meter.keep(32)?;
                closures.extend(self.splitter.lemmas.get(&clause).filter(|_| used.insert(clause)));
                for &literal in self.grounding.clauses.literals(clause) {
                    let fact = literal.fact();
                    if implied == Some(fact) || local.contains(&fact) {
                        continue;
                    }
                    let reason = self.reason(fact);
                    let new = if literal.is_present() {
                        let refuted =
                            self.main.refuted.entry(fact).or_insert(Refuted { reason, uses: 0, lemma: None });
                        refuted.uses += 1;
                        refuted.uses == 1
                    } else {
                        self.main.present.insert(fact)
                    };
                    clauses.extend(new.then_some((reason, Some(fact))));
                }
            }
        }
        let mut used: Vec<_> = used.into_iter().collect();
        used.sort_unstable_by_key(|clause| clause.0);
        Ok(used)
    }

    fn finish(mut self) -> Vec<Answer> {
        let opened = std::mem::take(&mut self.grounding.opened);
        self.answer.opened = opened.into_iter().map(|edge| self.certificate(edge)).collect();
        let answers = std::mem::take(&mut self.grounding.answers);
        let is_shared = answers.len() > 1;
        let sharer = |(values, goal): (_, Fact)| {
            let goal = if is_shared { Some(self.occurrence(goal.into())) } else { self.answer.goal };
            Answer { values, goal, ..Answer::default() }
        };
        let mut answers: Vec<_> = answers.into_iter().map(sharer).collect();
        answers[0] = Answer { values: answers[0].values.clone(), goal: answers[0].goal, ..self.answer };
        answers
    }

    fn write_premises(&mut self, conflict: ClauseId) {
        for (clause, premise) in std::mem::take(&mut self.grounding.premises) {
            let fact = self.grounding.clauses.literals(clause)[0].fact();
            if conflict == clause || self.main.present.contains(&fact) && self.reason(fact) == clause {
                let occurrence = self.occurrence(fact.into());
                match premise {
                    Premise::Goal => self.answer.goal = Some(occurrence),
                    Premise::Statement(formula) => self.answer.premises.push((formula, occurrence)),
                }
            }
        }
    }

    fn write_lemma(&mut self, clause: ClauseId) -> Result<(), Exhausted> {
        let closure = &self.splitter.lemmas[&clause];
        let lemma = self.open_lemma(&closure.needs);
        self.lemmas.insert(clause, lemma);
        self.write_closure(closure)
    }

    fn open_lemma(&mut self, needs: &[Fact]) -> LemmaId {
        let (mut occurrences, mut walks) = (Vec::new(), Vec::new());
        for &need in needs {
            match self.grounding.meanings[need.index()] {
                Meaning::Walk(walk) => walks.push(self.certificate(walk)),
                _ => occurrences.push(self.occurrence(need.into())),
            }
        }
        self.answer.steps.push(Step::Lemma(occurrences.into(), walks.into()));
        self.lemma_count += 1;
        LemmaId(self.lemma_count - 1)
    }

    fn write_closure(&mut self, closure: &Closure) -> Result<(), Exhausted> {
        let mut scope = Scope::default();
        for &(literal, reason) in
            closure.consequences.iter().filter(|consequence| !consequence.0.is_present())
        {
            scope.refuted.insert(literal.fact(), Refuted { reason, uses: 0, lemma: None });
        }
        for conclusion in clauses_of(closure).flat_map(|clause| self.grounding.clauses.conclusions(clause)) {
            scope.refuted.entry(conclusion).and_modify(|refuted| refuted.uses += 1);
        }
        for &(literal, reason) in &closure.consequences {
            self.write_consequence(literal, reason, &mut scope)?;
        }
        self.write_rule(closure.conflict, None, &mut scope)
    }

    /// A refutation is written where it is used, unless it is worth sharing.
    fn write_consequence(
        &mut self,
        literal: Literal,
        reason: ClauseId,
        scope: &mut Scope,
    ) -> Result<(), Exhausted> {
        let fact = literal.fact();
        if literal.is_present() {
            return self.write_rule(reason, Some(fact), scope);
        }
        if scope.refuted[&fact].uses > 1 && self.grounding.clauses.conclusions(reason).next().is_some() {
            let lemma = self.open_lemma(&[fact]);
            self.write_rule(reason, None, scope)?;
            scope.refuted.entry(fact).and_modify(|refuted| refuted.lemma = Some(lemma));
        }
        Ok(())
    }

    /// Writes a rule, and closes the branch of each conclusion but the one that is `kept`.
    fn write_rule(
        &mut self,
        clause: ClauseId,
        kept: Option<Fact>,
        scope: &mut Scope,
    ) -> Result<(), Exhausted> {
        let mut open = Vec::new();
        self.write_step(clause, kept, scope, &mut open);
        while let Some(fact) = open.pop() {
            self.grounding.meter.keep(64)?;
            let refuted = scope.refuted.get(&fact).unwrap_or_else(|| &self.main.refuted[&fact]);
            match refuted.lemma {
                Some(lemma) => self.answer.steps.push(Step::ByLemma(lemma)),
                None => self.write_step(refuted.reason, None, scope, &mut open),
            }
        }
        self.grounding.meter.keep(64)
    }

    fn write_step(&mut self, clause: ClauseId, kept: Option<Fact>, scope: &mut Scope, open: &mut Vec<Fact>) {
        let (start, conclusions) = (open.len(), self.grounding.clauses.conclusions(clause));
        open.extend(conclusions.filter(|&fact| Some(fact) != kept));
        open[start..].sort_unstable_by(|one, other| other.cmp(one));
        let learned = self.lemmas.get(&clause).map(|&lemma| Step::ByLemma(lemma));
        let Some(mut step) = learned.or_else(|| self.grounding.step(clause).cloned()) else { return };
        match &mut step {
            Step::And(_, branches) => branches.sort_by_key(|branch| Some(Fact(branch.1.0)) == kept),
            Step::Goals(goals) => goals.sort_by_key(|goal| Some(Fact(goal.0)) == kept),
            Step::Cut(first, second) if Some(Fact(first.0)) == kept => std::mem::swap(first, second),
            Step::Box(_, edge, _) if !scope.edges.insert(*edge) => return,
            _ => {}
        }
        self.renumber(&mut step);
        self.answer.steps.push(step);
    }

    fn renumber(&mut self, step: &mut Step) {
        let (occurrences, certificate): (Vec<&mut OccurrenceId>, _) = match step {
            Step::Top(only) | Step::Builtin(only) => (vec![only], None),
            Step::Goals(goals) => (goals.iter_mut().collect(), None),
            Step::Axiom(first, second)
            | Step::Cut(first, second)
            | Step::Or(first, _, second)
            | Step::Exists(first, _, second)
            | Step::Forall(first, _, second) => (vec![first, second], None),
            Step::And(whole, branches) => {
                ([whole].into_iter().chain(branches.iter_mut().map(|branch| &mut branch.1)).collect(), None)
            }
            Step::Box(first, walk, second) | Step::Diamond(first, walk, second) => {
                (vec![first, second], Some(walk))
            }
            Step::Serial(edge) => (vec![], Some(edge)),
            Step::Reuse(body, walk, result) => (body.iter_mut().chain([result]).collect(), Some(walk)),
            Step::Lemma(..) | Step::ByLemma(_) => return,
        };
        occurrences.into_iter().for_each(|id| *id = self.occurrence(*id));
        certificate.into_iter().for_each(|id| *id = self.certificate(*id));
    }

    /// `fact` is an occurrence under its fact's number.
    fn occurrence(&mut self, fact: OccurrenceId) -> OccurrenceId {
        *self.occurrences.entry(Fact(fact.0)).or_insert_with(|| {
            self.answer.occurrences.push(self.grounding.occurrence(Fact(fact.0)).clone());
            OccurrenceId(self.answer.occurrences.len() as u32 - 1)
        })
    }

    fn certificate(&mut self, id: CertificateId) -> CertificateId {
        if let Some(&written) = self.certificates.get(&id) {
            return written;
        }
        let certificate = match self.grounding.walks.certificates[id.0 as usize] {
            Walk::Back(edge) => Certificate::Back(self.certificate(edge)),
            Walk::Then(first, second) => {
                deep(|| Certificate::Then(self.certificate(first), self.certificate(second)))
            }
            Walk::Edge(parent, name, child) => {
                Certificate::Edge(parent, self.grounding.file.exporter().modality(name), child)
            }
            Walk::Production(world, scheme) => {
                Certificate::Production(world, self.grounding.file.exporter().scheme(scheme))
            }
            Walk::Converse(world, scheme) => {
                Certificate::Converse(world, self.grounding.file.exporter().scheme(scheme))
            }
        };
        let written = CertificateId(self.answer.certificates.len() as u32);
        self.answer.certificates.push(certificate);
        self.certificates.insert(id, written);
        written
    }
}
