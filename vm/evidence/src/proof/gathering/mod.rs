//! Gathers the instances of some refutations, in the file's terms. What several have in common is kept once.

mod chains;
mod pool;

use mmlp_engine::Problem;
use mmlp_engine::refutation::{self, Ground, GroundId, Refutation};
use mmlp_kernel::format::{Formula, FormulaId, Occurrence, ROOT, Sign, Term, TermId, World};
use mmlp_runtime::budget::Meter;
use mmlp_runtime::formula as source;
use mmlp_runtime::free_variables::FreeVariables;
use mmlp_runtime::name::Name;
use mmlp_runtime::{IdMap, IdSet};

use self::chains::Chains;
pub use self::pool::{Choice, Instance, Pool};
use crate::engines::residual;
use crate::error::{Built, EvidenceError};
use crate::file::File;

/// How much the refutations are to share.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sharing {
    /// There is only one.
    Nothing,
    Instances,
    /// Also the [chains] of a rule that differ only in the values that they hand on.
    Chains,
}

/// How the instances of one source formula are read.
struct Template {
    formula: FormulaId,
    says_all: bool,
    /// For each free variable, its position among an instance's values followed by the answer's.
    positions: Box<[usize]>,
}

struct Gatherer<'a> {
    problem: Problem<'a>,
    file: &'a mut File,
    sharing: Sharing,
    pool: Pool,
    chains: Chains,
    free_variables: FreeVariables<'a>,
    templates: IdMap<source::FormulaId, Template>,
    statements: IdSet<u32>,
    /// The query's leading boxes, whose children are the first worlds.
    opened: Vec<FormulaId>,
    /// By parent, modality and generator. A serial child has none.
    children: IdMap<(World, Name, Option<Occurrence>), World>,
}

pub fn gather(
    problem: Problem,
    refutations: &[Refutation],
    sharing: Sharing,
    file: &mut File,
    meter: &mut Meter,
) -> Built<Pool> {
    let mut body = file.exporter().formula(problem.query.formula);
    let variables = file.exporter().variables(&problem.query.answers);
    let (mut pool, mut opened) = (Pool::default(), Vec::new());
    while let Formula::Box(modality, inner) = *file.formula(body)
        && sharing != Sharing::Nothing
        && modality.is_none_or(|term| file.tables.is_ground(term))
    {
        let modality = modality.map_or(Name::EVERYWHERE, |term| file.modality(term));
        pool.opened = pool.add_world(pool.opened, modality);
        opened.push(std::mem::replace(&mut body, inner));
    }
    let free_variables = FreeVariables::new(&problem.query.syntax, problem.query.fixed_variables());
    let (chains, templates, statements, children) = Default::default();
    let mut gatherer = Gatherer {
        problem,
        file,
        sharing,
        pool,
        chains,
        free_variables,
        templates,
        statements,
        opened,
        children,
    };
    for refutation in refutations {
        let values = gatherer.read(refutation, meter)?;
        let mut bindings: Vec<_> = variables.iter().copied().zip(values.iter().copied()).collect();
        bindings.sort_unstable();
        let goal = gatherer.file.occurrence(gatherer.pool.opened, (Sign::Positive, body), &bindings)?;
        gatherer.pool.answers.push((values, goal));
    }
    gatherer.pool.premises.sort_unstable_by_key(|premise| premise.1);
    Ok(gatherer.pool)
}

