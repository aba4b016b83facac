//! Writes a countermodel with its relations in full, as the kernel checks them.

use std::collections::BTreeMap;

use mmlp_kernel::format::{Function, Individual, Model, World};
use mmlp_runtime::budget::Exhausted;
use mmlp_runtime::module::Scheme;
use mmlp_runtime::name::Name;

use super::effort::Effort;
use mmlp_engine::Problem;
use mmlp_engine::countermodel::Countermodel;

pub fn write(problem: Problem, model: &Countermodel, effort: &mut Effort) -> Result<Model, Exhausted> {
    let syntax = &problem.query.syntax;
    let text = |name| syntax.text(name).to_owned();
    let individuals = |row: &[u32]| row.iter().copied().map(Individual).collect();
    let mut closure = Closure { rows: BTreeMap::new(), grown: true, effort };
    for edge in &model.edges {
        closure.relate(edge.modality, edge.from, edge.to)?;
    }
    while std::mem::take(&mut closure.grown) {
        let mut schemes = problem.object.theory.module.schemes.iter();
        schemes.try_for_each(|&scheme| closure.apply(scheme, model.worlds))?;
    }
    let mut relations = Vec::new();
    for ((modality, from), row) in closure.rows {
        let to: Vec<_> = members(&row).map(World).collect();
        effort.step(4 * to.len())?;
        relations.push((text(modality), World(from), to));
    }
    let functions = model.functions.iter().map(|function| Function {
        name: text(function.name),
        arity: function.arity as usize,
        entries: function.entries.iter().map(|(row, value)| (individuals(row), Individual(*value))).collect(),
        default: Individual(function.default.unwrap_or(model.other)),
    });
    let facts = model.facts.iter().map(|fact| {
        (text(fact.predicate), individuals(&fact.arguments), fact.worlds.iter().copied().map(World).collect())
    });
    let rigid = problem.query.rigid.iter().map(|&variable| text(syntax.variable_name(variable)));
    Ok(Model {
        worlds: model.worlds,
        relations,
        individuals: model.individuals,
        other: Individual(model.other),
        integers: model.integers.iter().map(|&(integer, value)| (integer, Individual(value))).collect(),
        parameters: rigid.zip(model.rigid.iter().copied().map(Individual)).collect(),
        functions: functions.collect(),
        facts: facts.collect(),
    })
}

/// A set of worlds: the words of its bit vector that are not zero, by their positions.
type Row = BTreeMap<u32, u64>;

fn members(row: &Row) -> impl Iterator<Item = u32> + '_ {
    row.iter().flat_map(|(&word, &bits)| {
        (0..64).filter(move |bit| bits >> bit & 1 == 1).map(move |bit| word * 64 + bit)
    })
}

/// The Horn closure (paper, section 3.3), by rounds.
struct Closure<'a> {
    /// The successors along each modality from each world that has some.
    rows: BTreeMap<(Name, u32), Row>,
    grown: bool,
    effort: &'a mut Effort,
}

impl Closure<'_> {
    fn relate(&mut self, modality: Name, from: u32, to: u32) -> Result<(), Exhausted> {
        self.add((modality, from), [(to / 64, 1 << (to % 64))])
    }

    fn add(
        &mut self,
        key: (Name, u32),
        words: impl IntoIterator<Item = (u32, u64)>,
    ) -> Result<(), Exhausted> {
        let row = self.rows.entry(key).or_default();
        let before = row.len();
        for (word, bits) in words {
            let own = row.entry(word).or_default();
            self.grown |= bits & !*own != 0;
            *own |= bits;
        }
        self.effort.step(32 * (row.len() - before))
    }

    fn include(&mut self, small: (Name, u32), large: (Name, u32)) -> Result<(), Exhausted> {
        self.rows.get(&small).cloned().map_or(Ok(()), |row| self.add(large, row))
    }

    fn apply(&mut self, scheme: Scheme, worlds: u32) -> Result<(), Exhausted> {
        let along = match scheme {
            Scheme::D(_) => return Ok(()),
            Scheme::T(i) => return (0..worlds).try_for_each(|u| self.relate(i, u, u)),
            Scheme::B(j, _) | Scheme::I(_, j) | Scheme::Four(_, j, _) | Scheme::Five(_, j, _) => j,
        };
        // Later worlds tend to be deeper, so a transitive chain closes in one round.
        let sources: Vec<_> =
            self.rows.range((along, 0)..=(along, u32::MAX)).rev().map(|row| row.0.1).collect();
        for u in sources {
            for v in members(&self.rows[&(along, u)].clone()) {
                match scheme {
                    Scheme::I(i, _) => self.relate(i, u, v)?,
                    Scheme::B(_, j) => self.relate(j, v, u)?,
                    Scheme::Four(i, _, k) => self.include((k, v), (i, u))?,
                    Scheme::Five(i, _, k) => self.include((i, u), (k, v))?,
                    Scheme::D(_) | Scheme::T(_) => {}
                }
            }
        }
        Ok(())
    }
}
