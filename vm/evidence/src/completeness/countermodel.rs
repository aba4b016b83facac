//! Writes a countermodel with its relations in full, as the kernel checks them.

use mmlp_bridge::export::Exporter;
use mmlp_engine::countermodel::Countermodel;
use mmlp_kernel::format::{Function, Individual, Model, World};
use mmlp_runtime::budget::{Exhausted, Meter};
use mmlp_runtime::closure::{Edge, Grammar, Relations};
use mmlp_runtime::theory::Query;

pub fn write_all(
    exporter: &mut Exporter,
    query: &Query,
    models: &[Countermodel],
    grammar: &Grammar,
    meter: &mut Meter,
) -> Result<Vec<Model>, Exhausted> {
    models.iter().map(|model| write(exporter, query, model, grammar, meter)).collect()
}

fn write(
    exporter: &mut Exporter,
    query: &Query,
    model: &Countermodel,
    grammar: &Grammar,
    meter: &mut Meter,
) -> Result<Model, Exhausted> {
    let syntax = &query.syntax;
    let text = |name| syntax.text(name).to_owned();
    let individuals = |row: &[u32]| row.iter().copied().map(Individual).collect();
    let mut closure = Relations::new(grammar, false, meter.budget());
    (0..model.worlds).for_each(|world| closure.add_world(world));
    for edge in &model.edges {
        closure.add_edge(Edge { modality: edge.modality, from: edge.from, to: edge.to });
    }
    closure.close(|_| {})?;
    let (mut sources, mut relations): (Vec<_>, _) = (closure.sources().collect(), Vec::new());
    sources.sort_unstable();
    for (modality, from) in sources {
        let to: Vec<_> = closure.successors(modality, from).map(World).collect();
        meter.keep(64 + 4 * to.len())?;
        relations.push((exporter.modality(modality), World(from), to));
    }
    let entries: usize = model.functions.iter().map(|function| 1 + function.entries.len()).sum();
    meter.keep(160 * (entries + model.facts.len()))?;
    let functions = model.functions.iter().map(|function| Function {
        name: text(function.name),
        arity: function.arity as usize,
        entries: function.entries.iter().map(|(row, value)| (individuals(row), Individual(*value))).collect(),
        default: Individual(function.default.unwrap_or(model.other)),
    });
    let facts = model.facts.iter().map(|fact| {
        (text(fact.predicate), individuals(&fact.arguments), fact.worlds.iter().copied().map(World).collect())
    });
    let rigid = query.rigid.iter().map(|&variable| text(syntax.variable_name(variable)));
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