impl Gatherer<'_> {
    /// Returns the values of the answer variables.
    fn read(&mut self, refutation: &Refutation, meter: &mut Meter) -> Built<Vec<TermId>> {
        self.read_statements(refutation);
        let terms = self.read_terms(refutation, meter)?;
        let answer: Vec<_> = refutation.answer.iter().map(|id| terms[id.0 as usize]).collect();
        let principals = refutation.instances.iter().map(|it| self.principal(it, &terms, &answer));
        let mut principals = principals.collect::<Built<Vec<_>>>()?;
        let worlds = self.read_worlds(refutation, &terms, &principals);
        for (instance, mut principal) in refutation.instances.iter().zip(principals.drain(..)) {
            principal.0 = worlds[instance.world.0 as usize];
            let choice = match instance.choice {
                refutation::Choice::World(to) => {
                    Choice::World(self.modality(instance, &principal)?, worlds[to.0 as usize])
                }
                refutation::Choice::Term(id) => match refutation.terms[id.0 as usize] {
                    Ground::Witness(_) if !instance.universal => Choice::Witness(terms[id.0 as usize]),
                    _ => Choice::Term(terms[id.0 as usize]),
                },
            };
            if !self.is_opened(&principal) {
                let instance = Instance { principal, choice };
                self.chains.note(instance, self.file)?.into_iter().for_each(|it| self.pool.add(it));
            }
            meter.grow(|| self.pool.bytes() + self.chains.bytes())?;
        }
        self.chains.add_noted(&mut self.pool, self.file)?;
        Ok(answer)
    }

    fn is_opened(&self, &Occurrence(world, sign, formula, _): &Occurrence) -> bool {
        sign == Sign::Positive && self.opened.get(world.0 as usize) == Some(&formula)
    }

    fn read_statements(&mut self, refutation: &Refutation) {
        // The machine numbers the query after the statements.
        let count = self.problem.facts.statement_count() as usize + self.problem.query.assumptions.len();
        for &position in &refutation.statements {
            if (position as usize) < count && self.statements.insert(position) {
                let formula = self.file.exporter().formula(self.problem.statement(position).formula);
                self.pool.premises.push((formula, position));
                if self.sharing == Sharing::Chains {
                    self.chains.consider(formula, &mut self.file.tables);
                }
            }
        }
    }

    fn read_terms(&mut self, refutation: &Refutation, meter: &mut Meter) -> Built<Vec<TermId>> {
        let mut terms = Vec::<TermId>::with_capacity(refutation.terms.len());
        for ground in &refutation.terms {
            meter.step()?;
            let source = &self.file.source;
            let term = match *ground {
                Ground::Apply(name, ref arguments) => Term::Apply(
                    source.text(name).into(),
                    arguments.iter().map(|id| terms[id.0 as usize]).collect(),
                ),
                Ground::Integer(value) => Term::Integer(value),
                Ground::Witness(_) => self.pool.new_witness(),
                Ground::Residual(number) => residual(number),
                Ground::Rigid(variable) => {
                    Term::Parameter(source.text(source.variable_name(variable)).into())
                }
            };
            terms.push(self.file.tables.add_term(term));
        }
        Ok(terms)
    }

    /// Children of different refutations are one if they have the same generator.
    fn read_worlds(
        &mut self,
        refutation: &Refutation,
        terms: &[TermId],
        principals: &[Occurrence],
    ) -> Vec<World> {
        let mut generators = vec![None; refutation.worlds.len()];
        for (instance, principal) in refutation.instances.iter().zip(principals) {
            if let (false, refutation::Choice::World(child)) = (instance.universal, instance.choice) {
                generators[child.0 as usize].get_or_insert((instance.world, principal));
            }
        }
        let mut worlds = vec![ROOT];
        for (world, generator) in refutation.worlds.iter().zip(generators) {
            let (parent, modality) = match *world {
                refutation::World::Root => continue,
                refutation::World::Child { parent, modality } => (parent, modality),
                refutation::World::ChildOf { parent, modality } => {
                    (parent, self.file.modality(terms[modality.0 as usize]))
                }
            };
            let is_named = self.sharing != Sharing::Nothing && generator.is_none_or(|it| it.0 == parent);
            let parent = worlds[parent.0 as usize];
            let generator = generator.map(|(_, it)| Occurrence(parent, it.1, it.2, it.3.clone()));
            worlds.push(match generator {
                _ if !is_named => self.pool.add_world(parent, modality),
                Some(generator) if self.is_opened(&generator) => World(parent.0 + 1),
                // A partial refutation may leave the generator out, and a serial child may as well be that one.
                None if parent < self.pool.opened && self.pool.worlds[parent.0 as usize].1 == modality => {
                    World(parent.0 + 1)
                }
                _ => *(self.children.entry((parent, modality, generator)))
                    .or_insert_with(|| self.pool.add_world(parent, modality)),
            });
        }
        worlds
    }

    /// Its world is left for the caller to fill in.
    fn principal(
        &mut self,
        instance: &refutation::Instance,
        terms: &[TermId],
        answer: &[TermId],
    ) -> Built<Occurrence> {
        if !self.templates.contains_key(&instance.formula) {
            let template = self.template(instance.formula)?;
            self.templates.insert(instance.formula, template);
        }
        let Template { formula, says_all, ref positions } = self.templates[&instance.formula];
        let value = |&position: &usize| match instance.values.get(position) {
            Some(&GroundId(id)) => terms[id as usize],
            None => answer[position - instance.values.len()],
        };
        // The sequent holds the negation of what the refutation takes to be true.
        let sign = if says_all == instance.universal { Sign::Negative } else { Sign::Positive };
        Ok(Occurrence(ROOT, sign, formula, positions.iter().map(value).collect()))
    }

    fn template(&mut self, id: source::FormulaId) -> Built<Template> {
        use source::Formula::{Box, BoxOf, Forall};
        let mut exporter = self.file.exporter();
        let listed =
            exporter.variables(&[&self.free_variables.of(id), &self.problem.query.answers[..]].concat());
        let listed: IdMap<_, _> = listed.into_iter().zip(0..).collect();
        let says_all = matches!(exporter.source.formula(id), Forall(..) | Box(..) | BoxOf(..));
        let formula = exporter.formula(id);
        let positions = self.file.tables.free(formula)?.iter().map(|variable| listed.get(variable).copied());
        let positions = positions.collect::<Option<_>>();
        let positions = positions.ok_or_else(|| EvidenceError::faulty("a variable has no value"))?;
        Ok(Template { formula, says_all, positions })
    }

    fn modality(&mut self, instance: &refutation::Instance, principal: &Occurrence) -> Built<Name> {
        use source::Formula::{Box, Diamond};
        if let Box(name, _) | Diamond(name, _) = self.file.source.formula(instance.formula) {
            return Ok(name);
        }
        let pattern = self.file.formula(principal.2).terms()[0];
        let mut values = self.file.bindings(principal)?.into_iter().collect();
        let term = self.file.tables.substitute(pattern, &mut values);
        Ok(self.file.modality(term))
    }
}
