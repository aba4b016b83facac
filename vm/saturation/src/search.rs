//! What the searches for one conjecture have in common.

use std::time::Instant;

use super::closure::Edge;
use super::domain::{Domain, shapes_of};
use super::effort::Work;
use super::formulas::Formulas;
use super::model::{Model, Sketch};
use super::task::Task;
use super::terms::Term;
use super::tree::World;
use mmlp_engine::refutation::Refutation;

pub enum Progress<'a> {
    Going,
    Proved,
    /// A model of the program that is likely to refute the conjecture.
    Model(Box<Model<'a>>),
    /// This search can do no more.
    Stuck,
}

pub trait Search<'a> {
    /// Works until about `deadline`. The next call carries on from there.
    fn advance(&mut self, deadline: Instant) -> Work<Progress<'a>>;

    /// The evidence, after [`Progress::Proved`].
    fn refutation(&mut self) -> Work<Refutation>;
}

/// The model in which each term of `facts` is an individual of its own, if the program holds in it.
pub fn term_model<'a>(
    task: &'a Task<'a>,
    mut formulas: Formulas,
    worlds: u32,
    edges: Vec<Edge>,
    facts: Vec<(Term, World)>,
) -> Work<Option<Box<Model<'a>>>> {
    let arguments = facts.iter().flat_map(|fact| formulas.terms.arguments(fact.0)).copied();
    let shapes = shapes_of(&formulas.terms, task.ground_terms().chain(arguments));
    let domain = Domain::new(&mut formulas.terms, shapes, 1, 0);
    let sketch =
        Sketch { domain, values: Default::default(), worlds, edges, facts: facts.into_iter().collect() };
    Ok(Model::checked(task, formulas, sketch)?.map(Box::new))
}
