//! The rules that make witnesses and children, and the order that keeps those fresh.
//!
//! Nothing may mention a witness or a child before its generators are *settled*: one of them has made it, or
//! each is *out*, because it is refuted or its world cannot exist. With all out, the witness is an arbitrary
//! individual, and the child exists only by seriality. Where propagation does not settle a generator, the
//! search supposes it, and so learns a lemma that refutes it.

use std::collections::BTreeMap;

use mmlp_kernel::format::{Formula, Occurrence, Sign, Step, TermId, World};
use mmlp_runtime::name::Name;
use mmlp_runtime::{IdMap, deep};

use super::Grounding;
use super::certificates::Purpose;
use crate::error::Built;
use crate::proof::splitting::clauses::{Decision, Fact, Literal};
use crate::proof::walks::search::Demand;

#[derive(Default)]
pub struct Births {
    /// The generators that choose each.
    pub witnesses: BTreeMap<TermId, Vec<Fact>>,
    pub children: IdMap<World, Vec<Fact>>,
    /// The mark that is set once a term's witnesses are all settled. `None` if it has none.
    usable: IdMap<TermId, Option<Fact>>,
    /// By world, the mark that is set once it cannot exist.
    absent: Vec<Fact>,
}

impl Grounding<'_> {
    pub(super) fn add_births(&mut self, births: &mut Births) -> Built {
        let witnesses = std::mem::take(&mut births.witnesses);
        let marks: Vec<_> = witnesses.keys().map(|_| self.new_mark()).collect();
        births.usable.extend(witnesses.keys().zip(&marks).map(|(&witness, &mark)| (witness, Some(mark))));
        births.absent = (0..self.walks.positions.len()).map(|_| self.new_mark()).collect();
        for child in (1 + self.opened.len() as u32..births.absent.len() as u32).map(World) {
            self.add_child(child, births)?;
        }
        for ((witness, generators), settled) in witnesses.into_iter().zip(marks) {
            let mut all_out = Vec::new();
            for generator in generators {
                self.add_forall(generator, witness, settled)?;
                all_out.push(self.out(generator, settled, births)?);
            }
            self.clauses.add_trigger(&all_out, &[], Some(settled));
            // A generator may wait for its own witness, if another one shares it.
            self.allow(&[], Decision::Force(settled));
        }
        Ok(())
    }

    /// Nothing mentions it on a branch that lacks its generator.
    pub(super) fn add_eigenparameter(
        &mut self,
        generator: Fact,
        parameter: TermId,
        births: &mut Births,
    ) -> Built {
        let made = self.new_mark();
        births.usable.insert(parameter, Some(made));
        self.add_forall(generator, parameter, made)
    }

    fn add_forall(&mut self, generator: Fact, witness: TermId, settled: Fact) -> Built {
        let body = self.part(generator, 0, self.occurrence(generator).0, Some(witness))?;
        let step = Step::Forall(generator.into(), witness, body.into());
        let clause = self.store(&[generator], &[body], Some(step));
        self.clauses.add_trigger(&[generator.present()], &[clause], Some(settled));
        Ok(())
    }

    fn add_child(&mut self, child: World, births: &mut Births) -> Built {
        let Some((parent, modality)) = self.walks.position(child).above else { return Ok(()) };
        let (made, mut generators) = (self.new_mark(), Vec::new());
        for generator in births.children.remove(&child).unwrap_or_default() {
            generators.push(self.move_to(generator, parent, modality)?);
        }
        generators.sort_unstable();
        generators.dedup();
        let mut all_out = Vec::new();
        for generator in generators {
            self.add_box(generator, child, &[], Some(made))?;
            all_out.push(self.out(generator, made, births)?);
        }
        let absent = births.absent[child.0 as usize];
        self.clauses.add_trigger(&[births.absent[parent.0 as usize].present()], &[], Some(absent));
        if self.walks.grammar.has_d(modality) {
            self.add_serial(child, &all_out, Some(made));
        } else if self.walks.grammar.serial.contains_key(&modality) {
            let generator = self.some_successor(parent, modality)?;
            self.add_box(generator, child, &all_out, Some(made))?;
        } else {
            self.clauses.add_trigger(&all_out, &[], Some(absent));
        }
        Ok(())
    }

    fn add_box(
        &mut self,
        generator: Fact,
        child: World,
        conditions: &[Literal],
        made: Option<Fact>,
    ) -> Built {
        let Some((edge, exists)) = self.edge(child) else { return Ok(()) };
        let body = self.part(generator, 0, child, None)?;
        let step = Step::Box(generator.into(), edge, body.into());
        let clauses =
            [exists, body].map(|conclusion| self.store(&[generator], &[conclusion], Some(step.clone())));
        self.clauses.add_trigger(&[conditions, &[generator.present()]].concat(), &clauses, made);
        Ok(())
    }

    /// The d rule, once the parent exists.
    pub(super) fn add_serial(&mut self, child: World, conditions: &[Literal], made: Option<Fact>) {
        let (Some((edge, exists)), Some(parent)) = (self.edge(child), self.walks.parent(child)) else {
            return;
        };
        let parent = self.existence(parent);
        let clause = self.store(parent.as_slice(), &[exists], Some(Step::Serial(edge)));
        let conditions: Vec<_> = conditions.iter().copied().chain(parent.map(Fact::present)).collect();
        self.clauses.add_trigger(&conditions, &[clause], made);
    }

    /// The generator `diamond[modality] true`, for a modality that is serial without D.
    fn some_successor(&mut self, world: World, modality: Name) -> Built<Fact> {
        let formula = Formula::Diamond(
            self.file.exporter().modality(modality),
            self.file.tables.add_formula(Formula::True),
        );
        let formula = self.file.tables.add_formula(formula);
        let generator = self.fact(world, (Sign::Negative, formula), &[])?;
        let (_, certificate) = self.walks.successor(world, modality, self.meter)?;
        let premises: Vec<_> =
            [self.existence(world), self.walk(certificate)].into_iter().flatten().collect();
        self.add_rule(&premises, &[generator], Some(Step::Reuse(None, certificate, generator.into())));
        Ok(generator)
    }

    /// The same generator at a world that sees its child. It follows from the given one, through a child
    /// of that one's own.
    fn move_to(&mut self, generator: Fact, world: World, modality: Name) -> Built<Fact> {
        let occurrence = self.occurrence(generator).clone();
        let Occurrence(origin, sign, formula, _) = occurrence;
        if origin == world {
            return Ok(generator);
        }
        let own_child = self.walks.add_child(origin, modality);
        self.add_box(generator, own_child, &[], None)?;
        let bindings = self.file.bindings(&occurrence)?;
        let (moved, body) =
            (self.fact(world, (sign, formula), &bindings)?, self.part(generator, 0, own_child, None)?);
        self.want(Demand { modality, from: world, to: own_child }, Purpose::Reuse { body, result: moved });
        Ok(moved)
    }

    /// What says that a generator is out. Also lets the search suppose it, until `settled` is set.
    fn out(&mut self, generator: Fact, settled: Fact, births: &mut Births) -> Built<Literal> {
        let (Occurrence(world, _, _, values), out) = (self.occurrence(generator).clone(), self.new_mark());
        self.clauses.add_trigger(&[generator.refuted()], &[], Some(out));
        self.clauses.add_trigger(&[births.absent[world.0 as usize].present()], &[], Some(out));
        let mut conditions: Vec<_> = self.existence(world).into_iter().collect();
        for value in values {
            conditions.extend(self.usable(value, births)?);
        }
        self.allow(&conditions, Decision::Suppose { generator, unless: settled });
        Ok(out.present())
    }

    fn allow(&mut self, conditions: &[Fact], decision: Decision) {
        let ready = self.mark_when(conditions);
        self.clauses.decisions[ready.index()] = Some(decision);
    }

    fn mark_when(&mut self, conditions: &[Fact]) -> Fact {
        let (mark, conditions): (_, Vec<_>) =
            (self.new_mark(), conditions.iter().map(|fact| fact.present()).collect());
        self.clauses.add_trigger(&conditions, &[], Some(mark));
        mark
    }

    /// The mark that must be set before a formula may mention the term.
    pub(super) fn usable(&mut self, term: TermId, births: &mut Births) -> Built<Option<Fact>> {
        if !self.file.tables.facts(term)?.has_parameter {
            return Ok(None);
        }
        if let Some(&known) = births.usable.get(&term) {
            return Ok(known);
        }
        let mut marks = Vec::new();
        for argument in self.file.tables.term(term).arguments().to_vec() {
            marks.extend(deep(|| self.usable(argument, births))?);
        }
        let mark = if marks.len() > 1 { Some(self.mark_when(&marks)) } else { marks.pop() };
        births.usable.insert(term, mark);
        Ok(mark)
    }
}
